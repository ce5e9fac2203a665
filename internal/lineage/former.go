package lineage

import (
	"maps"
	"math"
	"slices"

	"github.com/warpschema/warpschema/catalog"
)

// Former is a key that a live property had, and that still means it.
type Former struct {
	*Origin
	// Era is the index of the last of Eras that had the key, and Until the version that took it away.
	Era, Until int
	// OneWay says that an expression lies between, so that the key cannot be given today's values.
	OneWay bool
}

// Formers gives a live property's former keys, the most recent first.
func (l *Type) Formers(p *catalog.Property) (formers []Former) {
	keys := map[string]bool{}
	for _, o := range l.byProperty[p.ID] {
		keys[o.Key] = true
	}
	runs := Runs(l.History(p))
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		o := l.At(key, math.MaxInt)
		if key == p.Key || o.Property != p {
			continue
		}
		f := Former{Origin: o, Era: len(o.Eras) - 1}
		for f.Era > 0 && (o.Eras[f.Era].Key != key || o.Eras[f.Era].Keyless) {
			f.Era--
		}
		run := slices.IndexFunc(runs, o.IsIn)
		if f.OneWay = run < len(runs)-1; f.Era+1 < len(o.Eras) {
			f.Until = o.Eras[f.Era+1].Since
		} else if f.OneWay {
			f.Until = runs[run+1][0].Since
		}
		formers = append(formers, f)
	}
	slices.SortStableFunc(formers, func(a, b Former) int { return b.Until - a.Until })
	return formers
}
