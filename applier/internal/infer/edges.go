package infer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring"
)

// end is the node types that an edge type starts from, or leads to.
type end struct {
	types []*table
	// every says that they are all the node types, and several.
	every bool
}

func endOf(types map[*table]bool, nodeTypes int) end {
	return end{
		types: slices.SortedFunc(maps.Keys(types), func(a, b *table) int { return cmp.Compare(a.name, b.name) }),
		every: len(types) == nodeTypes && nodeTypes > 1,
	}
}

func (e end) String() string {
	if e.every {
		return "*"
	}
	return e.joined(" | ")
}

func (e end) joined(separator string) string {
	names := make([]string, len(e.types))
	for i, t := range e.types {
		names[i] = t.name
	}
	return strings.Join(names, separator)
}

// size counts "*" as spelled out, since the compiler does.
func (e end) size() int { return len(e.joined(" | ")) }

// chooseEdges makes one type of each label.
func (s *Schema) chooseEdges(all []*part, nodes []*table) (chosen []*table) {
	for _, t := range s.joinByLabel(all, nodes) {
		reason := unbindable(t.stored())
		if t.stored() == "" || strings.Contains(t.stored(), "#") {
			reason = `no type can bind a label that is empty, or starts or ends with "#"`
		}
		counts := fragments(t.parts...)
		if reason == "" && t.namesRelations(counts) {
			for _, p := range t.parts {
				s.leaveRelations(p)
			}
			continue
		}
		from, to := map[*table]bool{}, map[*table]bool{}
		for _, p := range t.parts {
			from[p.source], to[p.target] = true, true
		}
		t.from, t.to = endOf(from, len(nodes)), endOf(to, len(nodes))
		t.noteFragments(counts)
		chosen = s.chooseUnless(chosen, t, reason)
	}
	for _, t := range chosen {
		t.noteCardinality()
		t.noteAcyclic()
	}
	return chosen
}

// joinByLabel gives the largest first, and leaves out the edges that have an undeclared end.
func (s *Schema) joinByLabel(all []*part, nodes []*table) (tables []*table) {
	byPrefix := make(map[string]*table, len(nodes))
	for _, t := range nodes {
		byPrefix[t.key.Prefix] = t
	}
	byLabel := map[string][]*part{}
	for _, p := range all {
		if p.source, p.target = byPrefix[p.key.Prefix], byPrefix[p.key.To]; p.source == nil || p.target == nil {
			s.Left = append(s.Left, Left{of: p.key, Count: p.count, Reason: "an end is undeclared"})
		} else {
			byLabel[p.key.Label] = append(byLabel[p.key.Label], p)
		}
	}
	for _, parts := range byLabel {
		tables = append(tables, tableOf(parts...))
	}
	slices.SortFunc(tables, func(a, b *table) int {
		return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.key.Label, b.key.Label))
	})
	return tables
}

func (t *table) noteCardinality() {
	var sources int64
	taken := map[*table]*roaring.Bitmap{}
	for _, source := range t.from.types {
		sources, taken[source] = sources+source.count, roaring.New()
	}
	if t.count < minEvidence || t.count > sources {
		return
	}
	for _, p := range t.parts {
		rows := taken[p.source]
		for row := range p.rows.Iterate {
			if from, _ := p.data.Ends(row); !rows.CheckedAdd(from) {
				return
			}
		}
	}
	subject := "source"
	if len(t.from.types) == 1 {
		subject = t.from.String()
	}
	if t.count == sources {
		t.notes = append(t.notes, fmt.Sprintf("Each %s has exactly one: consider @card(1..1).", subject))
	} else {
		t.notes = append(t.notes, fmt.Sprintf("No %s has more than one: consider @card(0..1).", subject))
	}
}
