package applier

import (
	"context"
	"fmt"

	"github.com/warpschema/warpschema/applier/internal/infer"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
)

// InferResult is a schema that the data fits.
type InferResult struct {
	// Source is formatted .pg text, with a comment on each judgement call.
	Source string `json:"schema_source"`
	// Undeclared is the data that Source leaves out.
	Undeclared []Untyped `json:"undeclared"`
	// SchemaVersion is that of the schema which the graph already has, or 0.
	SchemaVersion int `json:"schema_version"`
}

// Untyped is data for which no declaration was inferred.
type Untyped struct {
	Undeclared
	Reason string `json:"reason"`
}

// Infer proposes a schema that Init accepts with no violation. If the graph has one
// already, Infer does not look at it, and describes what raw clients see: former
// keys, values from before a remap, and soft-dropped data too.
func (g *Graph) Infer(ctx context.Context, at At) (result *InferResult, err error) {
	err = g.withHead(ctx, func(h head) error {
		coordinate, err := g.coordinate(ctx, h, at)
		if err != nil {
			return err
		}
		query := warp.Query{Coordinate: coordinate, Refs: &h.refs}
		if h.catalog == nil {
			// This is how Init will read, so it sees the same values and finds the cache warm.
			_, query.Lens = h.lensOf(&catalog.Catalog{Version: 1})
		}
		g.warnOfPlainClone(ctx, h)
		schema, err := g.inferFrom(ctx, query)
		if err == nil {
			result = h.inferenceOf(schema)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// inferFrom reads a second time if the ids show long prefixes, since a read fixes the families.
func (g *Graph) inferFrom(ctx context.Context, query warp.Query) (schema *infer.Schema, err error) {
	var prefixes []string
	propose := func(state *warp.State) (err error) {
		schema, err = infer.From(ctx, state)
		return err
	}
	err = g.warp.View(ctx, query, func(state *warp.State) error {
		if prefixes = infer.LongPrefixes(state); len(prefixes) > 0 {
			return nil
		}
		return propose(state)
	})
	if err != nil || len(prefixes) == 0 {
		return schema, err
	}
	if query.Lens != nil {
		query.Lens.Prefixes = prefixes
	} else {
		query.FamiliesOf = &warp.Lens{Prefixes: prefixes}
	}
	err = g.warp.View(ctx, query, propose)
	return schema, err
}

func (h head) inferenceOf(schema *infer.Schema) *InferResult {
	heading := []string{fmt.Sprintf("Inferred from the data of graph %q.", h.refs.Graph)}
	if h.catalog != nil {
		heading = append(heading, fmt.Sprintf("The graph has a schema, at version %d, which this ignores: it shows what raw clients see.", len(h.chain)),
			"Copy from it into the accepted schema, and do not apply it as it is.")
	}
	result := &InferResult{Source: schema.Text(heading...), Undeclared: make([]Untyped, len(schema.Left)), SchemaVersion: len(h.chain)}
	for i, left := range schema.Left {
		result.Undeclared[i] = Untyped{undeclaredAt(left.Place(), left.Count), left.Reason}
	}
	return result
}
