package warp

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/internal/wire"
)

// pending is a patch that is still to be read.
type pending struct {
	chain string
	entry crdt.Entry
}

// body is a patch's bytes and the ops that point into them.
type body struct {
	raw []byte
	wire.Decoded
	err error
}

// pendingIn lists the visible patches that the cache lacks, in event order.
func pendingIn(chains []*chain, at Coordinate) []pending {
	var list []pending
	for _, c := range chains {
		for _, entry := range c.entries[c.cached:] {
			if at.shows(c, entry) {
				list = append(list, pending{c.name, entry})
			}
		}
	}
	slices.SortFunc(list, func(a, b pending) int {
		return cmp.Or(cmp.Compare(a.entry.Lamport, b.entry.Lamport), cmp.Compare(a.chain, b.chain),
			bytes.Compare(a.entry.Commit[:], b.entry.Commit[:]))
	})
	return list
}

func (c Coordinate) shows(in *chain, entry crdt.Entry) bool {
	return (c.Ceiling == nil || entry.Lamport <= *c.Ceiling) &&
		(c.BaseCeiling == nil || in.overlay || entry.Lamport <= *c.BaseCeiling)
}

// replay feeds patches to the reducer.
func (g *Graph) replay(ctx context.Context, state *crdt.State, patches []pending) error {
	return g.eachBody(ctx, patches, func(p pending, b *body) error {
		return merge(state, p, &b.Decoded)
	})
}

func merge(state *crdt.State, p pending, body *wire.Decoded) error {
	p.entry.Schema, p.entry.RawEdgeProps = uint32(body.Schema), uint32(body.RawEdgeProps)
	return state.Apply(p.chain, p.entry, &body.Patch)
}

// eachBody reads, inflates and decodes patches in parallel, and hands them to use
// in order. Each worker takes every nth patch and owns two buffers, which bounds
// the memory and needs no reordering.
func (g *Graph) eachBody(ctx context.Context, patches []pending, use func(pending, *body) error) error {
	const buffers = 2
	type lane struct{ free, full chan *body }
	lanes := make([]lane, min(len(patches), runtime.GOMAXPROCS(0), 8))
	ctx, cancel := context.WithCancel(ctx)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer cancel()
	for first := range lanes {
		l := lane{make(chan *body, buffers), make(chan *body, buffers)}
		lanes[first] = l
		for range buffers {
			l.free <- &body{}
		}
		workers.Go(func() {
			for i := first; i < len(patches); i += len(lanes) {
				select {
				case b := <-l.free:
					b.err = g.readBody(ctx, patches[i].entry, b)
					l.full <- b
				case <-ctx.Done():
					return
				}
			}
		})
	}
	for i, p := range patches {
		l := lanes[i%len(lanes)]
		select {
		case b := <-l.full:
			if b.err == nil {
				b.err = use(p, b)
			}
			if b.err != nil {
				return fmt.Errorf("patch %s of writer %s: %w", p.entry.Commit.Short(), p.chain, b.err)
			}
			l.free <- b
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		g.config.Progress("reading patches", int64(i+1), int64(len(patches)))
	}
	return nil
}

func (g *Graph) readBody(ctx context.Context, entry crdt.Entry, into *body) (err error) {
	header := wire.Header{Body: entry.Body, Storage: entry.Storage}
	if into.raw, err = wire.ReadBody(ctx, g.repo, header, into.raw); err != nil {
		return err
	}
	return wire.Decode(into.raw, &into.Decoded)
}
