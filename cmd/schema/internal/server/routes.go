package server

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/planjson"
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

// matches sets the path's last part on r, if the route has a name for it.
func (route route) matches(r *http.Request) bool {
	prefix, name, named := strings.Cut(strings.TrimSuffix(route.path, "}"), "{")
	if !named {
		return route.path == r.URL.Path
	}
	part, found := strings.CutPrefix(r.URL.Path, prefix)
	if found = found && part != "" && !strings.Contains(part, "/"); found {
		r.SetPathValue(name, part)
	}
	return found
}

func (s *Server) routes() []route {
	return []route{
		{http.MethodPost, "/schema/apply", false, s.changing(s.apply)},
		{http.MethodPost, "/schema/plan", false, s.changing(plan)},
		{http.MethodGet, "/schema", false, s.reading(s.show)},
		{http.MethodGet, "/schema/versions", false, s.reading(versions)},
		{http.MethodGet, "/schema/versions/{version}", false, s.reading(s.show)},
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

// Log is the body of GET /schema/versions, and what `schema log --json` prints.
type Log struct {
	Versions []applier.Version `json:"versions"`
}

// Outcome is the body of an apply, and what a command that may publish a version prints with --json.
type Outcome struct {
	*applier.Result
	planjson.Verdict
}

// OutcomeOf gives nil for no result.
func OutcomeOf(result *applier.Result) *Outcome {
	if result == nil {
		return nil
	}
	return &Outcome{result, planjson.VerdictOf(result.Plan, result.Applied)}
}

// reading makes the handler of a route that asks about the schema.
func (s *Server) reading(read func(*http.Request, *applier.Graph) (any, error)) func(*http.Request) (any, error) {
	return func(r *http.Request) (any, error) {
		g, err := applier.Open(r.Context(), s.store)
		if err != nil {
			return nil, err
		}
		defer g.Close()
		body, err := read(r, g)
		if errors.Is(err, applier.ErrNoSchema) || errors.Is(err, applier.ErrUnknownVersion) {
			return nil, fail(http.StatusNotFound, err)
		}
		return body, err
	}
}

func (s *Server) show(r *http.Request, g *applier.Graph) (_ any, err error) {
	version := 0
	if text := r.PathValue("version"); text != "" {
		if version, err = strconv.Atoi(text); err != nil || version < 1 {
			return nil, failf(http.StatusBadRequest, "%.64q is not %s", text, aVersion)
		}
	}
	c, err := g.Schema(r.Context(), version)
	if err != nil {
		return nil, err
	}
	return Describe(r.Context(), g, c, s.log), nil
}

func versions(r *http.Request, g *applier.Graph) (any, error) {
	list, err := g.Log(r.Context())
	return Log{list}, err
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
		options, err := request.options()
		if err != nil {
			return nil, fail(http.StatusBadRequest, err)
		}
		ctx := r.Context()
		select {
		case s.turns <- struct{}{}:
			defer func() { <-s.turns }()
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		var next *catalog.Catalog
		if request.Source != nil {
			if next, err = catalog.Compile(sourceName, []byte(*request.Source)); err != nil {
				return nil, fail(http.StatusBadRequest, err)
			}
		}
		g, err := applier.Open(ctx, s.store)
		if err != nil {
			return nil, err
		}
		defer g.Close()
		return run(ctx, g, next, options)
	}
}

func plan(ctx context.Context, g *applier.Graph, next *catalog.Catalog, options applier.Options) (any, error) {
	if options.Expect != "" {
		return nil, failf(http.StatusBadRequest, "fingerprint guards an apply: leave it out, and compare it with the one in the answer")
	}
	plan, err := g.Plan(ctx, next, options)
	if err != nil {
		return nil, err
	}
	return planjson.Of(plan), nil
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
		f.Outcome = OutcomeOf(result)
		return nil, f
	}
	return OutcomeOf(result), nil
}
