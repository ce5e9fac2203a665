package applier

import (
	"context"
	"errors"
	"sync"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/applier/internal/rows/export"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/catalog/arrowschema"
	"github.com/warpschema/warpschema/warp"
)

// Snapshot is the graph's tables at one moment. It is safe for concurrent use.
type Snapshot struct {
	catalog *catalog.Catalog
	state   State
	mutex   sync.Mutex
	view    *lens.View // nil once closed
}

// Snapshot reads a schema version, with the data as it stood when the version was
// superseded. Version 0 is the accepted one. Close the snapshot after use.
func (g *Graph) Snapshot(ctx context.Context, version int, at At) (snapshot *Snapshot, err error) {
	err = g.withSchema(ctx, func(h head) error {
		c, coordinate, err := g.asOf(ctx, h, version, at)
		if err != nil {
			return err
		}
		typed, dated := h.lensOf(c)
		state, err := g.warp.Read(ctx, warp.Query{Coordinate: coordinate, Refs: &h.refs, Lens: dated})
		if err == nil {
			snapshot = &Snapshot{catalog: c, view: typed.View(context.WithoutCancel(ctx), state)}
			if snapshot.state = h.state(); c != h.catalog || at != (At{}) {
				snapshot.state = "past"
			}
		}
		return err
	})
	return snapshot, err
}

var errClosed = errors.New("the snapshot is closed")

// State gives what was read, for LoadOptions.IfState. That of the past, or of a working set, is never the graph's.
func (s *Snapshot) State() State { return s.state }

// Catalog gives the snapshot's schema.
func (s *Snapshot) Catalog() *catalog.Catalog { return s.catalog }

// Table gives the rows of a node or edge type, in the order of Export and with the schema of
// arrowschema.Of. A value that does not fit is null, and a required column is nullable if it
// has a null. The table outlives the snapshot; release it after use.
func (s *Snapshot) Table(kind catalog.Kind, name string) (arrow.Table, error) {
	return s.table(kind, name, arrowschema.Of)
}

// TableWithTimestamps is Table with the schema of arrowschema.WithTimestamps, in which other
// programs keep a DateTime's time of day.
func (s *Snapshot) TableWithTimestamps(kind catalog.Kind, name string) (arrow.Table, error) {
	return s.table(kind, name, arrowschema.WithTimestamps)
}

// Count gives the number of rows that Table would, without reading their values.
func (s *Snapshot) Count(kind catalog.Kind, name string) (int64, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	t, err := s.find(kind, name)
	if err != nil {
		return 0, err
	}
	return int64(s.view.Table(t).Rows.GetCardinality()), nil
}

// find needs the mutex held.
func (s *Snapshot) find(kind catalog.Kind, name string) (*catalog.Type, error) {
	switch {
	case kind != catalog.Node && kind != catalog.Edge:
		return nil, errors.New("only node types and edge types have tables")
	case s.view == nil:
		return nil, errClosed
	}
	return rows.FindType(s.catalog, kind, name)
}

func (s *Snapshot) table(kind catalog.Kind, name string, schemaOf func(*catalog.Type) *arrow.Schema) (arrow.Table, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	t, err := s.find(kind, name)
	if err != nil {
		return nil, err
	}
	table, err := export.Table(s.view.Table(t), schemaOf(t))
	if err != nil {
		return nil, err
	}
	if err := s.view.Err(); err != nil {
		table.Release()
		return nil, err
	}
	return table, nil
}

// Close releases the snapshot's part of the cache.
func (s *Snapshot) Close() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.view == nil {
		return nil
	}
	state := s.view.State
	s.view = nil
	return state.Close()
}
