package infer

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A label such as "Route#2" is a parallel edge's, but one such as "terms#knows" is a relation
// of its own. One type for "terms" would mix all such relations.

// maxFragments is how many of one part's labels are listed.
const maxFragments = 20

// fragments counts edges by what follows "#" in their labels.
func fragments(parts ...*part) map[string]int64 {
	counts := map[string]int64{}
	for _, p := range parts {
		for row := range p.rows.Iterate {
			if id := p.data.ParallelID(row); isWord(id) {
				counts[string(id)]++
			}
		}
	}
	return counts
}

// isWord is false for numbers, hashes, UUIDs and the ids of moved edges.
func isWord(id []byte) bool {
	first, _ := utf8.DecodeRune(id)
	isHash := len(id) >= 16 && len(bytes.Trim(id, "0123456789abcdefABCDEF-")) == 0
	return unicode.IsLetter(first) && !isHash && !bytes.Contains(id, []byte("->"))
}

// namesRelations reports whether the fragments are names, and not ids: the label is a URL, or
// one word stands between several pairs of nodes.
func (t *table) namesRelations(fragments map[string]int64) bool {
	for _, count := range fragments {
		if count > 1 || strings.ContainsAny(t.key.Label, "/:") {
			return true
		}
	}
	return false
}

// leaveRelations lists each whole label of a part as undeclared.
func (s *Schema) leaveRelations(p *part) {
	const reason = `no type can bind a label with "#" alone, and one type for all that share its start would mix them`
	counts, rest := fragments(p), p.count
	for _, fragment := range firstFragments(counts) {
		key := p.key
		key.Label += "#" + fragment
		s.Left, rest = append(s.Left, Left{of: key, Count: counts[fragment], Reason: reason}), rest-counts[fragment]
	}
	if rest > 0 {
		s.Left = append(s.Left, Left{of: p.key, Count: rest, Reason: reason})
	}
}

func firstFragments(fragments map[string]int64) []string {
	return slices.Sorted(maps.Keys(fragments))[:min(len(fragments), maxFragments)]
}

func (t *table) noteFragments(fragments map[string]int64) {
	if len(fragments) > 0 {
		shown := firstFragments(fragments)
		t.notes = append(t.notes, fmt.Sprintf(`What follows "#" in a label is taken for an edge's id: %.40q.`, shown[:min(len(shown), 5)]))
	}
}
