package applier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows/load"
	"github.com/warpschema/warpschema/applier/internal/rows/vectorcache"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// Input is a data file. It is read once, and errors call it by its name.
type Input struct {
	Name   string
	Reader io.Reader
}

// LoadMode says what a line does to the row that it names.
type LoadMode string

// The modes.
const (
	// Merge creates the row, or sets the properties given. It is also the zero LoadMode.
	Merge LoadMode = "merge"
	// Append creates the row, and refuses one that exists.
	Append LoadMode = "append"
	// Overwrite replaces all rows of the types that the inputs have.
	Overwrite LoadMode = "overwrite"
	// Delete removes the row, and a node's edges with it.
	Delete LoadMode = "delete"
)

// parseLoadMode reads the name of a mode. The empty name is Merge.
func parseLoadMode(name string) (LoadMode, error) {
	switch mode := cmp.Or(LoadMode(name), Merge); mode {
	case Merge, Append, Overwrite, Delete:
		return mode, nil
	}
	return "", fmt.Errorf("there is no load mode %q: use merge, append, overwrite or delete", name)
}

// Embedder gives one vector for each text, in order. If it also has a method
// Model() string, that must give the model which an @embed names, and its vectors are then kept
// in the cache until their load lands. If it has embed.Client's method EmbedEach, that is called in place of Embed.
type Embedder interface {
	Embed(ctx context.Context, texts []string) ([][]float32, error)
}

// LoadOptions adjust Load.
type LoadOptions struct {
	Mode LoadMode
	// WorkingSet names a working set to write to in place of the live graph.
	WorkingSet string
	// Embedder, if set, fills the @embed vectors that the loaded rows lack.
	Embedder Embedder
	// DryRun validates and counts, but writes nothing and computes no vector.
	DryRun bool
	// Remote, if set, names a Git remote whose patches count with this clone's. The write lands there
	// first, by one push, and is validated again if another has pushed meanwhile.
	Remote string
	// IfState, if set, refuses the write with ErrStateMoved unless the live graph is still in that state.
	IfState State
	// Backfill runs a Backfill afterwards.
	Backfill bool
	// Tables says how to read the inputs that are not JSONL. It may be nil.
	Tables *TableOptions
	// CreateEnds makes each node that an edge names, if there is none, from that id or key.
	CreateEnds bool
	// Rejects, if set, gets the rows that do not fit, with the reasons, and the rest are loaded. They are
	// CSV if the inputs are tables with the same columns, and else JSONL.
	Rejects io.Writer
}

// LoadCounts says what a load did to the nodes, or to the edges.
type LoadCounts struct {
	Created int64 `json:"created"`
	Updated int64 `json:"updated"`
	Deleted int64 `json:"deleted"`
	// Unchanged counts the rows that already were as their line says.
	Unchanged int64 `json:"unchanged"`
}

// LineError is what is wrong with a line. Its message gives the cause and the remedy.
type LineError struct {
	Pos     diag.Position `json:"position"`
	Message string        `json:"message"`
}

func (e LineError) Error() string { return e.Pos.String() + ": " + e.Message }

