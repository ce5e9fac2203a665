package lens

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
)

// write is what one source holds for a row. The zero write is none.
type write struct {
	*source
	code  uint32
	event warp.Event
}

func (s *source) writeOf(row uint32) write {
	code, event := s.Get(row)
	if code == 0 {
		return write{}
	}
	return write{s, code + s.base, event}
}

func (w write) isNull() bool {
	raw, _ := w.value(w.code)
	return raw.IsNull()
}

// winner gives the write that a row's value comes from.
func (c *Column) winner(row uint32) (best write) {
	for _, s := range c.sources {
		if w := s.writeOf(row); c.beats(w, best) {
			best = w
		}
	}
	if !c.keepsValues || best.source == nil || !best.isNull() {
		return best
	}
	var kept write
	for _, s := range c.sources {
		if w := s.writeOf(row); c.beats(w, kept) && !w.isNull() && !c.isCleared(row, w) {
			kept = w
		}
	}
	if kept.source == nil {
		return best
	}
	return kept
}

// beats prefers the greater event. Within one patch it prefers the key that the property
// had at the time to a former one, and then the newer name.
func (c *Column) beats(w, other write) bool {
	if w.source == nil || other.source == nil {
		return w.source != nil
	}
	if w.event.SamePatch(other.event) {
		if current := w.hasCurrentKey(); current != other.hasCurrentKey() {
			return current
		}
		if newer := w.namedSince(w.code) - other.namedSince(other.code); newer != 0 {
			return newer > 0
		}
	}
	return c.table.view.State.Compare(w.event, other.event) > 0
}

// hasCurrentKey reports whether the key was the property's when the write was made.
func (w write) hasCurrentKey() bool {
	_, version := w.value(w.code)
	return w.eras[w.eras.at(version)].Key == w.Key()
}

// namedSince gives the last version, as of a write, in which its key became the property's.
func (s *source) namedSince(code uint32) int {
	_, version := s.value(code)
	since := s.since
	for i, era := range s.eras {
		if era.Since <= version && era.Key == s.Key() && (i == 0 || s.eras[i-1].Key != era.Key) {
			since = max(since, era.Since)
		}
	}
	return since
}

// isCleared reports whether a later null was meant for a value's property.
func (c *Column) isCleared(row uint32, value write) bool {
	return slices.ContainsFunc(c.sources, func(s *source) bool {
		null := s.writeOf(row)
		return c.beats(null, value) && null.isNull() && !null.spares(value.source)
	})
}

// spares reports whether a null was written before a merge that keeps the other source's values.
func (w write) spares(other *source) bool {
	shared := 0
	for shared < min(len(w.merges), len(other.merges)) && w.merges[shared] == other.merges[shared] {
		shared++
	}
	var joining *catalog.Merge
	for _, merges := range [][]*catalog.Merge{w.merges, other.merges} {
		if shared < len(merges) && (joining == nil || merges[shared].At > joining.At) {
			joining = merges[shared]
		}
	}
	_, version := w.value(w.code)
	return joining != nil && joining.KeepsValues && version < joining.At
}
