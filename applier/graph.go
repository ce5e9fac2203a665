// Package applier gives a git-warp graph a schema, and changes that schema safely.
//
// A migration never rewrites data. It publishes a new schema version with one ref
// update, and older writes are translated as they are read.
//
// Start with [Init] for a graph that has no schema, or [Open] for one that has. Then
// [Graph.Plan] and [Graph.Apply] change the schema, [Graph.Load] writes rows, and
// [Graph.Export] and [Graph.Snapshot] read them. A call that is refused returns its
// result, which says why, beside an error that is [ErrRefused].
package applier

import (
	"context"
	"errors"
	"log/slog"
	"os/user"
	"time"

	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// Errors that callers can tell apart with errors.Is.
var (
	// ErrRefused means that a change was understood and not made: it is unsupported or
	// denied, the data is in its way, a gate failed, or a saved plan is stale.
	ErrRefused = errors.New("refused")
	// ErrLocked means that another held the lock, or the writer's turn, for longer than Config.LockTimeout.
	ErrLocked = lock.ErrHeld
	// ErrNoSchema means that the graph has no schema yet.
	ErrNoSchema = errors.New("no schema")
	// ErrHasSchema means that Init found a graph that has a schema.
	ErrHasSchema = errors.New("already has a schema")
	// ErrLockLost means that the lock was taken away during the call, by Unlock or the end of its lease.
	ErrLockLost = lock.ErrLost
	// ErrNewerFormat means that a later release of warpschema wrote a schema version.
	ErrNewerFormat = catalog.ErrNewerFormat
	// ErrUnsupported means that a patch is stored in a way that this release cannot read.
	ErrUnsupported = warp.ErrUnsupported
	// ErrEncrypted means that a patch is encrypted.
	ErrEncrypted = warp.ErrEncrypted
	// ErrUpgrading means that the graph waits for FinishUpgrade.
	ErrUpgrading = errors.New("an upgrade of git-warp is unfinished")
	// ErrUnknownType means that the schema has no type of the name given.
	ErrUnknownType = rows.ErrUnknownType
	// ErrUnknownVersion means that the schema has no version of the number given.
	ErrUnknownVersion = errors.New("there is no schema version")
)

// Config says which graph to open.
type Config struct {
	// Dir is exactly the repository's directory. If it is empty, the repository is
	// the one that Git would find from the working directory.
	Dir string
	// Graph is the graph's name. If it is empty, the graph is the only one in the
	// repository, or else "default".
	Graph string
	// Writer is the id to write as. If it is empty, this clone has one of its own.
	Writer string
	// Author is named in each new version, and as the holder of the lock. If it is
	// empty, a version has Git's identity or else, like the lock, the user's login name.
	Author string
	// LockTimeout is how long a write waits for the lock: a minute if zero. A negative one does not wait.
	LockTimeout time.Duration
	// NoCache makes every read a full replay, and leaves the cache alone.
	NoCache bool
	// FrozenCache lets reads start from the cache, but never save, repair or add to it.
	FrozenCache bool

	Logger *slog.Logger
	// Progress, if set, hears how far long work has come. Total is 0 if unknown.
	Progress func(task string, done, total int64)
	// Wrap, if set, stands between the graph and Git: for tracing, or to inject faults.
	Wrap func(storage.Repository) storage.Repository
}

// Graph is a git-warp graph and its schema. It is safe for concurrent use, and each
// call sees the store as it then is.
type Graph struct {
	config Config
	warp   *warp.Graph
	repo   storage.Repository
}

// Open opens a graph in an existing repository. The graph need not have a schema.
func Open(ctx context.Context, config Config) (*Graph, error) { return open(ctx, config, false) }

func open(ctx context.Context, config Config, create bool) (*Graph, error) {
	if config.Logger == nil {
		config.Logger = slog.New(slog.DiscardHandler)
	}
	if config.Progress == nil {
		config.Progress = func(string, int64, int64) {}
	}
	w, err := warp.Open(ctx, warp.Config{
		Dir: config.Dir, Create: create, Graph: config.Graph, Writer: config.Writer,
		NoCache: config.NoCache, FrozenCache: config.FrozenCache, Logger: config.Logger, Progress: config.Progress, Wrap: config.Wrap,
	})
	if err != nil {
		return nil, err
	}
	return &Graph{config: config, warp: w, repo: w.Repository()}, nil
}

// Close releases the repository.
func (g *Graph) Close() error { return g.warp.Close() }

// scope goes into every command that is offered to the user.
func (g *Graph) scope() diag.Scope { return g.warp.Scope() }

func (g *Graph) author() string {
	if g.config.Author != "" {
		return g.config.Author
	}
	if current, err := user.Current(); err == nil {
		return current.Username
	}
	return "unknown"
}
