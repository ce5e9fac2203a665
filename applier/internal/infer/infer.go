// Package infer proposes a schema that all the data of a graph fits.
package infer

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/halt"
	"github.com/warpschema/warpschema/warp"
)

// These keep the text readable, and well within the limits of the language.
const (
	maxTypes      = 1000 // of each kind
	maxProperties = 500  // of one type
	maxStoredName = 128  // bytes
	// maxBodyBytes is for the ends of edges, and all that stands between braces.
	maxBodyBytes = 4 << 20
	// Past maxLonePrefixes with one node each, a colon is just part of the ids.
	maxLonePrefixes = 100
)

// Schema is a proposal.
type Schema struct {
	enums []namedEnum
	types []*table
	// room is what remains of maxBodyBytes.
	room int
	// Left is the data that it does not declare.
	Left []Left
}

// Left is data that stays undeclared: a family's rows or, with a TypeName, one key of them.
type Left struct {
	of            warp.FamilyKey
	TypeName, Key string
	Count         int64
	// Reason is one line, with the graph's own text quoted.
	Reason string
}

// Place says where the data is stored.
func (l Left) Place() lens.Place {
	if l.TypeName != "" {
		return lens.Place{TypeName: l.TypeName, Key: l.Key}
	}
	return lens.PlaceOf(l.of)
}

// part is a family that has visible rows.
type part struct {
	data  warp.Family
	key   warp.FamilyKey
	rows  *roaring.Bitmap
	count int64
	// source and target are the types of an edge's ends.
	source, target *table
}

// table is what may become a type: the nodes under a prefix, or the edges under a label.
type table struct {
	parts []*part
	// key is that of the first part.
	key   warp.FamilyKey
	count int64

	name       string
	from, to   end
	notes      []string
	properties []*property
	// footer lists the keys that stay undeclared.
	footer string
	// isOfFiles says that it is not stored yet, and annotations is then what follows its name.
	isOfFiles   bool
	annotations string
}

func tableOf(parts ...*part) *table {
	t := &table{parts: parts, key: parts[0].key}
	for _, p := range parts {
		t.count += p.count
	}
	return t
}

func (t *table) stored() string {
	if t.isOfFiles {
		return t.name
	}
	if t.key.Edge {
		return t.key.Label
	}
	return strings.TrimSuffix(t.key.Prefix, ":")
}

func (t *table) kind() catalog.Kind {
	if t.key.Edge {
		return catalog.Edge
	}
	return catalog.Node
}

// From proposes a schema for the visible rows of a state, which was read with its LongPrefixes.
// Equal graphs get equal ones.
func From(ctx context.Context, state *warp.State) (*Schema, error) {
	s := &Schema{room: maxBodyBytes}
	nodeParts, edgeParts := partsOf(state)
	nodes := s.chooseNodes(nodeParts)
	nameNodes(nodes)
	edges := s.chooseEdges(edgeParts, nodes)
	nameEdges(edges)
	s.types = slices.Concat(nodes, edges)

	for _, t := range s.types {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		t.surveyKeys(ctx)
		if err := t.judgeContent(ctx, state); err != nil {
			return nil, err
		}
	}
	openReferences(s.types, nodes)
	for _, t := range s.types {
		halt.IfDone(ctx)
		s.declareProperties(t)
	}
	slices.SortStableFunc(s.types, func(a, b *table) int {
		return cmp.Or(-cmp.Compare(a.kind(), b.kind()), cmp.Compare(a.name, b.name))
	})
	s.nameEnums()
	return s, nil
}

// partsOf gives the largest first, so that a limit falls on the least.
func partsOf(state *warp.State) (nodes, edges []*part) {
	var all []*part
	for _, family := range state.Families() {
		if rows := family.Visible(); !rows.IsEmpty() {
			all = append(all, &part{data: family, key: family.Key(), rows: rows, count: int64(rows.GetCardinality())})
		}
	}
	slices.SortStableFunc(all, func(a, b *part) int { return cmp.Compare(b.count, a.count) })
	for _, p := range all {
		if p.key.Edge {
			edges = append(edges, p)
		} else {
			nodes = append(nodes, p)
		}
	}
	return nodes, edges
}

// chooseNodes takes every long prefix, since the nodes of one that it left would fall to another type.
func (s *Schema) chooseNodes(all []*part) (chosen []*table) {
	isLone := func(p *part) bool { return p.count == 1 && strings.Count(p.key.Prefix, ":") <= 1 }
	lone := 0
	for _, p := range all {
		if isLone(p) {
			lone++
		}
	}
	for _, p := range all {
		t := tableOf(p)
		reason := unbindable(t.stored())
		switch {
		case p.key.Prefix == ":":
			reason = "no type can bind ids that start with a colon"
		case isLone(p) && lone > maxLonePrefixes:
			reason = fmt.Sprintf("%d prefixes have one node each, so they seem to name no types", lone)
		}
		chosen = s.chooseUnless(chosen, t, reason)
	}
	return chosen
}

func (s *Schema) chooseUnless(chosen []*table, t *table, objection string) []*table {
	if objection == "" && len(chosen) == maxTypes {
		objection = fmt.Sprintf("only the %d largest %s types are inferred", maxTypes, t.kind())
	}
	if objection == "" && !s.reserve(t.from.size()+t.to.size()) {
		objection = tooLarge
	}
	if objection == "" {
		return append(chosen, t)
	}
	for _, p := range t.parts {
		s.Left = append(s.Left, Left{of: p.key, Count: p.count, Reason: objection})
	}
	return chosen
}

const tooLarge = "the schema would be too large"

// reserve reports whether there was room for so many bytes.
func (s *Schema) reserve(size int) bool {
	if size > s.room {
		return false
	}
	s.room -= size
	return true
}

// unbindable says why @stored_as cannot, or should not, spell a name.
func unbindable(stored string) string {
	switch {
	case len(stored) > maxStoredName:
		return fmt.Sprintf("the name is longer than %d bytes", maxStoredName)
	case !utf8.ValidString(stored):
		return "the name is not UTF-8"
	case strings.Contains(stored, "\x00") || strings.HasPrefix(stored, "\x01"):
		return "the name holds a byte that git-warp reserves"
	}
	return ""
}
