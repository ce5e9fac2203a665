package applier

import (
	"context"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/mirror"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// BackfillOptions adjust Backfill.
type BackfillOptions struct {
	// ClearOld also nulls the keys that properties had before a rename.
	ClearOld bool
}

// BackfillResult counts the raw cells that were given a value, and those that were nulled.
type BackfillResult struct {
	Written int64 `json:"written"`
	Cleared int64 `json:"cleared"`
	// Commit is the last patch, if there was anything to write.
	Commit storage.Hash `json:"commit,omitzero"`
}

// Drift counts the rows of one property that raw clients see wrongly.
type Drift struct {
	TypeKind     catalog.Kind `json:"type_kind"`
	TypeName     string       `json:"type_name"`
	PropertyName string       `json:"property_name"`
	Count        int64        `json:"count"`
	// Samples holds the ids of the first few.
	Samples []string `json:"samples"`
}

// Backfill appends patches that show untyped clients today's keys and values. It
// changes no table.
func (g *Graph) Backfill(ctx context.Context, options BackfillOptions) (*BackfillResult, error) {
	result := &BackfillResult{}
	err := g.write(ctx, func(h head, transact warp.Transaction) error {
		return g.mirrored(ctx, h, func(m mirror.Mirror, batch *warp.Batch) error {
			written, err := mirror.Write(ctx, batch, nil, m.Backfill(options.ClearOld))
			if err != nil {
				return err
			}
			g.warnOfSkipped(written)
			*result = BackfillResult{Written: written.Values, Cleared: written.Nulls}
			if result.Written+result.Cleared > 0 {
				result.Commit, err = batch.Commit(ctx, transact)
			}
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// mirrored calls use with the live graph in both readings, and a batch on the raw one.
func (g *Graph) mirrored(ctx context.Context, h head, use func(mirror.Mirror, *warp.Batch) error) error {
	raw, err := g.warp.Read(ctx, warp.Query{Refs: &h.refs})
	if err != nil {
		return err
	}
	defer raw.Close()
	return g.view(ctx, h, h.catalog, warp.Coordinate{}, func(view *lens.View) error {
		view.State.Verify()
		options := h.writeOptions()
		options.Rescue = func(f warp.Family, row uint32) []warp.Property {
			f, row, _ = mirror.Counterpart(view.State, f, row)
			return view.Restated(f, row)
		}
		batch, err := raw.NewBatch(ctx, options)
		if err != nil {
			return err
		}
		defer batch.Discard()
		return use(mirror.Mirror{View: view, Raw: raw}, batch)
	})
}

func (g *Graph) warnOfSkipped(written mirror.Written) {
	if written.Skipped > 0 {
		g.config.Logger.Warn("some raw cells were left as they are, because no patch may hold their id, key or value; "+
			"change them with the client that wrote them", "count", written.Skipped)
	}
}

// drift reads the raw graph only if there has been a backfill.
func (g *Graph) drift(ctx context.Context, h head, at warp.Coordinate, view *lens.View, patches []warp.PatchInfo) ([]Drift, error) {
	const samples = 5
	drift := []Drift{}
	if !slices.ContainsFunc(patches, func(p warp.PatchInfo) bool { return p.Backfill }) {
		return drift, nil
	}
	raw, err := g.warp.Read(ctx, warp.Query{Coordinate: at, Refs: &h.refs})
	if err != nil {
		return nil, err
	}
	defer raw.Close()
	mirror.Mirror{View: view, Raw: raw}.Drift(func(table *lens.Table, property *catalog.Property, rows *roaring.Bitmap) {
		d := Drift{TypeKind: table.Type.Kind, TypeName: table.Type.Name, PropertyName: property.Name, Count: int64(rows.GetCardinality())}
		for _, row := range table.Family.First(samples, rows) {
			d.Samples = append(d.Samples, string(table.ID(row)))
		}
		drift = append(drift, d)
	})
	return drift, nil
}
