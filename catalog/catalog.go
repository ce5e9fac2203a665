// Package catalog turns a .pg schema into checked types with stable ids and
// the lineage that old data is read through.
package catalog

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// ID identifies a type or a property. It survives renames and is never reused.
type ID uint32

// The system columns, which constraints may name beside properties.
const (
	RowID ID = iota + 1
	SrcID
	DstID
)

// The system columns that give the type of an end that may be of several, and their names.
const (
	SrcTypeID ID = math.MaxUint32 - iota
	DstTypeID

	SrcTypeColumn = "src_type"
	DstTypeColumn = "dst_type"
)

// The names of the system columns inside a Constraint.
const (
	RowColumn = "id"
	SrcColumn = "src"
	DstColumn = "dst"
)

// Kind tells interfaces, nodes and edges apart. Each is a namespace of its own.
type Kind string

// The kinds of type.
const (
	Interface Kind = "interface"
	Node      Kind = "node"
	Edge      Kind = "edge"
)

// Source is one file of a schema.
type Source = grammar.Source

// Catalog is a checked schema in normal form. A compiled one is version 1;
// planning a change derives the next version, with ids and lineage carried over.
// Treat it as read-only.
type Catalog struct {
	// Version is the schema version, which the lineage's version numbers refer to.
	Version int `json:"schema_version"`
	// Compacted counts the versions that came before version 1, in the stores that this
	// one was compacted from. The lineage numbers them 0, -1 and so on.
	Compacted int `json:"compacted,omitempty"`
	// NextID is the first id that was never given out.
	NextID ID `json:"next_id"`
	// Types holds interfaces, then nodes, then edges, each by name.
	Types []*Type `json:"types"`
	// Dropped holds the node and edge types of earlier versions, oldest drop first.
	Dropped []*Type `json:"dropped,omitempty"`

	// Sources is the text that the catalog was compiled from, as UTF-8.
	Sources []Source `json:"-"`
	// Warnings holds what compiling found suspect but legal.
	Warnings diag.List `json:"-"`

	// strays holds the annotations that look like another declaration's, for Lint.
	strays diag.List

	index atomic.Pointer[typeIndex] // made by the first lookup that needs it
}

// Type is an interface, a node type or an edge type.
type Type struct {
	ID   ID     `json:"id"`
	Kind Kind   `json:"kind"`
	Name string `json:"name"`
	// Stored is a node's id prefix, without the colon, or an edge's label. It
	// never changes. An empty prefix binds the ids that have no colon.
	Stored string `json:"stored"`
	// Pinned says that @stored_as chose Stored.
	Pinned bool `json:"pinned,omitempty"`

	Implements []string `json:"implements,omitempty"`
	// Properties holds inherited properties too, by name.
	Properties []*Property `json:"properties"`
	// Constraints holds inline, body and inherited constraints alike. With
	// `id: String @key` the key names RowColumn, and there is no such property.
	Constraints []Constraint `json:"constraints,omitempty"`
	// Annotations holds metadata: all that no other field stands for.
	Annotations []Annotation `json:"annotations,omitempty"`
	Hints       Hints        `json:"hints,omitzero"`

	// Ends and Card are set on edge types only. If an end may be of several types, Union has
	// them all, and Ends the first of each. Joins reads both.
	Ends  Ends        `json:"ends,omitzero"`
	Union *EndSets    `json:"union,omitempty"`
	Card  Cardinality `json:"card,omitzero"`

	FormerNames  []string  `json:"former_names,omitempty"`
	FormerEnds   []Ends    `json:"former_ends,omitempty"`
	FormerUnions []EndSets `json:"former_unions,omitempty"`
	// Shelved holds former ends that a revert took away. Their edges are hidden, and no violation.
	Shelved []EndSets `json:"shelved,omitempty"`
	// Cuts holds the versions, in order, whose earlier writes an expression reads apart from the later.
	Cuts []int `json:"cuts,omitempty"`
	// Forebears holds the edge types that were merged to make this one.
	Forebears []Forebear `json:"forebears,omitempty"`
	// Dropped holds the properties of earlier versions, oldest drop first.
	Dropped []*Property `json:"dropped,omitempty"`
	// Drop is set on the types in Catalog.Dropped.
	Drop *Drop `json:"drop,omitempty"`

	Pos diag.Position `json:"-"`

	// byID places the live properties of a wide type. It is made on first use.
	byID func() map[ID]int
}