// LoadResult is what a load did, or why it did nothing.
type LoadResult struct {
	// Loaded says that the graph now has the inputs, even if it had them before.
	Loaded bool `json:"loaded"`
	// DryRun says that they would have been loaded, but for LoadOptions.DryRun.
	DryRun bool       `json:"dry_run,omitempty"`
	Nodes  LoadCounts `json:"nodes"`
	Edges  LoadCounts `json:"edges"`
	// Embedded counts the vectors that were computed, and Pending those that the loaded
	// rows still lack for want of an Embedder.
	Embedded int64 `json:"embedded"`
	Pending  int64 `json:"pending"`
	// Missing counts the lines of a delete that found no row. They are also counted as unchanged.
	Missing int64 `json:"missing"`
	// Joined counts the lines that were taken together with an earlier one for the same row.
	Joined int64 `json:"joined"`
	// Rejected counts the rows that went to LoadOptions.Rejects.
	Rejected int64 `json:"rejected"`
	// Warnings holds one for each kind of probable slip, at its first line.
	Warnings []LineError `json:"warnings"`
	// Commit is the last patch that was written, or zero if nothing had to change.
	Commit storage.Hash `json:"commit,omitzero"`
	// Backfill is the result of LoadOptions.Backfill.
	Backfill *BackfillResult `json:"backfill,omitempty"`
	// Errors holds the first twenty faulty lines, those behind the violations included.
	Errors     []LineError         `json:"errors"`
	Violations []planner.Violation `json:"violations"`
	// Refusal gives the cause and the remedy of an ErrRefused that is about no line or rule.
	Refusal string `json:"refusal,omitempty"`
}

// Load writes the nodes and edges of JSONL files and of tables, all or none. If a line is faulty or the
// outcome would break the schema, it returns both the result and an error, which is
// ErrRefused unless some line does not parse.
func (g *Graph) Load(ctx context.Context, inputs []Input, options LoadOptions) (*LoadResult, error) {
	mode, err := parseLoadMode(string(options.Mode))
	if err != nil {
		return nil, err
	}
	options.Mode = mode
	if mode == Overwrite && options.Rejects != nil || mode == Delete && options.CreateEnds {
		return nil, errors.New("an overwrite takes no rejects, since it would delete those rows, and a delete creates no ends")
	}
	r := reading{Graph: g, lines: g.newLoad(options), remote: options.Remote}
	defer r.lines.Close()
	if r.options, err = options.Tables.internal(); err != nil {
		return nil, err
	}
	// A pipe may be slow, so the data is looked at only afterwards.
	for _, input := range inputs {
		if err := r.read(ctx, input); err != nil {
			return tableRefusal(err)
		}
	}
	if err := r.checkMap(); err != nil {
		return nil, err
	}
	result, err := g.writeRows(ctx, options, func(*lens.View) (*load.Load, error) { return r.lines, nil })
	if result == nil {
		return nil, err
	}
	if result.Warnings = slices.Insert(result.Warnings, 0, r.warnings...); options.Rejects != nil && (result.Loaded || result.DryRun) {
		if failure := r.lines.WriteRejects(options.Rejects); failure != nil {
			err = errors.Join(err, fmt.Errorf("the load is done, but its rejects were not written; run it again to get them: %w", failure))
		}
	}
	return result, err
}

func (g *Graph) newLoad(options LoadOptions) *load.Load {
	if options.DryRun {
		options.Embedder = nil
	}
	lines := load.New(load.Mode(options.Mode), options.Embedder, g.config.Progress)
	lines.CreateEnds, lines.Rejects = options.CreateEnds, options.Rejects != nil
	return lines
}

func (g *Graph) vectorCache(ctx context.Context, embedder Embedder) *vectorcache.Cache {
	named, ok := embedder.(interface{ Model() string })
	if !ok || named.Model() == "" || g.config.NoCache {
		return nil
	}
	return vectorcache.New(named.Model(), func() (string, error) { return g.warp.CacheDir(ctx, vectorcache.DirName) })
}

