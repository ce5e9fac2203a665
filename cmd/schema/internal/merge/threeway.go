package merge

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/grammar"
)

// merger makes one reading of a merge, in which one side wins every conflict.
type merger struct {
	theirsWin bool
	// disputed holds the subjects that are conflicts whatever their parts say.
	disputed  map[string]bool
	conflicts []Conflict
}

func sameText(a, b *node) bool { return (a == nil) == (b == nil) && a.String() == b.String() }

func alike(a, b *node) bool {
	return (a == nil) == (b == nil) && normal(a.String()) == normal(b.String())
}

func (m *merger) mergeFiles(files [3]*grammar.File) string {
	base, ours, theirs := treeOf(files[0]), treeOf(files[1]), treeOf(files[2])
	removeMoved(base, ours, theirs)
	return m.mergeParts("", base, ours, theirs).String()
}

// fits reports whether two nodes can be merged part by part.
func fits(a, b *node) bool {
	return a != nil && b != nil && a.shape != leaf && a.shape == b.shape && (a.shape == list || len(a.parts) == len(b.parts))
}

// isOneEnd reports an edge's end of one type. Two sides that each put another in its place did not mean both.
func isOneEnd(n *node) bool { return n == nil || n.separator == "|" && len(n.parts) == 1 }

// merge takes and gives nil for an item that is not there.
func (m *merger) merge(subject string, base, ours, theirs *node) *node {
	if fits(ours, theirs) && (base == nil || fits(base, ours)) && (!isOneEnd(base) || !isOneEnd(ours) || !isOneEnd(theirs)) {
		if len(m.disputed) > 0 || !sameText(base, ours) && !sameText(base, theirs) {
			return m.mergeParts(subject, base, ours, theirs)
		}
	}
	switch {
	case sameText(base, ours):
		return theirs
	case alike(base, theirs), alike(ours, theirs):
		return ours
	case alike(base, ours), base == nil && ours.isBlank():
		return theirs
	case base == nil && theirs.isBlank():
		return ours
	case ours == nil || theirs == nil:
		return m.conflict(subject, "one side removes it, and the other changes it", ours, theirs)
	}
	return m.conflict(subject, "the two sides change it in different ways", ours, theirs)
}

func (m *merger) conflict(subject, cause string, ours, theirs *node) *node {
	if c := (Conflict{cmp.Or(subject, "a comment"), cause}); m.conflicts == nil || m.conflicts[len(m.conflicts)-1] != c {
		m.conflicts = append(m.conflicts, c)
	}
	return m.winner(ours, theirs)
}

func (m *merger) winner(ours, theirs *node) *node {
	if m.theirsWin {
		return theirs
	}
	return ours
}

func (m *merger) mergeParts(subject string, base, ours, theirs *node) *node {
	merged := *ours
	if merged.parts, merged.written = nil, ""; ours.shape == list {
		m.mergeItems(subject, &merged, cmp.Or(base, &node{}), ours, theirs)
		return &merged
	}
	for i := range ours.parts {
		var was *node
		if base != nil {
			was = base.parts[i]
		}
		merged.parts = append(merged.parts, m.merge(subject, was, ours.parts[i], theirs.parts[i]))
	}
	// One side may have taken away an edge's braces, which the other's members need.
	if ours.shape == body && merged.parts[0].text == "" && merged.String() != "" {
		braced := ours
		if ours.parts[0].text == "" {
			braced = theirs
		}
		merged.parts[0], merged.parts[3] = braced.parts[0], braced.parts[3]
	}
	return &merged
}

func (m *merger) mergeItems(subject string, merged, base, ours, theirs *node) {
	merged.separator, merged.trailing = cmp.Or(ours.separator, theirs.separator), mergedChoice([3]bool{base.trailing, ours.trailing, theirs.trailing})
	if merged.text = cmp.Or(ours.text, theirs.text); ours.text != "" && theirs.text != "" {
		merged.text = m.merge(subject, &node{text: base.text}, &node{text: ours.text}, &node{text: theirs.text}).text
	}
	repeated := repeatedKeys(base, ours, theirs)
	baseOrder, was := keyed(base, repeated)
	ourOrder, mine := keyed(ours, repeated)
	theirOrder, other := keyed(theirs, repeated)
	if keepsOrder(baseOrder, ourOrder, was, mine) && !keepsOrder(baseOrder, theirOrder, was, other) {
		ourOrder, theirOrder = theirOrder, ourOrder
	}
	for _, key := range interleaved(ourOrder, theirOrder) {
		one, within := cmp.Or(mine[key], other[key]), subject
		if one.name != "" && subject != "" {
			within += "."
		}
		var item *node
		if within += one.name; one.name != "" && m.disputed[within] {
			item = m.winner(mine[key], other[key])
		} else if isRemoved := mine[key] == nil || other[key] == nil; !isRemoved || !addsNothing(one, was[key], base) {
			item = m.merge(within, was[key], mine[key], other[key])
		}
		if item != nil {
			merged.parts = append(merged.parts, item)
		}
	}
}

// repeatedKeys gives the keys that do not identify an item.
func repeatedKeys(lists ...*node) map[string]bool {
	repeated := map[string]bool{}
	for _, l := range lists {
		seen := map[string]bool{}
		for _, item := range l.parts {
			repeated[item.key], seen[item.key] = repeated[item.key] || seen[item.key], true
		}
	}
	return repeated
}

func keyed(l *node, repeated map[string]bool) (order []string, items map[string]*node) {
	items, copies := map[string]*node{}, map[string]int{}
	for _, item := range l.parts {
		key := item.key
		if repeated[key] {
			key = normal(item.parts[1].String())
			copies[key]++
			key = fmt.Sprint(copies[key], "\x00", key)
		}
		order, items[key] = append(order, key), item
	}
	return order, items
}

func keepsOrder(before, after []string, was, is map[string]*node) bool {
	among := func(keys []string, items map[string]*node) []string {
		return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return items[key] == nil })
	}
	return slices.Equal(among(before, is), among(after, was))
}

// interleaved puts what only the second has after its place in the first, and after the first's own additions there.
func interleaved(first, second []string) (all []string) {
	inFirst, inSecond := map[string]bool{}, map[string]bool{}
	for _, key := range first {
		inFirst[key] = true
	}
	following, anchor := map[string][]string{}, "\x00"
	for _, key := range second {
		if inSecond[key] = true; inFirst[key] {
			anchor = key
		} else {
			following[anchor] = append(following[anchor], key)
		}
	}
	waiting := following["\x00"]
	for _, key := range first {
		if inSecond[key] {
			all, waiting = append(all, waiting...), following[key]
		}
		all = append(all, key)
	}
	return append(all, waiting...)
}