// Ends names the node types that an edge type joins.
type Ends struct {
	From ID `json:"from"`
	To   ID `json:"to"`
}

// Cardinality bounds the outgoing edges of each source node. The zero value is 0..*.
type Cardinality struct {
	Min uint32  `json:"min"`
	Max *uint32 `json:"max"`
}

// String gives the bounds as @card spells them, such as "1..*".
func (c Cardinality) String() string {
	if c.Max == nil {
		return fmt.Sprintf("%d..*", c.Min)
	}
	return fmt.Sprintf("%d..%d", c.Min, *c.Max)
}

// Equal reports whether the bounds are the same.
func (c Cardinality) Equal(other Cardinality) bool {
	return c.Min == other.Min && equalPointers(c.Max, other.Max)
}

// Property is a column of a type.
type Property struct {
	ID   ID           `json:"id"`
	Name string       `json:"name"`
	Type PropertyType `json:"type"`
	// Enum is the named enum that Type has its values from, if any.
	Enum *Enum `json:"enum,omitempty"`
	// Key is the property key in the store: Name, unless @stored_as pins it.
	Key string `json:"key"`
	// Default is the JSON that a row without a value reads as, in normal form, or "".
	Default string `json:"default,omitempty"`
	Embed   *Embed `json:"embed,omitempty"`
	Weight  bool   `json:"weight,omitempty"`
	// Convert says that @convert allows a type change that can fail on data.
	Convert bool `json:"convert,omitempty"`
	// Inherited names the interface that the property was copied from, if any.
	Inherited string `json:"inherited,omitempty"`
	// Annotations holds metadata: all that no other field stands for.
	Annotations []Annotation `json:"annotations,omitempty"`
	Hints       Hints        `json:"hints,omitzero"`

	// History is oldest first and never empty. Its last era has today's Name,
	// Key and Type.
	History []Era `json:"history"`
	// Merged holds the properties that this one absorbed.
	Merged []Merge `json:"merged,omitempty"`
	// Forebears holds the properties of merged edge types that this one continues.
	Forebears []*Property `json:"forebears,omitempty"`
	// Of, if set, is the Forebear whose edges alone have the property.
	Of ID `json:"of,omitempty"`
	// Deprecations holds the property's own, and then those of its enum's values.
	Deprecations []Deprecation `json:"deprecations,omitempty"`
	// Drop is set on the properties in Type.Dropped.
	Drop *Drop `json:"drop,omitempty"`

	Pos diag.Position `json:"-"`
}

// Embed says which property a vector is computed from.
type Embed struct {
	Source string `json:"source"`
	Model  string `json:"model,omitempty"`
}

// String spells the annotation as a schema does.
func (e Embed) String() string {
	if e.Model == "" {
		return "@embed(" + e.Source + ")"
	}
	return "@embed(" + e.Source + ", model=" + grammar.Quote(e.Model) + ")"
}

// NoValue is the target of a remap that leaves no value, or in a list no element.
const NoValue = "\x00null"

// Hints tell the planner how a declaration relates to the accepted schema.
type Hints struct {
	RenameFrom []string          `json:"rename_from,omitempty"`
	Remap      map[string]string `json:"remap,omitempty"`
	Restore    bool              `json:"restore,omitempty"`
	// From is the expression of a property's @from.
	From    string        `json:"from,omitempty"`
	FromPos diag.Position `json:"-"`
}

// Annotation is metadata, such as @description, or one that only users know.
type Annotation struct {
	Name   string            `json:"name"`
	Value  *string           `json:"value"`
	Kwargs map[string]string `json:"kwargs,omitempty"`
}

// String spells the annotation as a schema does.
func (a Annotation) String() string {
	var arguments []string
	if a.Value != nil {
		arguments = append(arguments, grammar.Quote(*a.Value))
	}
	for _, keyword := range slices.Sorted(maps.Keys(a.Kwargs)) {
		arguments = append(arguments, keyword+"="+grammar.Quote(a.Kwargs[keyword]))
	}
	if arguments == nil {
		return "@" + a.Name
	}
	return "@" + a.Name + "(" + strings.Join(arguments, ", ") + ")"
}

// Equal reports whether name, value and keywords are the same.
func (a Annotation) Equal(other Annotation) bool {
	return a.Name == other.Name && equalPointers(a.Value, other.Value) && maps.Equal(a.Kwargs, other.Kwargs)
}

func equalPointers[T comparable](a, b *T) bool {
	return a == b || a != nil && b != nil && *a == *b
}
