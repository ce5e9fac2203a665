// Package upgrade follows a graph from one version of git-warp to a later one. The client's
// migration to 19 rewrites every chain, and keeps only the order of the patches and their ops.
package upgrade

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// stored is a patch's commit.
type stored struct {
	id storage.Hash
	storage.Commit
	wire.Header
}

// chainAt gives the patches up to a tip, oldest first. Stray is the commit that ends it, if one is no patch.
func chainAt(ctx context.Context, repo storage.Repository, tip storage.Hash) (chain []stored, stray storage.Hash, err error) {
	for id := tip; !id.IsZero(); {
		p, isPatch := stored{id: id}, false
		if p.Commit, err = repo.Commit(ctx, id); err == nil {
			p.Header, isPatch, err = wire.ParseMessage(p.Commit.Message)
		}
		if err != nil {
			return nil, stray, fmt.Errorf("patch %s: %w", id.Short(), err)
		}
		if !isPatch {
			stray = id
			break
		}
		chain, id = append(chain, p), append(p.Parents, storage.Hash{})[0]
	}
	slices.Reverse(chain)
	return chain, stray, nil
}

func (p stored) read(ctx context.Context, repo storage.Repository) ([]byte, *wire.Decoded, error) {
	var decoded wire.Decoded
	body, err := wire.ReadBody(ctx, repo, p.Header, nil)
	if err == nil {
		err = wire.Decode(body, &decoded)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("patch %s of writer %s: %w", p.id.Short(), p.Writer, err)
	}
	return body, &decoded, nil
}

// Mapping relates a writer's chain to its rewritten self.
type Mapping struct {
	// Commits gives the new id of each old patch, as far from the root as the two agree.
	Commits map[storage.Hash]storage.Hash
	// Trailers holds what those old patches had.
	Trailers []warp.Trailers
	// Unmatched is the first old patch that has no counterpart, if any.
	Unmatched storage.Hash

	old, rewritten []stored
}

// Match pairs the patches of two chains by position. Each pair must have the same writer and
// lamport and, if compareOps is set, the same ops.
func Match(ctx context.Context, repo storage.Repository, oldTip, newTip storage.Hash, compareOps bool) (m Mapping, err error) {
	if m.old, _, err = chainAt(ctx, repo, oldTip); err != nil {
		return m, err
	}
	if m.rewritten, _, err = chainAt(ctx, repo, newTip); err != nil {
		return m, err
	}
	m.Commits = map[storage.Hash]storage.Hash{}
	for i, was := range m.old {
		same := i < len(m.rewritten) && was.Writer == m.rewritten[i].Writer && was.Lamport == m.rewritten[i].Lamport
		if same && compareOps && was.id != m.rewritten[i].id {
			if same, err = haveSameOps(ctx, repo, was, m.rewritten[i]); err != nil {
				return m, err
			}
		}
		if !same {
			m.Unmatched = was.id
			break
		}
		m.Commits[was.id] = m.rewritten[i].id
		m.noteTrailers(i, was.Header)
	}
	return m, nil
}

func (m *Mapping) noteTrailers(position int, h wire.Header) {
	if n := len(m.Trailers); n > 0 {
		if last := &m.Trailers[n-1]; last.From+last.Count == position && last.Stamp == h.Stamp && last.Backfill == h.Backfill && last.Settled == h.Settled && last.ClearsOld == h.ClearsOld {
			last.Count++
			return
		}
	}
	if !h.Stamp.IsZero() || h.Backfill {
		m.Trailers = append(m.Trailers, warp.Trailers{From: position, Count: 1, Stamp: h.Stamp, Backfill: h.Backfill, Settled: h.Settled, ClearsOld: h.ClearsOld})
	}
}

func haveSameOps(ctx context.Context, repo storage.Repository, old, rewritten stored) (same bool, err error) {
	_, was, err := old.read(ctx, repo)
	if err != nil {
		return false, err
	}
	_, now, err := rewritten.read(ctx, repo)
	if err != nil {
		return false, err
	}
	same = slices.EqualFunc(was.Ops, now.Ops, func(a, b patch.Op) bool {
		alike := a.Kind == b.Kind && bytes.Equal(a.Node, b.Node) && bytes.Equal(a.To, b.To) && bytes.Equal(a.Label, b.Label) &&
			bytes.Equal(a.Key, b.Key) && slices.Equal(dotsOf(a), dotsOf(b))
		if !alike || bytes.Equal(a.Value, b.Value) || bytes.Equal(a.Value.AppendCanonical(nil), b.Value.AppendCanonical(nil)) {
			return alike
		}
		alike, err = haveSameContent(ctx, repo, a, b)
		return alike
	})
	return same, err
}

func dotsOf(op patch.Op) (dots []string) {
	for _, d := range append([]patch.Dot{op.Dot}, op.Observed...) {
		dots = append(dots, fmt.Sprintf("%s:%d", d.Writer, d.Counter))
	}
	slices.Sort(dots)
	return slices.Compact(dots)
}

func haveSameContent(ctx context.Context, repo storage.Repository, a, b patch.Op) (bool, error) {
	was, wasContent := warp.ContentID(a.Value)
	now, isContent := warp.ContentID(b.Value)
	if string(a.Key) != patch.ContentKey || !wasContent || !isContent || was == now {
		return string(a.Key) == patch.ContentKey && wasContent && was == now, nil
	}
	old, err := wire.ReadContent(ctx, repo, was)
	if err != nil {
		return false, err
	}
	rewritten, err := wire.ReadContent(ctx, repo, now)
	return err == nil && bytes.Equal(old, rewritten), err
}

// RecoveryRef is where a run of the migration keeps one of the graph's old refs.
func RecoveryRef(refs warp.Refs, run, name string) string {
	return refs.Prefix() + wire.RecoveryDir + run + "/refs/" + strings.TrimPrefix(name, refs.Prefix())
}

// Recovered gives the writers' tips from before the last run of the migration.
func Recovered(refs warp.Refs) patch.Frontier {
	tips := patch.Frontier{}
	// A run is named by its time.
	for _, name := range slices.Sorted(maps.Keys(refs.Targets)) {
		if rest, ok := strings.CutPrefix(name, refs.Prefix()+wire.RecoveryDir); ok {
			if _, writer, ok := strings.Cut(rest, "/refs/writers/"); ok {
				tips[writer] = refs.Targets[name]
			}
		}
	}
	return tips
}

// Mark writes the marker's blob, and gives the update that puts a graph in form 19.
func Mark(ctx context.Context, repo storage.Repository, refs warp.Refs) (update storage.RefUpdate, err error) {
	w, err := repo.NewWriter(ctx)
	if err != nil {
		return update, err
	}
	defer w.Discard()
	if update.New, err = w.Blob([]byte(wire.MarkerText)); err != nil {
		return update, err
	}
	update.Name = refs.MarkerRef()
	return update, w.Sync()
}
