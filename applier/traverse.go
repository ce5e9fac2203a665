package applier

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/weight"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/traverse"
)

// TraverseOptions say what a traversal sees.
type TraverseOptions struct {
	traverse.Options
	At At
	// Weights, if set, fills in Options.EdgeWeight or Options.NodeWeight from properties.
	Weights *Weights
}

// Weights chooses the property that is read as a cost. For each type of edge it is
// the selected one; else the one marked @weight; else the only one; else none.
// With a schema, properties go by today's names and are read as in an export.
type Weights struct {
	// Edge selects a property by type or label, and under "" one for all other edges.
	Edge map[string]string
	// Node, if set, is the property of the node entered, in place of any of the edge.
	Node string
	// Fallback is the cost where there is no number: 1 if nil.
	Fallback *float64
}

// WeightChoice says which property was read for a type, and why.
type WeightChoice struct {
	// Type is a label, for undeclared edges.
	Type     string       `json:"type"`
	Property string       `json:"property,omitempty"`
	Reason   WeightReason `json:"reason"`
	// Among lists the properties that were not guessed at, if there were several and no selector.
	Among []string `json:"among,omitempty"`
}

// WeightReason says why a property was chosen, or none.
type WeightReason string

// The reasons, in order of precedence.
const (
	WeightSelected  = WeightReason(weight.Selected)
	WeightAnnotated = WeightReason(weight.Annotated)
	WeightOnly      = WeightReason(weight.Only)
	WeightFallback  = WeightReason(weight.Fallback)
)

// Traverse calls use with the graph, by stored ids, and the options to give an
// algorithm of package traverse. It needs no schema; with one, a label that no edge has may be
// an edge type's name, and following edges of a dropped type is logged. If the cache is damaged, use is
// cut short and called again, so it must only compute. A weight that is neither a
// number nor a numeric string gets the fallback, and the first such is logged.
func (g *Graph) Traverse(ctx context.Context, options TraverseOptions, use func(traverse.Graph, traverse.Options) error) ([]WeightChoice, error) {
	var scale *weight.Scale
	var r *route
	err := g.withHead(ctx, func(h head) error {
		coordinate, err := g.coordinate(ctx, h, options.At)
		if err != nil {
			return err
		}
		var typed *lens.Lens
		query := warp.Query{Coordinate: coordinate, Refs: &h.refs, Repeatable: true}
		if h.catalog != nil {
			typed, query.Lens = h.lensOf(h.catalog)
		}
		if options.Weights == nil {
			query.Lens, query.FamiliesOf = nil, query.Lens // only values need dating
		}
		return g.warp.View(ctx, query, func(state *warp.State) (err error) {
			o := options.Options
			r = newRoute(state, typed, o.Labels)
			if o.Labels = r.labels; options.Weights != nil {
				var view *lens.View
				if typed != nil {
					view = typed.View(ctx, state)
				}
				if scale, err = options.Weights.attach(&o, r.Topology, state, view); err != nil {
					return err
				}
			}
			return use(r.graph(), o)
		})
	})
	if r != nil {
		r.warn(g.config.Logger)
	}
	if err != nil || scale == nil {
		return nil, err
	}
	if scale.Warning != "" {
		g.config.Logger.Warn(scale.Warning)
	}
	choices := make([]WeightChoice, len(scale.Choices))
	for i, c := range scale.Choices {
		choices[i] = WeightChoice{Type: c.Type, Property: c.Property, Reason: WeightReason(c.Reason), Among: c.Among}
	}
	return choices, nil
}

func (w *Weights) attach(o *traverse.Options, topology warp.Topology, state *warp.State, view *lens.View) (scale *weight.Scale, err error) {
	fallback := 1.0
	if w.Fallback != nil {
		fallback = *w.Fallback
	}
	switch {
	case math.IsNaN(fallback) || math.IsInf(fallback, 0):
		return nil, errors.New("the fallback weight must be a finite number")
	case w.Node != "" && len(w.Edge) > 0:
		return nil, errors.New("a cost comes from edges or from nodes: select a weight for only one")
	case w.Node != "":
		scale, err = weight.ForNodes(state, view, w.Node, fallback)
		o.NodeWeight = func(node uint32) float64 { return scale.Weigh(topology.NodeRow(node)) }
	default:
		scale, err = weight.ForEdges(state, view, o.Labels, w.Edge, fallback)
		o.EdgeWeight = func(edge uint32) float64 { return scale.Weigh(topology.EdgeRow(edge)) }
	}
	if err == nil && fallback >= 0 && !slices.ContainsFunc(scale.Choices, func(c weight.Choice) bool { return c.Reason != weight.Fallback }) {
		o.TrustWeights = true
	}
	return scale, err
}
