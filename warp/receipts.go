package warp

import (
	"context"
	"errors"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/storage"
)

// Origin names a patch.
type Origin struct {
	Commit  storage.Hash `json:"commit"`
	Writer  string       `json:"writer"`
	Lamport uint64       `json:"lamport"`
}

func (s *State) originOf(e crdt.Event) Origin {
	entry := s.crdt.Entry(e)
	return Origin{entry.Commit, s.crdt.WriterName(entry.Writer), entry.Lamport}
}

// Outcome is what an op did, given the patches that were merged before it.
type Outcome string

// The outcomes.
const (
	// Applied changed the state.
	Applied Outcome = "applied"
	// Superseded lost to a later write, or to a later add of its edge.
	Superseded Outcome = "superseded"
	// Redundant is an add or a remove that had been done, or undone, already.
	Redundant Outcome = "redundant"
)

// Receipt says what each op of a patch did.
type Receipt struct {
	Origin
	Ops []OpReceipt `json:"ops"`
}

// OpReceipt is an op and its outcome.
type OpReceipt struct {
	OpInfo
	Outcome Outcome `json:"result"`
	// LostTo is set if the op was superseded.
	LostTo *Origin `json:"lost_to,omitempty"`
}

// Receipts merges the raw graph's patches in the order that git-warp does, writer
// by writer and then the overlays, and hands use the receipt of each.
func (g *Graph) Receipts(ctx context.Context, q Query, use func(Receipt) error) error {
	s, err := g.unreduced(ctx, q)
	if err != nil {
		return err
	}
	var patches []pending
	for i := range s.chains {
		patches = append(patches, pendingIn(s.chains[i:i+1], s.at)...)
	}
	outcomes := [...]Outcome{crdt.Applied: Applied, crdt.Superseded: Superseded, crdt.Redundant: Redundant}
	var ops []OpReceipt
	s.crdt.Observe = func(r crdt.Receipt) {
		op := OpReceipt{OpInfo: describeOp(int(r.Event.Op), r.Op), Outcome: outcomes[r.Outcome]}
		if r.Outcome == crdt.Superseded {
			op.LostTo = new(s.originOf(r.Rival))
		}
		ops = append(ops, op)
	}
	return s.merge(ctx, patches, func(merged Origin) error {
		receipt := Receipt{merged, append([]OpReceipt{}, ops...)}
		ops = ops[:0]
		return use(receipt)
	})
}

// unreduced gives the chains of a query, with an empty state that rests on no cache.
func (g *Graph) unreduced(ctx context.Context, q Query) (s *State, err error) {
	if q.Lens != nil {
		return nil, errors.New("history is that of the raw graph: leave out the lens")
	}
	if q.Refs == nil {
		refs, err := g.Refs(ctx)
		if err != nil {
			return nil, err
		}
		q.Refs = &refs
	}
	s = &State{graph: g, query: q, at: q.Coordinate, crdt: crdt.New(nil)}
	if s.at.Frontier == nil {
		s.at.Frontier = q.Refs.Writers()
	}
	s.chains, err = g.chainsAt(ctx, s.at, nil)
	return s, err
}

// merge calls after once each patch is in. It returns after's error as it is,
// since that is no fault of the patch.
func (s *State) merge(ctx context.Context, patches []pending, after func(Origin) error) error {
	var stop error
	err := s.graph.eachBody(ctx, patches, func(p pending, b *body) error {
		if err := s.crdt.Apply(p.chain, p.entry, &b.Patch); err != nil {
			return err
		}
		stop = after(Origin{p.entry.Commit, b.Writer, b.Lamport})
		return stop
	})
	if stop != nil {
		return stop
	}
	return err
}
