package lens

import (
	"cmp"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/warp"
)

// write is what one source holds for a row. The zero write is none.
type write struct {
	*source
	code  uint32
	event warp.Event
}

func (s *source) writeOf(row uint32) write {
	code, event := s.column.Get(row)
	if code == 0 || s.admits != nil && !s.admits(s.column.Value(code)) {
		return write{}
	}
	return write{s, code + s.base, event}
}

func (w write) isNull() bool {
	raw, _ := w.value(w.code)
	return raw.IsNull()
}

// winner gives the write that a row's value comes from.
func (r *registers) winner(row uint32) (best write) {
	for _, s := range r.sources {
		if w := s.writeOf(row); r.beats(w, best) {
			best = w
		}
	}
	if !r.keepsValues || best.source == nil || !best.isNull() {
		return best
	}
	var kept write
	for _, s := range r.sources {
		if w := s.writeOf(row); r.beats(w, kept) && !w.isNull() && !r.isCleared(row, w) {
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
func (r *registers) beats(w, other write) bool {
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
	return r.view.State.Compare(w.event, other.event) > 0
}

// hasCurrentKey reports whether the key was the property's when the write was made.
func (w write) hasCurrentKey() bool {
	_, version := w.value(w.code)
	era := w.Eras[lineage.EraAt(w.Eras, version)]
	return era.Key == w.Key && !era.Keyless
}

// namedSince gives the last version, as of a write, in which its key became the property's.
func (s *source) namedSince(code uint32) int {
	_, version := s.value(code)
	since := s.Since
	for i, era := range s.Eras {
		if era.Since <= version && era.Key == s.Key && (i == 0 || s.Eras[i-1].Key != era.Key) {
			since = max(since, era.Since)
		}
	}
	return since
}

// isCleared reports whether a later null was meant for a value's property.
func (r *registers) isCleared(row uint32, value write) bool {
	return slices.ContainsFunc(r.sources, func(s *source) bool {
		null := s.writeOf(row)
		return r.beats(null, value) && null.isNull() && !null.spares(value.source)
	})
}

// spares reports whether a null was written before a merge that keeps the other source's values.
func (w write) spares(other *source) bool {
	shared := 0
	for shared < min(len(w.Merges), len(other.Merges)) && w.Merges[shared] == other.Merges[shared] {
		shared++
	}
	var joining *catalog.Merge
	for _, merges := range [][]*catalog.Merge{w.Merges, other.Merges} {
		if shared < len(merges) && (joining == nil || merges[shared].At > joining.At) {
			joining = merges[shared]
		}
	}
	_, version := w.value(w.code)
	return joining != nil && joining.KeepsValues && version < cmp.Or(joining.First, joining.At)
}