// writeRows loads the lines that linesOf gives for the data as it stands, again whenever that has moved.
func (g *Graph) writeRows(ctx context.Context, options LoadOptions, linesOf func(*lens.View) (*load.Load, error)) (result *LoadResult, err error) {
	if options.WorkingSet != "" && (options.Remote != "" || options.IfState != "" || options.Backfill) {
		return nil, errors.New("a write to a working set goes with no remote, state or backfill, which are of the live graph")
	}
	vectors := g.vectorCache(ctx, options.Embedder)
	defer func() {
		landed := result != nil && result.Loaded
		if err := vectors.Close(landed); err != nil && !landed {
			g.config.Logger.Warn("not all vectors were kept for the next try", "cause", err)
		}
	}()
	err = g.write(ctx, writing{options.Remote, options.IfState, options.DryRun}, func(h head, transact warp.Transaction) error {
		coordinate, writeOptions, transact, err := g.writeTo(ctx, h, At{WorkingSet: options.WorkingSet}, transact)
		if err != nil {
			return err
		}
		if options.DryRun {
			transact = nil
		}
		form, err := g.formOf(ctx, h)
		if err != nil {
			return err
		}
		isFirst := true
		attempt := func(view *lens.View) error {
			view.Form = form
			lines, err := linesOf(view)
			if err != nil {
				return err
			}
			lines.KeepVectorsIn(vectors)
			if isFirst {
				lines.StartOver()
			}
			isFirst = false
			if result, err = writeLines(ctx, h, lines, view, writeOptions, transact); result != nil {
				g.scoped(At{WorkingSet: options.WorkingSet}, result.Violations)
			}
			return err
		}
		for err = load.ErrAgain; errors.Is(err, load.ErrAgain); {
			err = g.compute(ctx, h, h.catalog, coordinate, attempt)
		}
		return err
	})
	switch {
	case errors.Is(err, ErrRefused) && (result == nil || result.Loaded):
		result = &LoadResult{Warnings: []LineError{}, Errors: []LineError{}, Violations: []planner.Violation{}, Refusal: err.Error()}
	case err == nil && options.Backfill && !options.DryRun:
		result.Backfill, err = g.backfillAfter(ctx, options.Remote)
	}
	return result, err
}

// writeLines merges the lines into a view, and commits them unless the outcome is refused, or
// transact is nil.
func writeLines(ctx context.Context, h head, lines *load.Load, view *lens.View, options warp.WriteOptions, transact warp.Transaction) (*LoadResult, error) {
	options.Rescue = view.Restated
	batch, err := view.State.NewBatch(ctx, options)
	if err != nil {
		return nil, err
	}
	defer batch.Discard()
	stamps := make([]storage.Hash, len(h.chain))
	for i, version := range h.chain {
		stamps[i] = version.Commit
	}
	outcome, err := lines.Write(ctx, view, batch, stamps)
	if err != nil {
		return nil, err
	}
	if result, err := loadRefusal(outcome); err != nil {
		return result, err
	}
	var written storage.Hash
	if transact != nil {
		written, err = commit(ctx, batch, transact)
	}
	if err != nil {
		return nil, err
	}
	return &LoadResult{
		Loaded: transact != nil, DryRun: transact == nil, Nodes: LoadCounts(outcome.Nodes), Edges: LoadCounts(outcome.Edges), Embedded: outcome.Embedded,
		Pending: outcome.Pending, Missing: outcome.Missing, Joined: outcome.Joined, Rejected: outcome.Rejected, Warnings: lineErrors(outcome.Warnings),
		Commit: written, Errors: []LineError{}, Violations: []planner.Violation{},
	}, nil
}

func lineErrors(faults []load.Fault) []LineError {
	lines := make([]LineError, len(faults))
	for i, fault := range faults {
		lines[i] = LineError(fault)
	}
	return lines
}

// loadRefusal gives nothing if the outcome may be committed.
func loadRefusal(outcome *load.Outcome) (*LoadResult, error) {
	result := &LoadResult{Warnings: []LineError{}, Errors: lineErrors(outcome.Faults), Violations: append([]planner.Violation{}, outcome.Violations...)}
	if len(result.Violations) > 0 {
		return result, refusalOf(&planner.Plan{Violations: result.Violations})
	}
	if len(result.Errors) == 0 {
		return nil, nil
	}
	var err error = result.Errors[0]
	if more := len(result.Errors) - 1; more > 0 {
		err = fmt.Errorf("%w (and %d more)", err, more)
	}
	if !outcome.Unparsed {
		err = fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return result, err
}
