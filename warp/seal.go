package warp

import (
	"cmp"
	"context"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// seal writes a patch and merges it. It returns the nodes and edges that the
// patch killed without meaning to.
func (b *Batch) seal(ctx context.Context, d openPatch) (bystanders []element, err error) {
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	b.lamport++
	writer := b.options.Writer
	body, schema, contents := d.Finish(writer, b.lamport, []patch.Dot{{Writer: []byte(writer), Counter: d.counter}})
	header := wire.Header{
		Graph: b.state.query.Refs.Graph, Writer: writer, Lamport: b.lamport, Schema: schema,
		Stamp: b.options.Stamp, Backfill: b.backfill, Settled: b.options.Settled, Storage: b.options.Form,
		Routine: b.backfill && b.kind == Routine, ClearsOld: b.backfill && b.kind == ClearingOld,
	}
	attached, err := b.findContents(ctx, contents)
	if err != nil {
		return nil, err
	}
	tree, err := header.Store(b.objects, body, attached)
	if err != nil {
		return nil, err
	}
	commit := storage.Commit{Tree: tree, Message: header.Message()}
	if !b.update.New.IsZero() {
		commit.Parents = []storage.Hash{b.update.New}
	}
	if b.update.New, err = b.objects.Commit(commit); err != nil {
		return nil, err
	}

	// The state learns of the patch from its bytes, as every later reader will.
	if err := wire.Decode(body, &b.decoded); err != nil {
		return nil, err
	}
	entry := entryOf(b.update.New, header)
	entry.Position = uint32(len(b.chain.entries))
	if lens := b.state.query.Lens; lens != nil {
		stamped := slices.IndexFunc(lens.Epochs, func(e Epoch) bool { return e.Stamp == header.Stamp })
		if !header.Settled {
			entry.Epoch = int32(cmp.Or(stamped+1, len(lens.Epochs)))
		}
	}
	b.chain.tip, b.chain.entries = entry.Commit, append(b.chain.entries, entry)
	state := b.state.crdt
	if len(d.removing) > 0 && !b.asClient {
		state.Observe = func(r crdt.Receipt) {
			for _, number := range r.Killed {
				if killed := (element{r.Op.Kind == patch.EdgeRemove, number}); !d.removing[killed] {
					bystanders = append(bystanders, killed)
				}
			}
		}
	}
	err = merge(state, pending{b.chain.name, entry}, &b.decoded)
	state.Observe = nil
	clear(d.removing)
	return bystanders, err
}

// findContents leaves out text that names no object, which is an ordinary value.
func (b *Batch) findContents(ctx context.Context, ids []storage.Hash) (contents []wire.Content, err error) {
	for _, id := range ids {
		c, found := b.attached[id]
		if !found {
			if c, found, err = wire.FindContent(ctx, b.state.graph.repo, b.options.Form, id); err != nil {
				return nil, err
			}
		}
		if found {
			contents = append(contents, c)
		}
	}
	return contents, nil
}

// rescue adds bystanders again. A node gets its properties back by itself, but an
// edge's are cleared by the add.
func (b *Batch) rescue(ctx context.Context, bystanders []element) error {
	if len(bystanders) == 0 {
		return nil
	}
	state, properties := b.state.crdt, b.options.Rescue
	if properties == nil {
		properties = storedProperties
	}
	var ops []patch.Op
	for _, e := range bystanders {
		if !e.edge {
			ops = append(ops, patch.Op{Kind: patch.NodeAdd, Node: state.NodeID(e.number)})
			continue
		}
		f, row, _ := b.state.locate(&state.Edges, e.number, true)
		op := f.Op(row, patch.NodeAdd)
		ops = append(ops, op)
		for _, p := range properties(f, row) {
			op.Kind, op.Key, op.Value = patch.EdgePropSet, []byte(p.Key), slices.Clone(p.Value)
			ops = append(ops, op)
		}
	}
	// A lens must see these properties, even in the middle of a backfill.
	defer func(backfill, overlap bool) { b.backfill, b.overlap = backfill, overlap }(b.backfill, b.overlap)
	b.backfill, b.overlap = false, false
	for _, op := range ops {
		// A value that the form cannot carry is in the graph already, and must not be lost.
		if err := cmp.Or(op.Validate(), b.add(ctx, &op)); err != nil {
			return err
		}
	}
	return b.Flush(ctx)
}

func storedProperties(f Family, row uint32) (properties []Property) {
	for _, c := range f.Columns() {
		if code, _ := c.Get(row); code != 0 {
			value, _ := c.Value(code)
			properties = append(properties, Property{c.Key(), value})
		}
	}
	return properties
}
