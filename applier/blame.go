package applier

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// BlameOptions name a row, which may have been removed, and perhaps one of its properties.
type BlameOptions struct {
	Type, ID, Property string
	At                 At
}

// WriteKind says what a RowWrite did.
type WriteKind string

// The kinds of write.
const (
	RowAdded   WriteKind = "added"
	RowRemoved WriteKind = "removed"
	CellSet    WriteKind = "set"
	// CellSettled is a computed value that was stored when its input was erased.
	CellSettled WriteKind = "settled"
	// CellDropped is a write to a soft-dropped property.
	CellDropped WriteKind = "dropped"
	// CellComputedFrom is a write to an input that the property's expression follows. It has no Value.
	CellComputedFrom WriteKind = "input"
	// CellUndeclared has no Property and no Value, and CellErased nothing but its Key.
	CellUndeclared WriteKind = "undeclared"
	CellErased     WriteKind = "erased"
)

// RowWrite is one op on a row.
type RowWrite struct {
	Kind WriteKind `json:"kind"`
	// Property and Value are as they read today, and Key and Stored as they were written.
	Property string          `json:"property,omitempty"`
	Value    json.RawMessage `json:"value,omitempty"`
	Key      string          `json:"key,omitempty"`
	Stored   json.RawMessage `json:"stored,omitempty"`
	// Current says that a cell of the row now comes from this write. Of the writes to an expression's inputs, only the latest is.
	Current bool `json:"current"`
	// Ends tells apart edges that have had the same id.
	Ends string `json:"ends,omitempty"`

	Writer string       `json:"writer"`
	Time   time.Time    `json:"time"`
	Commit storage.Hash `json:"commit"`
	// SchemaVersion is the one that the write is read by.
	SchemaVersion int `json:"schema_version"`
}

// Blame lists the writes of a row in the order in which they count, oldest first. It reads every patch.
func (g *Graph) Blame(ctx context.Context, options BlameOptions) (writes []RowWrite, err error) {
	err = g.withSchema(ctx, func(h head) error {
		t, err := rows.FindRowType(h.catalog, options.Type)
		if err != nil {
			return err
		}
		only := t.Property(options.Property)
		if only == nil && options.Property != "" {
			return rows.UnknownProperty(t, options.Property)
		}
		coordinate, err := g.coordinate(ctx, h, options.At)
		if err != nil {
			return err
		}
		return g.view(ctx, h, h.catalog, coordinate, func(view *lens.View) error {
			b := blamed{view: view, table: view.Table(t), only: only}
			if b.rows = b.table.WithID([]byte(options.ID)); b.rows == nil {
				return fmt.Errorf("%s %.80q: %w, and never was; give the id that `%s` shows", t.Name, options.ID, ErrNoRow, g.scope().Schema("export").Flag("--type", t.Name))
			}
			_, dated := h.lensOf(h.catalog)
			if b.versions, err = view.State.Epochs(ctx, dated); err == nil {
				writes, err = g.writesOf(ctx, b)
			}
			return err
		})
	})
	return writes, err
}

// blamed is the rows that have an id.
type blamed struct {
	view     *lens.View
	table    *lens.Table
	rows     []uint32
	only     *catalog.Property
	versions map[storage.Hash]int
}

func (g *Graph) writesOf(ctx context.Context, b blamed) ([]RowWrite, error) {
	patches := slices.DeleteFunc(b.view.State.Patches(), func(p warp.PatchInfo) bool { return p.Backfill })
	infos, found := map[storage.Hash]warp.PatchInfo{}, map[storage.Hash][]RowWrite{}
	for _, p := range patches {
		infos[p.Commit] = p
	}
	err := b.view.State.ReadOps(ctx, patches, func(commit storage.Hash, ops []patch.Op) {
		for _, row := range b.rows {
			target := b.table.Op(row, patch.NodeAdd)
			for i := range ops {
				if op := &ops[i]; bytes.Equal(op.Node, target.Node) && bytes.Equal(op.To, target.To) && bytes.Equal(op.Label, target.Label) {
					found[commit] = append(found[commit], b.describe(row, op, infos[commit])...)
				}
			}
		}
	})
	if err != nil {
		return nil, err
	}
	writes := []RowWrite{}
	for _, p := range patches {
		if len(found[p.Commit]) == 0 {
			continue
		}
		commit, err := g.repo.Commit(ctx, p.Commit)
		if err != nil {
			return nil, err
		}
		for i, w := range found[p.Commit] {
			// Our own deletes add the row again just before they remove it, which is no event in its life.
			if rest := found[p.Commit][i+1:]; w.Kind == RowAdded && len(writes) > 0 && len(rest) > 0 && rest[0].Kind == RowRemoved && rest[0].Ends == w.Ends {
				continue
			}
			isRepeated := func(later RowWrite) bool {
				return later.Key == w.Key && later.Property == w.Property && later.Ends == w.Ends
			}
			w.Time, w.Current = commit.Time.UTC(), w.Current && !slices.ContainsFunc(found[p.Commit][i+1:], isRepeated)
			writes = append(writes, w)
		}
	}
	return writes, nil
}

// describe gives an entry for each property that an op bears on.
func (b blamed) describe(row uint32, op *patch.Op, in warp.PatchInfo) (writes []RowWrite) {
	w := RowWrite{Kind: RowAdded, Key: string(op.Key), Writer: in.Writer, Commit: in.Commit, SchemaVersion: b.versions[in.Commit]}
	if len(b.rows) > 1 {
		w.Ends = string(op.Node) + "->" + string(op.To)
	}
	switch op.Kind {
	case patch.NodeRemove, patch.EdgeRemove:
		w.Kind = RowRemoved
		return []RowWrite{w}
	case patch.NodeAdd, patch.EdgeAdd:
		return []RowWrite{w}
	case patch.BlobValue:
		return nil
	}
	if b.table.IsAttachmentDetail(row, w.Key, op.Value.IsNull()) {
		return nil
	}
	meant := b.table.Trace(row, w.Key, op.Value, w.SchemaVersion)
	if w.Kind = CellErased; !meant.Erased {
		w.Kind, w.Stored = CellUndeclared, op.Value.AppendJSON(nil)
	}
	add := func(kind WriteKind, p *catalog.Property, value json.RawMessage) {
		event, key, written := b.table.Column(p).Write(row)
		w.Kind, w.Property, w.Value = kind, p.Name, value
		if settled, isSettled := b.table.Column(p).SettledWrite(row); isSettled {
			event, written = settled, kind == CellSettled
		} else if kind == CellComputedFrom {
			written = written && key == ""
		} else {
			written = written && key == w.Key
		}
		w.Current = written && p.Drop == nil && b.table.Rows.Contains(row) && b.view.State.PatchOf(event).Commit == in.Commit
		if b.only == nil || b.only == p {
			writes = append(writes, w)
		}
	}
	for _, p := range meant.Feeds {
		add(CellComputedFrom, p, nil)
	}
	switch p := meant.Property; {
	case p == nil && meant.Feeds == nil && b.only == nil:
		return []RowWrite{w}
	case p == nil, p.Drop != nil && meant.Feeds != nil:
	case p.Drop != nil:
		add(CellDropped, p, meant.Cell.Value.AppendJSON(nil))
	case in.Settled:
		add(CellSettled, p, meant.Cell.Value.AppendJSON(nil))
	default:
		add(CellSet, p, meant.Cell.Value.AppendJSON(nil))
	}
	return writes
}
