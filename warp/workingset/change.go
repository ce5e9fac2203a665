package workingset

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/anchor"
	"github.com/warpschema/warpschema/warp/storage"
)

// CreateOptions describe a new working set.
type CreateOptions struct {
	// Ceiling leaves out of the base the patches with a greater lamport.
	Ceiling  *uint64
	ReadOnly bool
	// Owner and Scope are notes for people.
	Owner, Scope string
}

// maxCeiling is the greatest integer that git-warp reads exactly from JSON.
const maxCeiling = 1<<53 - 1

// Create pins the graph as it is now. If id is empty, it makes one up.
func Create(ctx context.Context, g *warp.Graph, id string, options CreateOptions) (*Set, error) {
	if id == "" {
		id = "ws_" + strings.ToLower(rand.Text())
	}
	if err := checkID(id); err != nil {
		return nil, err
	}
	if orZero(options.Ceiling) > maxCeiling {
		return nil, fmt.Errorf("a working set's ceiling can be at most %d: leave it out to pin every patch", maxCeiling)
	}
	return change(ctx, g, func(refs warp.Refs) (*Set, error) {
		if err := checkForm(refs); err != nil {
			return nil, err
		}
		s := &Set{ID: id, repo: g.Repository(), scope: g.Scope(), refs: refs, dialect: version15, record: newDescriptor(refs, id, options)}
		// An overlay with no descriptor may be all that is left of someone's work.
		if _, leftover := refs.Targets[s.overlayRef()]; leftover || slices.Contains(IDs(refs), id) {
			return nil, fmt.Errorf("working set %q %w: choose another id, or drop it first", id, ErrExists)
		}
		return s, s.save(ctx)
	})
}

// Braid makes the overlays of others, as they are now, visible in a set, in place
// of any that it had; if others is nil, it keeps those. All must have one base.
// Writable, if set, says whether the set's own overlay takes writes from now on.
func Braid(ctx context.Context, g *warp.Graph, id string, others []string, writable *bool) (*Set, error) {
	return change(ctx, g, func(refs warp.Refs) (*Set, error) {
		s, err := Open(ctx, g, refs, id)
		if err != nil {
			return nil, err
		}
		if others != nil {
			s.record.Braid.Overlays = nil
		}
		for _, otherID := range slices.Compact(slices.Sorted(slices.Values(others))) {
			other, err := Open(ctx, g, refs, otherID)
			switch {
			case err != nil:
				return nil, err
			case otherID == id:
				return nil, fmt.Errorf("working set %q cannot be braided into itself", id)
			case !maps.Equal(s.Frontier, other.Frontier) || (s.Ceiling == nil) != (other.Ceiling == nil) || orZero(s.Ceiling) != orZero(other.Ceiling):
				return nil, fmt.Errorf("working set %q cannot be braided into %q, because they pin different bases: "+
					"create both with one ceiling, and no write to the graph between", otherID, id)
			}
			pinned := other.record.Overlay
			pinned.identity, pinned.Writable = s.dialect.identity(otherID), nil
			s.record.Braid.Overlays = append(s.record.Braid.Overlays, pinned)
		}
		if writable != nil {
			s.record.Overlay.Writable = writable
		}
		return s, s.save(ctx)
	})
}

// Drop deletes a set, even a damaged one. Sets that braided it in keep what they pinned.
func Drop(ctx context.Context, g *warp.Graph, id string) error {
	if err := checkID(id); err != nil {
		return err
	}
	_, err := change(ctx, g, func(refs warp.Refs) (*Set, error) {
		var deletes []storage.RefUpdate
		for _, d := range dialects {
			for name, target := range refs.Targets {
				if name == d.descriptorRef(refs, id) || name == d.overlayRef(refs, id) || strings.HasPrefix(name, d.braidPrefix(refs, id)) {
					deletes = append(deletes, storage.RefUpdate{Name: name, Old: target})
				}
			}
			if len(deletes) > 0 {
				break // a set of this id in the other dialect is another set
			}
		}
		if pin, ok := refs.Targets[baseRef(refs, id)]; ok {
			deletes = append(deletes, storage.RefUpdate{Name: baseRef(refs, id), Old: pin})
		}
		if len(deletes) == 0 {
			return nil, notFound(g, refs, id)
		}
		return nil, g.Repository().UpdateRefs(ctx, deletes...)
	})
	return err
}

