package load

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/roaring64"

	"github.com/warpschema/warpschema/internal/words"
)

// warnings gathers the lines that are probably slips, by what is said of them.
type warnings map[string]*roaring64.Bitmap

// add may be called twice for one line.
func (w warnings) add(at place, message string) {
	if w[message] == nil {
		w[message] = roaring64.New()
	}
	w[message].Add(uint64(at))
}

func (w warnings) summary() (found faults) {
	for _, message := range slices.Sorted(maps.Keys(w)) {
		lines, more := w[message], ""
		if n := lines.GetCardinality() - 1; n > 0 {
			more = " (and " + words.Count(int64(n), "more line") + ")"
		}
		found.add(place(lines.Minimum()), "%s%s", message, more)
	}
	return found
}

func (p *attempt) warnOfDeprecated(t *target, c *column) {
	for _, d := range c.Property.Deprecations {
		subject := t.Type.Name + "." + c.Property.Name
		if d.Value != nil {
			subject = fmt.Sprintf("%.80q in %s", *d.Value, subject)
		}
		if !c.value.IsNull() && (d.Value == nil || c.value.Has(*d.Value)) {
			p.warnings.add(p.change.at, strings.TrimSuffix(subject+" is deprecated: "+words.Clip(d.Reason, 200), ": "))
		}
	}
}
