package lsp

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/cmd/schema/internal/revision"
	"github.com/warpschema/warpschema/grammar/diag"
)

// stores reads the store of a schema. It opens one for each question, so that it holds no file
// while the user works on the store.
type stores struct {
	config Config
	// planning and counting each keep one reading of the graph in memory at most.
	planning, counting sync.Mutex
	// latest holds the schemas that wait for a plan, each by the name of its first file.
	latest sync.Map
}

// with calls use only if there is a store whose schema is a version of s. A repository may hold
// other schemas, such as examples, and a plan for those would drop every type.
func (st *stores) with(ctx context.Context, s *schema, use func(*applier.Graph, *catalog.Catalog) error) error {
	dir := st.config.Store
	if name := s.docs[0].name; dir == "" && filepath.IsAbs(name) {
		if located, err := revision.Locate(ctx, name); err == nil {
			dir = located.Root()
		}
	}
	if dir == "" {
		return nil
	}
	g, err := applier.Open(ctx, applier.Config{Dir: dir, Graph: st.config.Graph, FrozenCache: true})
	if err != nil {
		if st.config.Store == "" { // a repository that could hold no graph
			return nil
		}
		return err
	}
	defer g.Close()
	accepted, err := g.Schema(ctx, 0)
	switch {
	case errors.Is(err, applier.ErrNoSchema):
		return nil
	case err != nil:
		return err
	case !s.sharesTypeWith(accepted):
		return nil
	}
	return use(g, accepted)
}

func (s *schema) sharesTypeWith(accepted *catalog.Catalog) bool {
	for _, doc := range s.docs {
		for _, d := range doc.declarations() {
			if slices.ContainsFunc(identities(d), func(n typeName) bool { return accepted.Lookup(catalog.Kind(n.keyword), n.name) != nil }) {
				return true
			}
		}
	}
	return false
}

// review plans a schema, and reports whether there may be something new to show.
func (st *stores) review(ctx context.Context, s *schema) bool {
	first := s.docs[0].name
	st.latest.Store(first, s)
	st.planning.Lock()
	defer st.planning.Unlock()
	// Of the saves made during one plan, only the last is worth another.
	if !st.latest.CompareAndDelete(first, s) {
		return false
	}
	next, _ := s.compiled()
	if next == nil {
		return false
	}
	var reports []report
	err := st.with(ctx, s, func(g *applier.Graph, _ *catalog.Catalog) error {
		plan, err := g.Plan(ctx, next, applier.Options{})
		if err == nil {
			reports = reportsOfPlan(plan)
		}
		return err
	})
	if faults, ok := errors.AsType[diag.List](err); ok {
		reports = reportsOf(faults)
	} else if err != nil {
		reports = reportsOf(diag.List{{Severity: diag.Warning, Message: "the schema was not planned against the store: " + err.Error()}})
	}
	return s.planned.Swap(&reports) != nil || len(reports) > 0
}

// countRows gives the rows that the store has of some types, by today's names or those in their hints.
func (st *stores) countRows(ctx context.Context, s *schema, types []*declaration) (rows int64, known bool) {
	const patience = 5 * time.Second // a large graph with no cache takes longer than anyone hovers
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	st.counting.Lock()
	defer st.counting.Unlock()
	err := st.with(ctx, s, func(g *applier.Graph, accepted *catalog.Catalog) error {
		sources := s.acceptedTypes(accepted, types)
		if len(sources) == 0 {
			return nil
		}
		snapshot, err := g.Snapshot(ctx, 0, applier.At{})
		if err != nil {
			return err
		}
		defer snapshot.Close()
		for _, t := range sources {
			count, err := snapshot.Count(t.Kind, t.Name)
			if err != nil {
				return err
			}
			rows, known = rows+count, true
		}
		return nil
	})
	return rows, known && err == nil
}

// acceptedTypes goes by names while the schema cannot be planned.
func (s *schema) acceptedTypes(accepted *catalog.Catalog, types []*declaration) (sources []*catalog.Type) {
	var traced *origins
	if next, _ := s.compiled(); next != nil {
		traced, _ = trace(baseline{accepted, true}, next) // the error is shown as a diagnostic
	}
	for _, d := range types {
		names := []string{d.Name.Text}
		if traced != nil {
			names = traced.names(d, "")
		}
		for _, name := range names {
			if t := accepted.Lookup(catalog.Kind(d.Keyword), name); t != nil && !slices.Contains(sources, t) {
				sources = append(sources, t)
			}
		}
	}
	return sources
}

// baseline is the schema that hints are written for.
type baseline struct {
	accepted *catalog.Catalog
	isStored bool
}

// baselineOf gives the store's schema. Without one it gives the files as they were last saved,
// since those may have been applied elsewhere; or else s itself.
func (st *stores) baselineOf(ctx context.Context, s *schema) (b baseline, err error) {
	err = st.with(ctx, s, func(_ *applier.Graph, accepted *catalog.Catalog) error {
		b = baseline{accepted, true}
		return nil
	})
	if err != nil || b.isStored {
		return b, err
	}
	var saved []*document
	for _, doc := range s.docs {
		if doc = readDocument(doc.name); doc != nil {
			saved = append(saved, doc)
		}
	}
	if b.accepted, err = compile(saved); err != nil {
		b.accepted, _ = s.compiled()
	}
	return b, nil
}
