// Package git keeps objects and refs in a Git repository on disk.
//
// Objects are read and written in process. Refs and transport go through the
// git executable, which alone takes Git's locks as other programs expect.
package git

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp/storage"
)

// Config says which repository to open.
type Config struct {
	// Dir is where to look; empty means the current directory.
	Dir string
	// Exact takes Dir itself, whatever lies above it or the environment says.
	Exact bool
	// Create makes Dir a repository if none is found.
	Create bool
	// Scope goes into the commands that errors offer.
	Scope  diag.Scope
	Logger *slog.Logger
}

// Repository implements storage.Repository.
type Repository struct {
	location
	objects  *objectStore
	patience patience
	scope    diag.Scope
	logger   *slog.Logger
	// wrote says that a ref has been updated.
	wrote atomic.Bool

	// admitting is held while fetched objects move in.
	admitting sync.Mutex
	mu        sync.Mutex
	keeps     []keep
	// fetched is the listing of the last fetch.
	fetched map[string]storage.Hash
}

var _ storage.Repository = (*Repository)(nil)

// Open finds a repository. In the ordinary case it starts no process.
func Open(ctx context.Context, cfg Config) (*Repository, error) {
	dir, err := filepath.Abs(cfg.Dir)
	if err != nil {
		return nil, fmt.Errorf("find the repository: %w", err)
	}
	find := discover
	if cfg.Exact {
		find = locateTrusted
	}
	at, err := find(ctx, dir)
	if cfg.Create && errors.Is(err, storage.ErrNoRepository) {
		at, err = create(ctx, dir)
	}
	if errors.Is(err, storage.ErrNoRepository) {
		return nil, fmt.Errorf("%w; name the repository's own directory, or create one with `%s`", err, cfg.Scope.Schema("init", "FILE"))
	} else if err != nil {
		return nil, err
	}
	r := &Repository{
		location: at,
		scope:    cfg.Scope,
		logger:   cmp.Or(cfg.Logger, slog.New(slog.DiscardHandler)),
		objects:  &objectStore{dir: cmp.Or(at.objectDir, filepath.Join(at.commonDir, "objects")), borrowed: at.borrowed},
		patience: patience{abandoned: time.Second, stale: 5 * time.Second, total: 20 * time.Second},
	}
	if err := r.checkObjectFormat(ctx); err != nil {
		return nil, err
	}
	return r, nil
}

// CommonDir is the Git directory that all work trees share.
func (r *Repository) CommonDir() string { return r.commonDir }

// Close releases the mapped packs, and drops what was fetched for no ref. Reads fail afterwards.
func (r *Repository) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, k := range r.keeps {
		k.release()
	}
	r.keeps = nil
	err := r.objects.close()
	if r.wrote.Swap(false) {
		r.maintain(context.Background())
	}
	return err
}

func (r *Repository) checkObjectFormat(ctx context.Context) error {
	config, err := os.ReadFile(filepath.Join(r.commonDir, "config"))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("read the repository's configuration: %w", err)
	}
	// Git takes extensions from this file alone, so the word's absence settles it.
	if !bytes.Contains(bytes.ToLower(config), []byte("objectformat")) {
		return nil
	}
	out, _, err := run(ctx, r.command(ctx, "rev-parse", "--show-object-format"))
	if err != nil {
		return fmt.Errorf("read the object format of %s: %w", r.commonDir, err)
	}
	if format := strings.TrimSpace(out); format != "sha1" {
		name := strings.Replace(format, "sha", "SHA-", 1)
		return fmt.Errorf("%w: %s names its objects by %s; keep the graph in a repository made with `git init --object-format=sha1`",
			storage.ErrObjectFormat, r.commonDir, name)
	}
	return nil
}

func create(ctx context.Context, dir string) (location, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return location{}, fmt.Errorf("create a repository: %w", err)
	}
	// Of two racing `git init`, one can trip over the other's files; a rerun is harmless.
	for attempt := 1; ; attempt++ {
		_, _, err := run(ctx, newCommand(ctx, dir, "init", "--quiet", "--object-format=sha1"))
		if err == nil {
			break
		}
		if attempt == 5 || pause(ctx, 20*time.Millisecond) != nil {
			return location{}, fmt.Errorf("create a repository in %s: %w", dir, err)
		}
	}
	at, err := locate(dir)
	if err != nil {
		return location{}, err
	}
	// Without HEAD, Git would not know the directory after a power cut.
	return at, syncPaths(filepath.Join(at.gitDir, "HEAD"), filepath.Join(at.gitDir, "config"), at.gitDir, dir)
}

// Identity gives the author that the user has told Git of, as "Name <address>" or less, or "".
func (r *Repository) Identity(ctx context.Context) string {
	out, _, _ := run(ctx, r.command(ctx, "config", "-z", "--get-regexp", `^(user|author)\.(name|email)$`)) // it fails if none is set
	set := map[string]string{}
	for entry := range strings.SplitSeq(out, "\x00") {
		key, value, _ := strings.Cut(entry, "\n")
		set[key] = value
	}
	name := cmp.Or(os.Getenv("GIT_AUTHOR_NAME"), set["author.name"], set["user.name"])
	if address := cmp.Or(os.Getenv("GIT_AUTHOR_EMAIL"), set["author.email"], set["user.email"]); name != "" && address != "" {
		return name + " <" + address + ">"
	}
	return name
}
