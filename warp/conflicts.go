package warp

import (
	"bytes"
	"context"
	"encoding/json"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/patch"
)

// Conflict is an op that lost to another writer's.
type Conflict struct {
	Target
	// Key is empty if the loser is a remove.
	Key    string    `json:"key,omitempty"`
	Loser  Contender `json:"loser"`
	Winner Contender `json:"winner"`
}

// Contender is one side of a conflict.
type Contender struct {
	Origin
	Op    string          `json:"op"`
	Value json.RawMessage `json:"value,omitempty"`
}

// Conflicts hands use, in the order of events, each op of the raw graph that lost to
// another writer: a value that was replaced by a different one, an edge's property
// that a later add cleared, and a remove that missed an add. Patches do not record
// what their writer had seen, so a deliberate correction is among them.
func (g *Graph) Conflicts(ctx context.Context, q Query, use func(Conflict) error) error {
	s, err := g.unreduced(ctx, q)
	if err != nil {
		return err
	}
	var found []Conflict
	s.crdt.Observe = func(r crdt.Receipt) { found = s.appendConflicts(found, r) }
	return s.merge(ctx, pendingIn(s.chains, s.at), func(Origin) error {
		for _, conflict := range found {
			if err := use(conflict); err != nil {
				return err
			}
		}
		found = found[:0]
		return nil
	})
}

// side is a Contender before it is known to be one.
type side struct {
	event crdt.Event
	kind  patch.Kind
	value patch.Value
}

func (s *State) appendConflicts(found []Conflict, r crdt.Receipt) []Conflict {
	add, set := patch.NodeAdd, patch.NodePropSet
	if isOnEdge(r.Op) {
		add, set = patch.EdgeAdd, patch.EdgePropSet
	}
	report := func(key string, loser, winner side) {
		if s.crdt.Entry(loser.event).Writer == s.crdt.Entry(winner.event).Writer {
			return
		}
		// A null that an add clears, like a value that is written again, is no loss.
		c := Conflict{targetOf(r.Op), key, s.contender(loser, set), s.contender(winner, set)}
		if loser.kind != set || !bytes.Equal(c.Loser.Value, c.Winner.Value) && (winner.kind == set || !loser.value.IsNull()) {
			found = append(found, c)
		}
	}
	this := side{r.Event, r.Op.Kind, r.Op.Value}
	switch {
	case r.Op.Kind == patch.NodeRemove || r.Op.Kind == patch.EdgeRemove:
		if f, row, ok := s.find(r.Op); ok && f.Alive(row) {
			report("", this, side{event: f.Added(row).event, kind: add})
		}
	case r.Outcome != crdt.Superseded:
		for _, met := range r.Met {
			report(met.Key, side{met.Written, set, met.Value}, this)
		}
	case len(r.Met) > 0:
		report(string(r.Op.Key), this, side{r.Rival, set, r.Met[0].Value})
	default:
		report(string(r.Op.Key), this, side{event: r.Rival, kind: add})
	}
	return found
}

func (s *State) contender(of side, set patch.Kind) Contender {
	c := Contender{Origin: s.originOf(of.event), Op: of.kind.String()}
	if of.kind == set {
		c.Value = of.value.AppendJSON(nil)
	}
	return c
}

func (s *State) find(op *patch.Op) (f Family, row uint32, found bool) {
	if isOnEdge(op) {
		return s.FindEdge(op.Node, op.To, op.Label)
	}
	return s.FindNode(op.Node)
}
