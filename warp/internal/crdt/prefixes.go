package crdt

import (
	"bytes"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/warp/internal/column"
)

// Prefixes holds the id prefixes that have a colon before their last one, sorted. The longest
// that an id starts with is its family's. Failing any, the id is split at its first colon.
type Prefixes []string

// Of gives the prefix of an id.
func (p Prefixes) Of(id []byte) []byte {
	prefix := id[:bytes.IndexByte(id, ':')+1]
	for end := len(prefix); len(p) > 0 && end > 0; {
		at, found := slices.BinarySearch(p, string(id[:end]))
		if found {
			prefix = id[:end]
		}
		next := bytes.IndexByte(id[end:], ':')
		if at == len(p) || next < 0 || !strings.HasPrefix(p[at], string(id[:end])) {
			break
		}
		end += next + 1
	}
	return prefix
}

// SetPrefixes reports false, and changes nothing, if the state's nodes may be split otherwise under them.
func (s *State) SetPrefixes(wanted Prefixes) bool {
	first := func(prefix string) string { return prefix[:strings.IndexByte(prefix, ':')+1] }
	changed := map[string]bool{}
	for _, prefix := range slices.Concat(s.prefixes, wanted) {
		_, had := slices.BinarySearch(s.prefixes, prefix)
		if _, has := slices.BinarySearch(wanted, prefix); had != has {
			changed[first(prefix)] = true
		}
	}
	if slices.ContainsFunc(s.Families, func(f *Family) bool { return changed[first(f.Key.Prefix)] }) {
		return false
	}
	s.prefixes = wanted
	return true
}

func (p *Prefixes) transfer(a *column.Archive) {
	count := a.Count(len(*p))
	if a.Restoring() {
		*p = nil
	}
	for i := range count {
		if a.Restoring() {
			*p = append(*p, "")
		}
		a.Text(&(*p)[i])
	}
}
