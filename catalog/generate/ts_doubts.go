package generate

import (
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/scalar"
)

// This file words what the generated functions cannot promise.

func readDoubts(t *catalog.Type) string {
	var doubts []string
	lineages := lineage.Each(t)
	for _, p := range t.Properties {
		anywhere := func(test func(*lineage.Type, *catalog.Property) bool) bool {
			return slices.ContainsFunc(lineages, func(keys *lineage.Type) bool { return test(keys, p) })
		}
		switch {
		case p.IsComputed():
			doubts = append(doubts, p.Name+" is computed, which only a backfill does")
		case anywhere(sharesAKey):
			doubts = append(doubts, p.Name+" has had a key that was given another meaning")
		case anywhere(hasAmbiguousValues):
			doubts = append(doubts, p.Name+" has stored values whose meaning depends on when or how they were written")
		}
	}
	return listed("These may be wrong, or throw, until a backfill has followed the row's last write:", doubts)
}

func writeDoubts(t *catalog.Type) string {
	var doubts []string
	for _, p := range t.Properties {
		if isAttachment(p) {
			doubts = append(doubts, p.Name+" is never written or cleared: attach it with the client")
		}
		for _, c := range constraintsOn(t, p.Name, catalog.Check) {
			if _, ok := ecmaPattern(c.Pattern); !ok {
				doubts = append(doubts, p.Name+" is not checked against a pattern that does not carry over to JavaScript")
			}
		}
	}
	return listed("Mind that:", slices.Compact(doubts))
}

func listed(opening string, items []string) string {
	if len(items) == 0 {
		return ""
	}
	return opening + "\n- " + strings.Join(items, "\n- ")
}

func sharesAKey(keys *lineage.Type, p *catalog.Property) bool {
	for member := range p.Members() {
		for _, era := range member.History {
			origins := keys.OfKey(era.Key)
			// A revert gives back what a key held before it was claimed.
			if slices.ContainsFunc(origins, func(o *lineage.Origin) bool {
				return o.Property != p || o.Member != origins[0].Member || !lineage.Stands(keys.History(p), o.Since)
			}) {
				return true
			}
		}
	}
	return false
}

func hasAmbiguousValues(keys *lineage.Type, p *catalog.Property) bool {
	return lastRun(keys, p).isAmbiguous() || slices.ContainsFunc(keys.Formers(p), func(f lineage.Former) bool { return eras(f.Eras).isAmbiguous() })
}

// isAmbiguous reports whether a stored value may read otherwise than one that is written today with
// the same bytes, or in a way that only the lens knows. It errs towards yes.
func (e eras) isAmbiguous() bool {
	conversions, changes := 0, 0
	for i := 1; i < len(e); i++ {
		was, now := e[i-1].Type, e[i].Type
		for value := range e[i].Remap {
			if slices.ContainsFunc(e[i:], func(later catalog.Era) bool { return takesText(later.Type) && later.Type.Allows(value) }) {
				return true
			}
		}
		if !sameShape(was, now) {
			conversions++
		}
		if changes += len(e[i].Remap); conversions > 1 || e[i].Reverts != nil && changes+conversions > 0 || changesMeaning(was, now) {
			return true
		}
	}
	return false
}

// changesMeaning reports whether two types may read one stored value differently. Text becomes a date
// in more spellings than ISO's.
func changesMeaning(was, now catalog.PropertyType) bool {
	if was.Scalar == now.Scalar {
		return was.Unit() != now.Unit() || was.Encoding == catalog.Text && now.Encoding == ""
	}
	return scalar.Of(was.Scalar).IsDate() || itemOf(was).Scalar == catalog.F32 || was.Encoding == catalog.Text ||
		was.Scalar == catalog.String && scalar.Of(now.Scalar).IsDate()
}
