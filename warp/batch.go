package warp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// ErrReadOnly means that the graph's other clients could not read a patch of ours.
// Every form that can be read can now be written, so no call returns it.
var ErrReadOnly = errors.New("read-only to this tool")

// opsPerPatch is well under git-warp's limit, so that a patch fits in the processor's
// cache while it is written or read.
const opsPerPatch = 5000

// WriteOptions says how patches are written.
type WriteOptions struct {
	// Stamp names the epoch that the writer knows of.
	Stamp storage.Hash
	// Form is the oldest form to write in. A graph that shows a later one is written in that.
	Form patch.Form
	// EdgeProps writes edge properties in the wire form that git-warp 11 drops unseen.
	// It applies to the blob form alone.
	EdgeProps bool
	// Fence marks each patch so that git-warp's JavaScript clients refuse the graph.
	Fence bool
	// Settled marks the writes as ones that a lens keeps apart. See Family.Settled.
	Settled bool
	// Overlay, if set, is the ref of the coordinate's overlay to write to, and
	// Writer, if set, the id to write as.
	Overlay, Writer string
	// Transact, if set, is how WriteJSON moves the ref.
	Transact Transaction
	// Rescue gives the properties to write again on an edge that must be added again,
	// because a remove of another edge took the dot they shared. If it is nil, they
	// are copied as stored, which is right only for a state without a lens.
	Rescue func(f Family, row uint32) []Property
}

// Transaction makes some ref updates, all or none. The first is the one that moves.
type Transaction = func(context.Context, ...storage.RefUpdate) error

// Batch is low-level; WriteJSON is simpler. It appends patches to one chain, and publishes them all by moving its ref
// once. Each patch is merged into the State as it fills, so that the outcome can be
// checked before Commit. A batch that fails or is discarded leaves the store as it
// was, and its State fit only to be closed.
type Batch struct {
	state   *State
	options WriteOptions
	writer  []byte
	chain   *chain
	update  storage.RefUpdate

	objects  storage.Writer
	decoded  wire.Decoded
	attached map[storage.Hash]wire.Content
	// lost holds the dots of the removes that later clients lose, once a remove has needed them.
	lost     map[element][]patch.Dot
	lamport  uint64
	backfill bool
	kind     BackfillKind
	// asClient writes exactly the ops given, in one patch.
	asClient bool

	open openPatch
	// While AddAll runs, the patches before the open one may be sealed in the background.
	overlap bool
	sealer  *sealer
	sealErr error
}

// openPatch is a patch that is being filled.
type openPatch struct {
	*wire.Encoder
	// counter is that of the writer's last dot.
	counter uint64
	// removing holds the targets of its removes: any other that it kills is a bystander.
	removing map[element]bool
}

type element struct {
	edge   bool
	number uint32
}

// Writable gives nil, since every form that can be read can be written.
//
// Deprecated: there is no need to ask.
func (s *State) Writable() error { return nil }

// NewBatch starts a write on top of the state. Call Discard when done with it.
func (s *State) NewBatch(ctx context.Context, options WriteOptions) (_ *Batch, err error) {
	if options.Writer == "" {
		options.Writer, err = s.graph.Writer()
	} else {
		err = CheckWriter(options.Writer)
	}
	if err != nil {
		return nil, err
	}
	shown, err := s.graph.Form(ctx, *s.query.Refs)
	if err != nil {
		return nil, err
	}
	options.Form = max(options.Form, shown)
	b := &Batch{state: s, options: options, writer: []byte(options.Writer), attached: map[storage.Hash]wire.Content{}}
	b.open = openPatch{b.newEncoder(), s.crdt.HighestCounter(options.Writer), map[element]bool{}}
	if err := b.findChain(); err != nil {
		return nil, err
	}
	for _, c := range s.chains {
		for _, entry := range c.entries {
			b.lamport = max(b.lamport, entry.Lamport)
		}
	}
	for _, entry := range s.crdt.Log.All() {
		b.lamport = max(b.lamport, entry.Lamport) // a body may claim more than its trailer
	}
	b.objects, err = s.graph.repo.NewWriter(ctx)
	return b, err
}

func (b *Batch) newEncoder() *wire.Encoder {
	spelling := wire.Legacy
	if b.options.EdgeProps && b.options.Form == patch.FormBlob {
		spelling = wire.EdgeProp
	}
	return wire.NewEncoder(spelling, b.options.Fence).For(b.options.Form)
}

func (b *Batch) findChain() error {
	s, name, ref := b.state, b.options.Overlay, b.options.Overlay
	if name == "" {
		if !s.query.isLive() {
			return errors.New("a view of the past or of a working set cannot be written to the live graph")
		}
		name, ref = b.options.Writer, s.query.Refs.WriterRef(b.options.Writer)
	} else if _, ok := s.at.Overlays[name]; !ok || s.at.Ceiling != nil {
		return fmt.Errorf("overlay %s is not wholly in view, so it cannot be written to", name)
	}
	i := slices.IndexFunc(s.chains, func(c *chain) bool { return c.name == name })
	if i < 0 {
		i, s.chains = len(s.chains), append(s.chains, &chain{name: name})
	}
	b.chain = s.chains[i]
	b.update = storage.RefUpdate{Name: ref, Old: b.chain.tip, New: b.chain.tip}
	return nil
}

// Add appends an op, and copies what it needs of it. It gives an add its dot, and a
// remove the dots of its target as of the last Flush. Never add a live edge again
// unless to clear its properties, for that is what it does.
func (b *Batch) Add(ctx context.Context, op patch.Op) error {
	if err := op.Validate(); err != nil {
		return err
	}
	if err := b.options.Form.Carries(&op); err != nil {
		return err
	}
	return b.add(ctx, &op)
}

