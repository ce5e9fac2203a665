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
	"github.com/warpschema/warpschema/warp"
)

// These keep the text readable, and well within the limits of the language.
const (
	maxTypes      = 1000 // of each kind
	maxProperties = 500  // of one type
	maxStoredName = 128  // bytes
	// maxBodyBytes is for all that stands between braces.
	maxBodyBytes = 4 << 20
	// Past maxLonePrefixes with one node each, a colon is just part of the ids.
	maxLonePrefixes = 100
)

// Schema is a proposal.
type Schema struct {
	types []*table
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

// table is a family that may become a type.
type table struct {
	data  warp.Family
	key   warp.FamilyKey
	rows  *roaring.Bitmap
	count int64

	name     string
	from, to *table
	notes    []string
	body     string
}

func (t *table) stored() string {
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

// From proposes a schema for the visible rows of a state. Equal graphs get equal ones.
func From(ctx context.Context, state *warp.State) (*Schema, error) {
	s := &Schema{}
	nodes, edges := tablesOf(state)
	nodes = s.chooseNodes(nodes)
	nameNodes(nodes)
	edges = s.chooseEdges(edges, nodes)
	nameEdges(edges)
	s.types = slices.Concat(nodes, edges)

	room := maxBodyBytes
	for _, t := range s.types {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		t.noteCardinality()
		s.Left = append(s.Left, t.fillBody(&room)...)
	}
	slices.SortStableFunc(s.types, func(a, b *table) int {
		return cmp.Or(-cmp.Compare(a.kind(), b.kind()), cmp.Compare(a.name, b.name))
	})
	return s, nil
}

// tablesOf gives the families that have rows, largest first, so that a limit falls on the least.
func tablesOf(state *warp.State) (nodes, edges []*table) {
	var all []*table
	for _, family := range state.Families() {
		if rows := family.Visible(); !rows.IsEmpty() {
			all = append(all, &table{data: family, key: family.Key(), rows: rows, count: int64(rows.GetCardinality())})
		}
	}
	slices.SortFunc(all, func(a, b *table) int {
		return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.key.Label, b.key.Label),
			cmp.Compare(a.key.Prefix, b.key.Prefix), cmp.Compare(a.key.To, b.key.To))
	})
	for _, t := range all {
		if t.key.Edge {
			edges = append(edges, t)
		} else {
			nodes = append(nodes, t)
		}
	}
	return nodes, edges
}

func (s *Schema) chooseNodes(all []*table) (chosen []*table) {
	lone := 0
	for _, t := range all {
		if t.count == 1 {
			lone++
		}
	}
	for _, t := range all {
		reason := unbindable(t.stored())
		switch {
		case t.key.Prefix == ":":
			reason = "no type can bind ids that start with a colon"
		case t.count == 1 && lone > maxLonePrefixes:
			reason = fmt.Sprintf("%d prefixes have one node each, so they seem to name no types", lone)
		}
		chosen = s.chooseUnless(chosen, t, reason)
	}
	return chosen
}

func (s *Schema) chooseEdges(all, nodes []*table) (chosen []*table) {
	byPrefix := make(map[string]*table, len(nodes))
	for _, t := range nodes {
		byPrefix[t.key.Prefix] = t
	}
	for _, t := range all {
		reason := unbindable(t.stored())
		switch t.from, t.to = byPrefix[t.key.Prefix], byPrefix[t.key.To]; {
		case t.stored() == "" || strings.Contains(t.stored(), "#"):
			reason = `no type can bind a label that is empty, or starts or ends with "#"`
		case t.from == nil || t.to == nil:
			reason = "an end is undeclared"
		}
		fragments := t.fragments()
		if reason == "" && t.namesRelations(fragments) {
			s.leaveRelations(t, fragments)
			continue
		}
		t.noteFragments(fragments)
		chosen = s.chooseUnless(chosen, t, reason)
	}
	return chosen
}

func (s *Schema) chooseUnless(chosen []*table, t *table, objection string) []*table {
	if objection == "" && len(chosen) == maxTypes {
		objection = fmt.Sprintf("only the %d largest %s types are inferred", maxTypes, t.kind())
	}
	if objection == "" {
		return append(chosen, t)
	}
	s.Left = append(s.Left, Left{of: t.key, Count: t.count, Reason: objection})
	return chosen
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

func (t *table) noteCardinality() {
	if !t.key.Edge || t.count < minEvidence || t.count > t.from.count {
		return
	}
	taken := make([]bool, t.from.data.Len())
	for row := range t.rows.Iterate {
		from, _ := t.data.Ends(row)
		if taken[from] {
			return
		}
		taken[from] = true
	}
	if t.count == t.from.count {
		t.notes = append(t.notes, fmt.Sprintf("Each %s has exactly one: consider @card(1..1).", t.from.name))
	} else {
		t.notes = append(t.notes, fmt.Sprintf("No %s has more than one: consider @card(0..1).", t.from.name))
	}
}
