package applier

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// State names the live graph at one moment: its schema version and every writer's last patch.
type State string

// ErrStateMoved is the ErrRefused of a write whose State is no longer the graph's.
var ErrStateMoved = fmt.Errorf("%w: the graph has changed since the state that was read, so nothing was written; read it again", ErrRefused)

func (h head) state() State {
	sum, tips := sha256.New(), h.refs.Writers()
	fmt.Fprintln(sum, h.version().Commit)
	for _, writer := range slices.Sorted(maps.Keys(tips)) {
		fmt.Fprintln(sum, writer, tips[writer])
	}
	return State(fmt.Sprintf("%.12x", sum.Sum(nil)))
}

// writing is how a change to the data is to land.
type writing struct {
	remote  string
	ifState State
	// dryRun says that the change will not use its transaction.
	dryRun bool
}

// write calls change once the lock is free, and again whenever it loses a race. Its
// transaction holds only while the lock is still free and the schema still the one
// that change saw, so no write of ours lands between a validation and its publish.
func (g *Graph) write(ctx context.Context, how writing, change func(head, warp.Transaction) error) error {
	guarded := func(h head, transact warp.Transaction) error {
		if how.ifState != "" && how.ifState != h.state() {
			return ErrStateMoved
		}
		if err := g.checkTips(ctx, h); err != nil {
			return err
		}
		return change(h, transact)
	}
	if how.dryRun {
		return g.withSchemaOf(ctx, how.remote, func(h head) error { return guarded(h, nil) })
	}
	done, err := g.queue(ctx, how.ifState != "")
	if err != nil {
		return err
	}
	defer done()
	if how.remote != "" {
		return g.writeRemote(ctx, how.remote, guarded)
	}
	for {
		err := g.withSchema(ctx, func(h head) error {
			if _, held := h.refs.Targets[lock.Ref(h.refs.Graph)]; held {
				if err := lock.Wait(ctx, g.repo, h.refs.Graph, g.lockOptions()); err != nil {
					return err
				}
				return storage.ErrRefMoved
			}
			return guarded(h, func(ctx context.Context, updates ...storage.RefUpdate) error {
				return g.settled(g.repo.UpdateRefs)(ctx, h.withGuards(updates, how.ifState != "")...)
			})
		})
		// A ref moves only when another command finishes, so retrying without limit cannot deadlock.
		if !errors.Is(err, storage.ErrRefMoved) {
			return err
		}
	}
}

func (h head) withGuards(updates []storage.RefUpdate, ofWriters bool) []storage.RefUpdate {
	schema := h.version().Commit
	updates = append(updates, storage.RefUpdate{Name: lock.Ref(h.refs.Graph)}, storage.RefUpdate{Name: history.Ref(h.refs.Graph), Old: schema, New: schema})
	if ofWriters {
		for writer, tip := range h.refs.Writers() {
			if ref := h.refs.WriterRef(writer); ref != updates[0].Name {
				updates = append(updates, storage.RefUpdate{Name: ref, Old: tip, New: tip})
			}
		}
	}
	return updates
}

// queue waits for this writer's earlier commands, which a long one would lose to again and again. Those
// that name a state also wait for each other, since no transaction can see a new writer coming.
func (g *Graph) queue(ctx context.Context, namesState bool) (done func(), err error) {
	writer, err := g.warp.Writer()
	if err != nil {
		return nil, err
	}
	patience := g.config.LockTimeout
	if patience <= 0 {
		patience = time.Minute
	}
	ctx, cancel := context.WithTimeoutCause(ctx, patience, queueTimeout(patience))
	defer cancel()
	own, err := g.warp.Queue(ctx, "writer "+writer, g.config.LockTimeout >= 0)
	if err != nil || !namesState {
		return own, err
	}
	shared, err := g.warp.Queue(ctx, "state", true)
	if err != nil {
		own()
		return nil, err
	}
	return func() { shared(); own() }, nil
}

// queueTimeout is the ErrLocked of a wait in the queue.
type queueTimeout time.Duration

func (t queueTimeout) Error() string {
	return fmt.Sprintf("another command of this clone is still writing, so nothing was written; wait longer than %s with --lock-timeout", time.Duration(t))
}

func (queueTimeout) Unwrap() error { return ErrLocked }

// commit gives the last patch, or zero if the batch has none.
func commit(ctx context.Context, batch *warp.Batch, transact warp.Transaction) (written storage.Hash, err error) {
	_, err = batch.Commit(ctx, func(ctx context.Context, updates ...storage.RefUpdate) error {
		written = updates[0].New
		return transact(ctx, updates...)
	})
	return written, err
}

// writeOptions stamps patches with the accepted version, and spells them as it allows.
func (h head) writeOptions() warp.WriteOptions {
	options := warp.WriteOptions{Stamp: h.version().Commit, Form: h.version().Capabilities.Form}
	if cutover := h.version().Capabilities.EdgePropWire; cutover != nil {
		options.EdgeProps, options.Fence = true, cutover.Fenced
	}
	return options
}