func (b *Batch) add(ctx context.Context, op *patch.Op) error {
	if op.Kind == patch.NodeRemove || op.Kind == patch.EdgeRemove {
		if err := b.awaitSealer(); err != nil { // a remove reads the state
			return err
		}
	}
	if (b.asClient || b.open.Len() < opsPerPatch) && b.tryAdd(op) {
		return nil
	}
	if b.asClient {
		return errors.New("the ops do not fit in one patch, which git-warp limits to 10 MiB and 50,000 ops, and from version 19 to 5 MiB: split them over several files")
	}
	if err := b.makeRoom(ctx); err != nil {
		return err
	}
	if !b.tryAdd(op) {
		return fmt.Errorf("one %v op on %.80q passes git-warp's limit for a patch: 10 MiB, or 5 MiB from version 19", op.Kind, op.Node)
	}
	return nil
}

// Expect says how many new nodes and edges will be added, so that the State need not grow by
// steps. Call it only when no AddAll is running.
func (b *Batch) Expect(nodes, edges int) {
	if nodes+edges > opsPerPatch {
		b.state.crdt.Reserve(nodes, edges)
	}
}

// AddAll is Add for each op, and then Flush. It is faster, because it merges one patch
// while it fills the next. So ops must not read the State.
func (b *Batch) AddAll(ctx context.Context, ops iter.Seq[patch.Op]) (err error) {
	b.overlap = true
	defer func() { b.overlap, err = false, cmp.Or(err, b.awaitSealer()) }() // also if ops panics
	for op := range ops {
		if err := b.Add(ctx, op); err != nil {
			return err
		}
	}
	return b.Flush(ctx)
}

func (b *Batch) makeRoom(ctx context.Context) error {
	if !b.overlap || len(b.open.removing) > 0 || b.open.Len() == 0 || b.sealErr != nil {
		return b.Flush(ctx)
	}
	return b.sealLater(ctx)
}

func (b *Batch) tryAdd(op *patch.Op) bool {
	state := b.state.crdt
	target, set, found := element{}, &state.Nodes, false
	switch op.Kind {
	case patch.NodeAdd, patch.EdgeAdd:
		b.open.counter++
		op.Dot = patch.Dot{Writer: b.writer, Counter: b.open.counter}
	case patch.NodeRemove:
		target.number, found = state.FindNode(op.Node)
	case patch.EdgeRemove:
		target.edge, set = true, &state.Edges
		target.number, found = state.FindEdge(op.Node, op.To, op.Label)
	}
	if op.Observed = nil; found {
		op.Observed = append(state.LiveDots(set, target.number), b.lostDots(target)...)
	}
	fits := b.repeatAdds(op) && b.open.Add(op)
	if fits && found {
		b.open.removing[target] = true
	}
	return fits
}

// SetBackfill says whether the ops that follow are a backfill: property writes for
// raw readers, which a lens does not see.
func (b *Batch) SetBackfill(ctx context.Context, backfill bool) error {
	err := b.Flush(ctx)
	b.backfill, b.kind = backfill, Restating
	return err
}

// BackfillKind says more of a backfill's patches.
type BackfillKind int

// The kinds.
const (
	// Restating is any backfill.
	Restating BackfillKind = iota
	// Routine promises to overwrite nothing that must leave the disk, so the cache need not be saved again.
	Routine
	// ClearingOld records that former keys are no longer kept current.
	ClearingOld
)

// StartBackfill is SetBackfill, for one kind.
func (b *Batch) StartBackfill(ctx context.Context, kind BackfillKind) error {
	err := b.SetBackfill(ctx, true)
	b.kind = kind
	return err
}

// SetStamp says which epoch the ops that follow are written in. An earlier one reaches a
// register whose key has since been given another meaning.
func (b *Batch) SetStamp(ctx context.Context, stamp storage.Hash) error {
	err := b.Flush(ctx)
	b.options.Stamp = stamp
	return err
}

// Flush ends the open patch, so that the State shows every op so far.
func (b *Batch) Flush(ctx context.Context) error {
	if err := b.awaitSealer(); err != nil {
		return err
	}
	for b.open.Len() > 0 {
		bystanders, err := b.seal(ctx, b.open)
		if err != nil {
			return err
		}
		if err := b.rescue(ctx, bystanders); err != nil {
			return err
		}
	}
	return nil
}

// AddEmptyPatch appends a patch with no ops, to carry the fence or a trailer.
func (b *Batch) AddEmptyPatch(ctx context.Context) error {
	if err := b.Flush(ctx); err != nil {
		return err
	}
	_, err := b.seal(ctx, b.open)
	return err
}

// Commit makes the patches durable and then moves the ref, by calling transact,
// which may add guards of its own. It returns the chain's tip. A batch with no ops
// moves nothing. If the ref has moved meanwhile, the error is storage.ErrRefMoved.
func (b *Batch) Commit(ctx context.Context, transact Transaction) (storage.Hash, error) {
	if err := b.Flush(ctx); err != nil || b.update.New == b.update.Old {
		return b.update.Old, err
	}
	if err := b.objects.Sync(); err != nil {
		return storage.Hash{}, err
	}
	if err := transact(ctx, b.update); err != nil {
		return storage.Hash{}, err
	}
	if !b.chain.overlay {
		b.state.at.Frontier[b.chain.name] = b.update.New
	}
	b.state.saveAfterCommit()
	if b.options.Form == patch.Form19 {
		b.state.graph.config.Logger.Info(RepairNote(b.state.query.Refs.Graph))
	}
	return b.update.New, nil
}

// Discard drops whatever was not committed.
func (b *Batch) Discard() { b.objects.Discard() }
