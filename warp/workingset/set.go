// Package workingset keeps side branches of a graph, in the form of git-warp 15's
// strands and git-warp 14's working sets.
//
// A working set pins the graph as it stood, and adds a chain of patches of its own:
// its overlay. It changes which patches are visible, never how they reduce, and
// nothing that is done to it moves a writer's ref.
package workingset

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Errors that this package wraps, with the id of the set.
var (
	ErrNotFound = errors.New("there is no working set")
	ErrExists   = errors.New("already exists")
	ErrReadOnly = errors.New("read-only")
)

// Set is a working set, as one listing of the refs shows it.
type Set struct {
	ID    string `json:"id"`
	Owner string `json:"owner,omitempty"`
	Scope string `json:"scope,omitempty"`
	// CreatedAt and UpdatedAt are ISO times.
	CreatedAt string `json:"created_at"`
	UpdatedAt string `json:"updated_at"`
	// Frontier and Ceiling pin the base.
	Frontier patch.Frontier `json:"frontier"`
	Ceiling  *uint64        `json:"ceiling"`
	Overlay  Overlay        `json:"overlay"`
	Writable bool           `json:"writable"`
	// Braids holds the overlays of other sets, as they stood when they were braided in.
	Braids []Overlay `json:"braids"`

	repo    storage.Repository
	refs    warp.Refs
	scope   diag.Scope
	dialect dialect
	record  descriptor
}

// Overlay is the chain of patches of one working set.
type Overlay struct {
	ID      string       `json:"id"`
	Head    storage.Hash `json:"head,omitzero"`
	Patches int          `json:"patches"`
}

// Open reads a working set from a listing of the graph's refs.
func Open(ctx context.Context, g *warp.Graph, refs warp.Refs, id string) (*Set, error) {
	if err := checkForm(refs); err != nil {
		return nil, err
	}
	for _, d := range dialects {
		if blob, ok := refs.Targets[d.descriptorRef(refs, id)]; ok {
			s := &Set{ID: id, repo: g.Repository(), scope: g.Scope(), refs: refs, dialect: d}
			return s, s.read(ctx, blob)
		}
	}
	return nil, notFound(g, refs, id)
}

func checkForm(refs warp.Refs) error {
	if refs.IsMarked() {
		return fmt.Errorf("graph %q is in the form of git-warp 19, whose strands are stored in another way, so it can have no working sets; "+
			"rehearse in a copy of the repository%.0w", refs.Graph, warp.ErrUnsupported)
	}
	return nil
}

func notFound(g *warp.Graph, refs warp.Refs, id string) error {
	if near, ok := diag.Suggest(id, IDs(refs)); ok {
		return fmt.Errorf("%w %q: did you mean %q?", ErrNotFound, id, near)
	}
	return fmt.Errorf("%w %q: `%s` shows them, and `create` makes one", ErrNotFound, id, g.Scope().Schema("graph", "working-set", "list"))
}

// IDs lists the working sets, in order.
func IDs(refs warp.Refs) []string {
	ids := map[string]bool{}
	if refs.IsMarked() {
		return nil
	}
	for name := range refs.Targets {
		for _, d := range dialects {
			if id, ok := strings.CutPrefix(name, d.descriptorRef(refs, "")); ok && checkID(id) == nil {
				ids[id] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(ids))
}

// checkID applies the rules of a writer's id, since that is what it is in the overlay's patches.
func checkID(id string) error {
	if warp.CheckWriter(id) != nil {
		return fmt.Errorf("%q cannot name a working set: use 1 to 64 letters, digits, '.', '_' or '-', as in a Git branch name", id)
	}
	return nil
}

func (s *Set) read(ctx context.Context, blob storage.Hash) error {
	data, err := s.repo.Blob(ctx, blob, nil)
	if err == nil {
		s.record, err = decode(data)
	}
	if err != nil {
		return fmt.Errorf("the descriptor of working set %q (%s) cannot be read: %w; fetch that ref from another clone, or drop the set",
			s.ID, s.descriptorRef(), err)
	}
	// As in git-warp, the overlay's ref is the truth and the descriptor's copy may lag.
	if err := s.follow(ctx, s.refs.Targets[s.overlayRef()]); err != nil {
		return fmt.Errorf("reading the overlay of working set %q: %w", s.ID, err)
	}
	s.describe()
	return nil
}

// follow brings the record up to the overlay's head.
func (s *Set) follow(ctx context.Context, head storage.Hash) error {
	overlay, patches := &s.record.Overlay, 0
	for id := head; !id.IsZero(); patches++ {
		if id == orZero(overlay.Head) {
			patches += overlay.Patches
			break
		}
		commit, err := s.repo.Commit(ctx, id)
		if err != nil {
			return err
		}
		if _, isPatch, _ := wire.ParseMessage(commit.Message); !isPatch {
			break
		}
		if id = (storage.Hash{}); len(commit.Parents) > 0 {
			id = commit.Parents[0]
		}
	}
	overlay.Head, overlay.Patches = orNil(head), patches
	return nil
}

// describe fills the exported fields from the record.
func (s *Set) describe() {
	r := &s.record
	s.Owner, s.Scope, s.CreatedAt, s.UpdatedAt = orZero(r.Owner), orZero(r.Scope), r.CreatedAt, r.UpdatedAt
	s.Frontier, s.Ceiling = maps.Clone(r.Base.Frontier), r.Base.Ceiling
	s.Overlay = Overlay{s.ID, orZero(r.Overlay.Head), r.Overlay.Patches}
	s.Writable = r.Overlay.Writable == nil || *r.Overlay.Writable
	s.Braids = []Overlay{}
	for _, braid := range r.Braid.Overlays {
		s.Braids = append(s.Braids, Overlay{braid.id(), orZero(braid.Head), braid.Patches})
	}
}

func (s *Set) descriptorRef() string { return s.dialect.descriptorRef(s.refs, s.ID) }

func (s *Set) overlayRef() string { return s.dialect.overlayRef(s.refs, s.ID) }

func (s *Set) braidRef(id string) string { return s.dialect.braidPrefix(s.refs, s.ID) + id }

// Base shows the graph as the set pinned it.
func (s *Set) Base() warp.Coordinate {
	return warp.Coordinate{Frontier: maps.Clone(s.Frontier), BaseCeiling: s.Ceiling}
}

// Coordinate shows the base, the braids and the overlay.
func (s *Set) Coordinate() warp.Coordinate {
	at := s.Base()
	at.Overlays = map[string]storage.Hash{s.overlayRef(): s.Overlay.Head}
	for _, braid := range s.Braids {
		at.Overlays[s.braidRef(braid.ID)] = braid.Head
	}
	return at
}
