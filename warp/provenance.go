package warp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
)

// ErrNoHistory is wrapped when no patch in view mentions a target.
var ErrNoHistory = errors.New("no patch reads or writes")

// Touch is a patch that read or wrote a target, and those of its ops that did.
type Touch struct {
	Origin
	Ops []OpInfo `json:"ops"`
}

// Provenance lists, in the order of events, the patches of the raw graph that read
// or wrote a node or an edge. Adding an edge reads both its ends.
func (g *Graph) Provenance(ctx context.Context, q Query, target Target) ([]Touch, error) {
	s, err := g.unreduced(ctx, q)
	if err != nil {
		return nil, err
	}
	var touches []Touch
	wanted := search{key: target.key()}
	err = g.eachBody(ctx, pendingIn(s.chains, s.at), func(p pending, b *body) error {
		touch, touched := Touch{Origin{p.entry.Commit, b.Writer, b.Lamport}, []OpInfo{}}, false
		for use := range footprint(b) {
			if !wanted.is(use.name) {
				continue
			}
			touched = true
			if n := len(touch.Ops); use.op != declared && (n == 0 || touch.Ops[n-1].Index != use.op) {
				touch.Ops = append(touch.Ops, describeOp(use.op, &b.Ops[use.op]))
			}
		}
		if touched {
			touches = append(touches, touch)
		}
		return nil
	})
	if err == nil && len(touches) == 0 {
		err = wanted.failure(target, g.Scope())
	}
	return touches, err
}

// Slice reduces only the causal cone of a target: the patches of its Provenance,
// those of everything that they read, and so on. Close the state after use.
func (g *Graph) Slice(ctx context.Context, q Query, target Target) (*State, error) {
	s, err := g.unreduced(ctx, q)
	if err != nil {
		return nil, err
	}
	patches, wanted := pendingIn(s.chains, s.at), search{key: target.key()}
	var c cone
	err = g.eachBody(ctx, patches, func(_ pending, b *body) error {
		c.add(b, &wanted)
		return nil
	})
	if err != nil {
		return nil, err
	}
	start, ok := c.names.Find(wanted.key)
	if !ok {
		return nil, wanted.failure(target, g.Scope())
	}
	var inside []pending
	for i, in := range c.behind(start) {
		if in {
			inside = append(inside, patches[i])
		}
	}
	if err := g.replay(ctx, s.crdt, inside); err != nil {
		return nil, err
	}
	return s, nil
}

// search looks for a name, and notes an id that is the name with a type's prefix.
type search struct {
	key      []byte
	prefixed string
}

func (s *search) is(name []byte) bool {
	if s.prefixed == "" && len(name) > len(s.key) && bytes.HasSuffix(name, s.key) &&
		bytes.IndexByte(name, ':') == len(name)-len(s.key)-1 && bytes.IndexByte(name, 0) < 0 {
		s.prefixed = string(name)
	}
	return bytes.Equal(name, s.key)
}

func (s *search) failure(target Target, scope diag.Scope) error {
	if s.prefixed != "" {
		return fmt.Errorf("%w %v: did you mean %q?", ErrNoHistory, target.Describe(), s.prefixed)
	}
	return fmt.Errorf("%w %v: give ids and labels as they are stored, which `%s` shows", ErrNoHistory, target.Describe(), scope.Schema("graph", "dump"))
}

// usage is a patch's use of a node's id or an edge's key. The name is valid until the next.
type usage struct {
	name []byte
	read bool
	op   int
}

// declared stands for the op of a usage that the patch lists.
const declared = -1

// footprint yields what a patch's ops use, and what it declares. git-warp goes by
// the second alone, which a patch may leave out.
func footprint(b *body) iter.Seq[usage] {
	return func(yield func(usage) bool) {
		var edgeKey []byte
		for i := range b.Ops {
			op := &b.Ops[i]
			if op.Kind == patch.EdgeAdd && (!yield(usage{op.Node, true, i}) || !yield(usage{op.To, true, i})) {
				return
			}
			name := op.Node
			if isOnEdge(op) {
				edgeKey = wire.AppendEdgeKey(edgeKey[:0], op.Node, op.To, op.Label)
				name = edgeKey
			}
			if op.Kind != patch.BlobValue && !yield(usage{name, op.Kind != patch.NodeAdd && op.Kind != patch.EdgeAdd, i}) {
				return
			}
		}
		for name := range b.Reads() {
			if !yield(usage{name, true, declared}) {
				return
			}
		}
		for name := range b.Writes() {
			if !yield(usage{name, false, declared}) {
				return
			}
		}
	}
}

// cone links names and patches, both by number.
type cone struct {
	names  column.Names
	usedBy [][]uint32 // by name
	// lastReader holds, by name, one more than the last patch that read it.
	lastReader []uint32
	reads      [][]uint32 // by patch
}

func (c *cone) add(b *body, wanted *search) {
	number := uint32(len(c.reads))
	var reads []uint32
	for use := range footprint(b) {
		name, added := c.names.Intern(use.name)
		if added {
			wanted.is(use.name)
			c.usedBy, c.lastReader = append(c.usedBy, nil), append(c.lastReader, 0)
		}
		if users := c.usedBy[name]; len(users) == 0 || users[len(users)-1] != number {
			c.usedBy[name] = append(users, number)
		}
		if use.read && c.lastReader[name] != number+1 {
			c.lastReader[name], reads = number+1, append(reads, name)
		}
	}
	c.reads = append(c.reads, reads)
}

// behind says which patches are in the cone of a name.
func (c *cone) behind(start uint32) []bool {
	inside, seen := make([]bool, len(c.reads)), make([]bool, len(c.usedBy))
	seen[start] = true
	for queue := []uint32{start}; len(queue) > 0; queue = queue[1:] {
		for _, user := range c.usedBy[queue[0]] {
			if inside[user] {
				continue
			}
			inside[user] = true
			for _, name := range c.reads[user] {
				if !seen[name] {
					seen[name], queue = true, append(queue, name)
				}
			}
		}
	}
	return inside
}
