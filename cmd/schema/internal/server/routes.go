package server

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

//go:embed openapi.json
var openAPI []byte

// sourceName stands for schema_source in positions.
const sourceName = "schema.pg"

type route struct {
	method, path string
	// public routes need no token.
	public bool
	// handle gives the body of a 200.
	handle func(*http.Request) (any, error)
}

func (s *Server) routes() []route {
	return []route{
		{http.MethodPost, "/schema/apply", false, s.changing(s.apply)},
		{http.MethodPost, "/schema/plan", false, s.changing(plan)},
		{http.MethodGet, "/schema", false, s.show},
		{http.MethodGet, "/healthz", true, func(*http.Request) (any, error) { return healthy, nil }},
		{http.MethodGet, "/readyz", true, s.ready},
		{http.MethodGet, "/openapi.json", true, func(*http.Request) (any, error) { return json.RawMessage(openAPI), nil }},
	}
}

type health struct {
	Status string `json:"status"`
}

var healthy = health{"ok"}

// Schema is the body of GET /schema, and what `schema show --json` prints.
type Schema struct {
	Source  string `json:"schema_source"`
	Version int    `json:"schema_version"`
	// Unfinished is left out unless a hard drop or a fence is.
	Unfinished []planner.Warning `json:"unfinished,omitempty"`
}

// Describe gives a schema with what is unfinished. It gives the source even if the data cannot be read.
func Describe(ctx context.Context, g *applier.Graph, c *catalog.Catalog, log *slog.Logger) Schema {
	unfinished, err := g.Unfinished(ctx)
	if err != nil {
		log.Warn("it is not known whether a hard drop is unfinished", "cause", err)
	}
	return Schema{c.Text(), c.Version, unfinished}
}

func (s *Server) show(r *http.Request) (any, error) {
	g, err := applier.Open(r.Context(), s.store)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	c, err := g.Schema(r.Context(), 0)
	if errors.Is(err, applier.ErrNoSchema) {
		return nil, fail(http.StatusNotFound, err)
	} else if err != nil {
		return nil, err
	}
	return Describe(r.Context(), g, c, s.log), nil
}

func (s *Server) ready(r *http.Request) (any, error) {
	g, err := applier.Open(r.Context(), s.store)
	if err == nil {
		defer g.Close()
		_, err = g.Raw().Refs(r.Context())
	}
	if err != nil {
		return nil, concealed(http.StatusServiceUnavailable, "the store does not open", err)
	}
	return healthy, nil
}

type changeFunc func(context.Context, *applier.Graph, *catalog.Catalog, applier.Options) (any, error)

// changing makes the handler of a route that is sent a schema. A client that hangs
// up cancels the work, as Ctrl-C does, unless its version is published.
func (s *Server) changing(run changeFunc) func(*http.Request) (any, error) {
	return func(r *http.Request) (any, error) {
		request, err := readChange(r)
		if err != nil {
			return nil, err
		}
		ctx := r.Context()
		select {
		case s.turns <- struct{}{}:
			defer func() { <-s.turns }()
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		next, err := catalog.Compile(sourceName, []byte(*request.Source))
		if err != nil {
			return nil, fail(http.StatusBadRequest, err)
		}
		g, err := applier.Open(ctx, s.store)
		if err != nil {
			return nil, err
		}
		defer g.Close()
		return run(ctx, g, next, applier.Options{AllowDataLoss: request.AllowDataLoss, AllowEmpty: request.AllowEmpty})
	}
}

func plan(ctx context.Context, g *applier.Graph, next *catalog.Catalog, options applier.Options) (any, error) {
	return g.Plan(ctx, next, options)
}

func (s *Server) apply(ctx context.Context, g *applier.Graph, next *catalog.Catalog, options applier.Options) (any, error) {
	result, err := g.Apply(ctx, next, options)
	if result != nil && result.Applied && err != nil {
		s.log.Error("applied, but unfinished", "version", result.SchemaVersion, "cause", err)
	} else if result != nil && result.Applied {
		s.log.Info("applied", "version", result.SchemaVersion, "steps", len(result.Steps))
	}
	if err != nil {
		f := failureOf(err)
		f.Result = result
		return nil, f
	}
	return result, nil
}
