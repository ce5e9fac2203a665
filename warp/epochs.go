package warp

import (
	"context"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/storage"
)

// UnknownStampError refuses a patch that was written in an epoch the lens does not have.
type UnknownStampError struct {
	Writer        string
	Commit, Stamp storage.Hash

	scope diag.Scope
}

func (e *UnknownStampError) Error() string {
	return fmt.Sprintf("patch %s of writer %s has an unknown stamp: it was written under schema version %s, which is not here; "+
		"run `%s` to fetch that version", e.Commit.Short(), e.Writer, e.Stamp.Short(), e.scope.Schema("sync"))
}

// RewrittenError refuses a writer's ref that has lost a patch of an epoch's frontier.
type RewrittenError struct {
	Writer, Ref string
	Lost        storage.Hash
	Epoch       int

	scope diag.Scope
}

func (e *RewrittenError) Error() string {
	return fmt.Sprintf("writer %s was rewritten, deleted or not fetched: its ref no longer contains patch %s, which schema version %d "+
		"was validated with; run `%s`, or save its new tip under another name and run `%s`",
		e.Writer, e.Lost.Short(), e.Epoch, e.scope.Schema("sync"), e.scope.Git("update-ref", e.Ref, e.Lost.String()))
}

// date gives each entry its epoch, and reports whether a cached one had another.
// A pinned frontier may lie behind those of the epochs; a live one may not.
func (g *Graph) date(ctx context.Context, refs Refs, chains []*chain, lens *Lens, pinned bool) (redated bool, err error) {
	if !pinned {
		if err := g.checkWritersRemain(refs, lens); err != nil {
			return false, err
		}
	}
	byStamp := make(map[storage.Hash]int, len(lens.Epochs))
	for i, epoch := range lens.Epochs {
		byStamp[epoch.Stamp] = i + 1
	}
	for _, c := range chains {
		contained, err := g.containedBy(ctx, refs, c, lens, pinned)
		if err != nil {
			return false, err
		}
		unstamped := 1
		c.contained = contained
		for i := range c.entries {
			for unstamped < len(contained) && contained[unstamped] <= i {
				unstamped++
			}
			entry, epoch := &c.entries[i], unstamped
			if !entry.Stamp.IsZero() && !slices.Contains(lens.Void, entry.Stamp) {
				if epoch = byStamp[entry.Stamp]; epoch == 0 {
					return false, &UnknownStampError{Writer: c.name, Commit: entry.Commit, Stamp: entry.Stamp, scope: g.Scope()}
				}
			}
			if entry.Flags&crdt.Settled != 0 {
				epoch = slices.IndexFunc(contained, func(count int) bool { return count > i }) + 1
			}
			redated = redated || i < c.cached && entry.Epoch != int32(epoch)
			entry.Epoch = int32(epoch)
		}
	}
	return redated, nil
}

// Precedes reports whether the frontier of one of the lens's epochs contains an event. All precede
// an epoch that is yet to begin. Several goroutines may call it at once.
func (s *State) Precedes(e Event, epoch int) bool {
	if epoch > len(s.query.Lens.Epochs) {
		return true
	}
	entry := s.crdt.Entry(e.event)
	contained := s.contained[s.crdt.WriterName(entry.Chain)]
	return contained != nil && int(entry.Position) < contained[max(epoch, 1)-1]
}

func (g *Graph) checkWritersRemain(refs Refs, lens *Lens) error {
	for i, epoch := range slices.Backward(lens.Epochs) {
		for writer, tip := range epoch.Frontier {
			if _, ok := refs.Targets[refs.WriterRef(writer)]; !ok {
				return &RewrittenError{Writer: writer, Ref: refs.WriterRef(writer), Lost: tip, Epoch: i + 1, scope: g.Scope()}
			}
		}
	}
	return nil
}

// containedBy counts, for each epoch, the chain's patches that its frontier contains.
func (g *Graph) containedBy(ctx context.Context, refs Refs, c *chain, lens *Lens, pinned bool) (contained []int, err error) {
	var ahead map[storage.Hash]bool
	contained = make([]int, len(lens.Epochs))
	// Each frontier contains the one before it, so one pass from the tip finds them all.
	count, laterTip := len(c.entries), c.tip
	for i, epoch := range slices.Backward(lens.Epochs) {
		tip, ok := epoch.Frontier[c.name]
		if !ok {
			break
		}
		if tip != laterTip {
			at := count
			if ahead[tip] {
				at = 0
			}
			for at > 0 && c.entries[at-1].Commit != tip {
				at--
			}
			if at > 0 {
				count = at
			} else if pinned && ahead == nil {
				if ahead, err = g.aheadOf(ctx, tip, c); err != nil {
					return nil, err
				}
			}
			if at == 0 && !ahead[tip] {
				return nil, &RewrittenError{Writer: c.name, Ref: refs.WriterRef(c.name), Lost: tip, Epoch: i + 1, scope: g.Scope()}
			}
		}
		contained[i], laterTip = count, tip
	}
	return contained, nil
}

// aheadOf gives the patches between a pinned chain and a tip that descends from the whole of it.
func (g *Graph) aheadOf(ctx context.Context, tip storage.Hash, c *chain) (map[storage.Hash]bool, error) {
	longer, ahead := &chain{name: c.name, tip: tip}, map[storage.Hash]bool{}
	if err := g.walk(ctx, longer, slices.Clip(c.entries)); err != nil || longer.cached < len(c.entries) {
		return ahead, err
	}
	for _, entry := range longer.entries[longer.cached:] {
		ahead[entry.Commit] = true
	}
	return ahead, nil
}

// restoreTrailers reports whether a cached entry lacked them.
func restoreTrailers(refs Refs, chains []*chain) (restamped bool) {
	for _, c := range chains {
		for _, run := range refs.Trailers[c.name] {
			for i := max(run.From, 0); i < min(run.From+run.Count, len(c.entries)); i++ {
				entry, was := &c.entries[i], c.entries[i]
				if entry.Stamp = run.Stamp; run.Backfill {
					entry.Flags |= crdt.Backfill
				}
				if run.Settled {
					entry.Flags |= crdt.Settled
				}
				if run.ClearsOld {
					entry.Flags |= crdt.ClearsOld
				}
				restamped = restamped || i < c.cached && *entry != was
			}
		}
	}
	return restamped
}
