package warp

import (
	"context"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// bookmark is where a job that goes over the whole graph has got to.
type bookmark struct {
	// terms is all else that the job's outcome depends on.
	terms string
	tips  column.Vec[storage.Hash]
}

func (b *bookmark) transfer(a *column.Archive) {
	a.Text(&b.terms)
	column.Array(a, &b.tips)
}

// Bookmark notes in the cache that a job is done for the patches of a live state, under some terms.
func (s *State) Bookmark(job, terms string) {
	if s.graph.config.NoCache || !s.query.isLive() {
		return
	}
	mark := bookmark{terms: terms}
	for _, c := range s.chains {
		mark.tips.Append(c.tip)
	}
	s.note(s.cache.Save("job-"+job, mark.transfer))
}

// Since gives the patches that have come after a job's Bookmark, unless the cache has none with those terms.
func (s *State) Since(job, terms string) (patches []PatchInfo, known bool) {
	var mark bookmark
	if s.graph.config.NoCache || !s.query.isLive() {
		return nil, false
	}
	file, err := s.cache.Open("job-"+job, mark.transfer)
	if err != nil {
		return nil, false
	}
	defer file.Close()
	done := map[storage.Hash]bool{}
	if column.Catch(func() error {
		file.Verify()
		for _, tip := range mark.tips.All() {
			done[tip] = !tip.IsZero()
		}
		return nil
	}) != nil || mark.terms != terms {
		return nil, false
	}
	for _, c := range s.chains {
		first := len(c.entries)
		for first > 0 && !done[c.entries[first-1].Commit] {
			first--
		}
		if first > 0 {
			done[c.entries[first-1].Commit] = false
		}
		for _, entry := range c.entries[first:] {
			patches = append(patches, PatchInfo{Commit: entry.Commit})
		}
	}
	for _, isMissing := range done {
		if isMissing { // the job saw patches that this state lacks
			return nil, false
		}
	}
	return s.described(patches), true
}

func (s *State) described(patches []PatchInfo) (found []PatchInfo) {
	for _, p := range s.pendingOf(patches) {
		found = append(found, s.describe(&p.entry))
	}
	return found
}

func (s *State) pendingOf(patches []PatchInfo) (found []pending) {
	wanted := map[storage.Hash]bool{}
	for _, p := range patches {
		wanted[p.Commit] = true
	}
	for _, entry := range slices.Backward(s.crdt.Log.All()) {
		if len(found) == len(wanted) {
			break
		} else if wanted[entry.Commit] {
			found = append(found, pending{s.crdt.WriterName(entry.Chain), entry})
		}
	}
	return found
}

// ReadOps reads some of the state's patches again, in no set order. The ops are valid only during the call.
func (s *State) ReadOps(ctx context.Context, patches []PatchInfo, use func(commit storage.Hash, ops []patch.Op)) error {
	return s.graph.eachBody(ctx, s.pendingOf(patches), func(p pending, b *body) error {
		use(p.entry.Commit, b.Ops)
		return nil
	})
}
