package crdt

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warpschema/warpschema/warp/patch"
)

func TestRefusesAnOpThatWasNotNormalized(t *testing.T) {
	for name, op := range map[string]patch.Op{
		"no kind":     {Node: []byte("a")},
		"legacy form": {Kind: patch.NodePropSet, Node: []byte("\x01a\x00b\x00knows"), Key: []byte("k")},
	} {
		s := New(nil)
		err := s.Apply("w", Entry{}, &patch.Patch{Writer: "w", Ops: []patch.Op{{Kind: patch.NodeAdd, Node: []byte("a")}, op}})
		if !errors.Is(err, ErrNotCanonical) || s.Log.Len() != 0 || s.Nodes.Len() != 0 {
			t.Errorf("%s: got %v, with %d patches and %d nodes merged", name, err, s.Log.Len(), s.Nodes.Len())
		}
	}
}

// model restates the merge rules with maps. It takes patches in event order.
func model(patches []patch.Patch) map[string]string {
	dots, removed, props := map[string][]string{}, map[string]bool{}, map[string]map[string]string{}
	for _, p := range patches {
		for _, op := range p.Ops {
			owner, set := string(op.Node), "node"
			if op.Label != nil {
				owner, set = fmt.Sprintf("%s %s %s", op.Node, op.To, op.Label), "edge"
			}
			for _, d := range op.Observed {
				removed[fmt.Sprint(set, d)] = true
			}
			if props[owner] == nil || op.Kind == patch.EdgeAdd {
				props[owner] = map[string]string{}
			}
			switch op.Kind {
			case patch.NodeAdd, patch.EdgeAdd:
				dots[owner] = append(dots[owner], fmt.Sprint(set, op.Dot))
			case patch.NodePropSet, patch.EdgePropSet:
				props[owner][string(op.Key)] = string(op.Value)
			}
		}
	}
	alive := func(owner string) bool {
		return slices.ContainsFunc(dots[owner], func(d string) bool { return !removed[d] })
	}
	visible := map[string]string{}
	for owner := range dots {
		var from, to, label string
		if n, _ := fmt.Sscan(owner, &from, &to, &label); alive(owner) && (n == 1 || alive(from) && alive(to)) {
			visible[owner] = fmt.Sprint(props[owner])
		}
	}
	return visible
}

func visibleIn(s *State) map[string]string {
	visible := map[string]string{}
	for _, f := range s.Families {
		words := s.Visible(f)
		for row, member := range f.Members.All() {
			if words[row/64]>>(row%64)&1 == 0 {
				continue
			}
			var owner string
			if f.Key.Edge {
				e := s.Edge(member)
				owner = fmt.Sprintf("%s %s %s", s.NodeID(e.From), s.NodeID(e.To), s.Label(e.Label))
			} else {
				owner = string(s.NodeID(member))
			}
			props := map[string]string{}
			for _, c := range f.Columns {
				if code, _ := c.Get(uint32(row)); code != 0 {
					value, _ := c.Value(code)
					props[c.Key] = string(value)
				}
			}
			visible[owner] = fmt.Sprint(props)
		}
	}
	return visible
}

func randomPatches(r *rand.Rand, count, nodes int) []patch.Patch {
	node := func() []byte { return fmt.Append(nil, []string{"a:", "a:", "b:", ""}[r.IntN(4)], r.IntN(nodes)) }
	dot := func() patch.Dot {
		return patch.Dot{Writer: []byte{"xy"[r.IntN(2)]}, Counter: uint64(1 + r.IntN(count*4))}
	}
	patches := make([]patch.Patch, count)
	for i := range patches {
		patches[i] = patch.Patch{Writer: string("xy"[i%2]), Lamport: uint64(1 + i/2)}
		for range 1 + r.IntN(30) {
			// Rare keys make sparse columns, and many values make dictionaries compact.
			op := patch.Op{Node: node(), Dot: dot(), Key: fmt.Append(nil, r.IntN(1+r.IntN(1+r.IntN(40)))), Value: fmt.Append(nil, r.Uint32())}
			op.Kind = []patch.Kind{patch.NodeAdd, patch.NodeAdd, patch.NodeRemove, patch.NodePropSet, patch.NodePropSet,
				patch.EdgeAdd, patch.EdgePropSet, patch.EdgePropSet, patch.EdgeRemove}[r.IntN(9)]
			if op.Kind == patch.EdgeAdd || op.Kind == patch.EdgePropSet || op.Kind == patch.EdgeRemove {
				op.To, op.Label = node(), []byte([]string{"l", "l#2", "m"}[r.IntN(3)])
			}
			if op.Kind == patch.NodeRemove || op.Kind == patch.EdgeRemove {
				op.Observed = []patch.Dot{dot()}
			}
			patches[i].Ops = append(patches[i].Ops, op)
		}
	}
	return patches
}

func TestAnyOrderOfArrivalGivesTheModel(t *testing.T) {
	sizes := [][2]int{{6, 1}, {40, 2}, {40, 10}, {400, 300}}
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		size := sizes[seed%4]
		patches := randomPatches(r, size[0], size[1])
		s := New(nil)
		for _, i := range r.Perm(len(patches)) {
			if err := s.Apply(patches[i].Writer, Entry{}, &patches[i]); err != nil {
				t.Fatal(err)
			}
		}
		if got, want := visibleIn(s), model(patches); !maps.Equal(got, want) {
			t.Fatalf("seed %d:\ngot  %v\nwant %v", seed, got, want)
		}
	}
}

func TestRoomFollowsTheStateAndNotItsHistory(t *testing.T) {
	const writes = 40_000
	s, p := New(nil), patch.Patch{Writer: "w", Lamport: 1}
	for i := range writes {
		id := fmt.Append(nil, "n:", i)
		p.Ops = append(p.Ops,
			patch.Op{Kind: patch.NodePropSet, Node: id, Key: id, Value: id},
			patch.Op{Kind: patch.NodePropSet, Node: []byte("n:0"), Key: []byte("hot"), Value: id})
	}
	if err := s.Apply("w", Entry{}, &p); err != nil {
		t.Fatal(err)
	}
	cells := 0
	for _, c := range s.Families[0].Columns {
		cells += c.codes.Size()
	}
	hot := s.Families[0].Column("hot", 0)
	code, _ := hot.Get(0)
	if last, _ := hot.Value(code); cells > 2*writes || hot.Size() > writes/4 || string(last) != fmt.Sprint("n:", writes-1) {
		t.Errorf("%d cells for %d registers; %d values kept for the one that holds %q", cells, writes+1, hot.Size(), last)
	}
}
