// Package warp reads and writes git-warp graphs. It knows nothing of schemas.
//
// Most programs want package applier, which gives a graph types. For the graph as
// git-warp's own clients see it, start with [Open]:
//
//   - [Graph.Read] gives a [State], whose [Family] tables hold the nodes and edges,
//     and whose [Topology] serves package traverse.
//   - [Graph.WriteJSON] writes one patch, and [State.NewBatch] many.
//   - [Graph.Diff], [Graph.Provenance], [Graph.Conflicts] and [Graph.Receipts] explain
//     history, and [Graph.VerifyPatches] and [Graph.VerifyCache] look for damage.
//
// [Family], [Column], [Batch], [Lens], [Epoch], [Index] and [Audit] are low-level. They are for
// building a typed layer such as applier, and follow the layout of the reducer.
package warp

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"
	"sync"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp/internal/cache"
	"github.com/warpschema/warpschema/warp/internal/git"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/storage"
)

// Errors that a read wraps.
var (
	// ErrUnsupported means that a patch is stored in a way that this release cannot read.
	ErrUnsupported = wire.ErrUnsupported
	// ErrEncrypted means that a patch is encrypted.
	ErrEncrypted = wire.ErrEncrypted
)

// Config says which graph to open.
type Config struct {
	// Dir is exactly the repository's directory. If it is empty, the repository is
	// the one that Git would find from the working directory.
	Dir string
	// Create makes a repository if there is none.
	Create bool
	// Graph is the graph's name. If it is empty, the graph is the only one in the
	// repository, or else "default".
	Graph string
	// Writer is the id to write as. If it is empty, this clone has one of its own.
	Writer string
	// NoCache makes every read a full replay, and leaves the cache alone.
	NoCache bool
	// FrozenCache lets reads start from the cache, but never save, repair or add to it.
	FrozenCache bool

	Logger *slog.Logger
	// Progress, if set, hears how far long work has come.
	Progress func(task string, done, total int64)
	// Wrap, if set, stands between the graph and Git: for tracing, or to inject faults.
	Wrap func(storage.Repository) storage.Repository
}

// Graph is one graph in a repository. It is safe for concurrent use.
type Graph struct {
	config Config
	repo   storage.Repository
	home   string
	git    *git.Repository

	mu   sync.Mutex
	name string // empty until the first listing, if the config gave none
}

// Open opens a graph, which need not have any patches yet.
func Open(ctx context.Context, config Config) (*Graph, error) {
	var nameErr, writerErr error
	if config.Graph != "" {
		nameErr = checkGraphName(config.Graph)
	}
	if config.Writer != "" {
		writerErr = CheckWriter(config.Writer)
	}
	if err := errors.Join(nameErr, writerErr); err != nil {
		return nil, err
	}
	repo, err := git.Open(ctx, git.Config{Dir: config.Dir, Exact: config.Dir != "", Create: config.Create, Scope: config.scope(), Logger: config.Logger})
	if err != nil {
		return nil, err
	}
	if config.Logger == nil {
		config.Logger = slog.New(slog.DiscardHandler)
	}
	if config.Progress == nil {
		config.Progress = func(string, int64, int64) {}
	}
	g := &Graph{config: config, repo: repo, git: repo, home: filepath.Join(repo.CommonDir(), "warpschema"), name: config.Graph}
	if config.Wrap != nil {
		g.repo = config.Wrap(repo)
	}
	return g, nil
}

func (c Config) scope() diag.Scope { return diag.Scope{Store: c.Dir, Graph: c.Graph} }

// Scope gives the store and the graph as they were named, for the commands that errors offer.
func (g *Graph) Scope() diag.Scope { return g.config.scope() }

// Repository gives the Git repository, for those who keep records beside the graph.
func (g *Graph) Repository() storage.Repository { return g.repo }

// Close releases the repository.
func (g *Graph) Close() error { return g.repo.Close() }

// CacheSize is the number of bytes that the graph's cache takes.
func (g *Graph) CacheSize(ctx context.Context) (int64, error) {
	name, err := g.Name(ctx)
	if err != nil {
		return 0, err
	}
	return cache.For(g.home, name).Size(), nil
}

// CacheDir makes a directory in the graph's cache, for a caller's own files. They go whenever the cache is cleared.
func (g *Graph) CacheDir(ctx context.Context, name string) (path string, err error) {
	graph, err := g.Name(ctx)
	if err != nil {
		return "", err
	}
	return cache.For(g.home, graph).Sub(name)
}

// ClearCache removes the graph's cache. The next read builds it again.
func (g *Graph) ClearCache(ctx context.Context) error {
	name, err := g.Name(ctx)
	if err != nil {
		return err
	}
	return cache.For(g.home, name).Clear()
}

// CheckCacheClears says why ClearCache would fail, if that can be foreseen.
func (g *Graph) CheckCacheClears(ctx context.Context) error {
	name, err := g.Name(ctx)
	if err != nil {
		return err
	}
	return cache.For(g.home, name).CheckClears()
}