// change calls try with a new listing for as long as it loses races, each of which is another's progress.
func change(ctx context.Context, g *warp.Graph, try func(warp.Refs) (*Set, error)) (*Set, error) {
	for {
		refs, err := g.Refs(ctx)
		if err != nil {
			return nil, err
		}
		if s, err := try(refs); err == nil {
			return s, nil
		} else if !errors.Is(err, storage.ErrRefMoved) {
			return nil, err
		}
	}
}

// save publishes the record. The refs that keep its commits reachable move before
// the descriptor, and those it no longer needs go after, so that a crash at any
// point leaves a whole set.
func (s *Set) save(ctx context.Context) error {
	s.record.UpdatedAt = now()
	s.describe()
	data, err := s.record.encode()
	if err != nil {
		return err
	}
	objects, err := s.repo.NewWriter(ctx)
	if err != nil {
		return err
	}
	defer objects.Discard()
	blob, err := objects.Blob(data)
	if err != nil {
		return err
	}
	if err := objects.Sync(); err != nil {
		return err
	}
	pins, stale, err := s.pins(ctx)
	if err != nil {
		return err
	}
	if len(pins) > 0 {
		if err := s.repo.UpdateRefs(ctx, append(pins, s.guard())...); err != nil {
			return err
		}
	}
	if err := s.repo.UpdateRefs(ctx, s.move(s.descriptorRef(), blob)); err != nil || len(stale) == 0 {
		return err
	}
	return s.repo.UpdateRefs(ctx, append(stale, storage.RefUpdate{Name: s.descriptorRef(), Old: blob, New: blob})...)
}

// pins gives the updates that make the base and the braids reachable, and those
// that delete the refs of former braids.
func (s *Set) pins(ctx context.Context) (pins, stale []storage.RefUpdate, err error) {
	base := baseRef(s.refs, s.ID)
	// git-warp's own drop leaves the base's ref behind, and its create makes none.
	pinned, err := s.repo.Commit(ctx, s.refs.Targets[base])
	if len(s.Frontier) > 0 && (err != nil || !slices.Equal(pinned.Parents, anchor.Parents(s.Frontier))) {
		commit, err := anchor.Write(ctx, s.repo, s.refs.Graph, s.Frontier)
		if err != nil {
			return nil, nil, err
		}
		pins = append(pins, s.move(base, commit))
	}
	wanted := map[string]bool{}
	for _, braid := range s.Braids {
		update := s.move(s.braidRef(braid.ID), braid.Head)
		if wanted[update.Name] = !braid.Head.IsZero(); wanted[update.Name] && update.Old != update.New {
			pins = append(pins, update)
		}
	}
	for name := range s.refs.Targets {
		if strings.HasPrefix(name, s.braidRef("")) && !wanted[name] {
			stale = append(stale, s.move(name, storage.Hash{}))
		}
	}
	return pins, stale, nil
}

func (s *Set) move(ref string, to storage.Hash) storage.RefUpdate {
	return storage.RefUpdate{Name: ref, Old: s.refs.Targets[ref], New: to}
}

// guard fails a transaction if the set was changed or dropped since it was read.
func (s *Set) guard() storage.RefUpdate {
	return s.move(s.descriptorRef(), s.refs.Targets[s.descriptorRef()])
}

// Redirect turns a write to the graph into one to the overlay, on a state that was
// read at the set's Coordinate. The transaction that it returns must be used in
// place of transact, once. If that fails with storage.ErrRefMoved, open the set again.
func (s *Set) Redirect(options warp.WriteOptions, transact warp.Transaction) (warp.WriteOptions, warp.Transaction, error) {
	if !s.Writable {
		return options, nil, fmt.Errorf("the overlay of working set %q is %w: write to another set, or open this one "+
			"with `%s`", s.ID, ErrReadOnly, s.scope.Schema("graph", "working-set", "braid", "--writable").Operand(s.ID))
	}
	// Overlays with one writer id would share dots, and a remove in one braid would hit the rows of another.
	options.Overlay, options.Writer = s.overlayRef(), s.record.Overlay.Writer
	return options, func(ctx context.Context, updates ...storage.RefUpdate) error {
		if err := transact(ctx, append(updates, s.guard())...); err != nil {
			return err
		}
		// The write is done. Readers go by the overlay's ref, and the next write mends a descriptor that lags.
		if s.follow(ctx, updates[0].New) == nil {
			_ = s.save(ctx)
		}
		return nil
	}, nil
}
