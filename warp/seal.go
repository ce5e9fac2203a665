package warp

import (
	"cmp"
	"context"
	"errors"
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
		Stamp: b.options.Stamp, Backfill: b.backfill,
	}
	if header.Body, err = b.objects.Blob(body); err != nil {
		return nil, err
	}
	commit := storage.Commit{Message: header.Message()}
	if commit.Tree, err = b.writeTree(ctx, header.Body, contents); err != nil {
		return nil, err
	}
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
		entry.Epoch = int32(cmp.Or(stamped+1, len(lens.Epochs)))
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

// writeTree lists the content that the patch names, which keeps it from Git's
// garbage collection. git-warp 16 stores content as a tree.
func (b *Batch) writeTree(ctx context.Context, body storage.Hash, contents []storage.Hash) (storage.Hash, error) {
	entries := []storage.Entry{{Name: "patch.cbor", ID: body}}
	for _, id := range contents {
		entry := storage.Entry{Name: "_content_" + id.String(), ID: id}
		if !b.attached[id] {
			_, err := b.state.graph.repo.Blob(ctx, id, nil)
			if entry.Dir = errors.Is(err, storage.ErrDamaged); entry.Dir {
				_, err = b.state.graph.repo.Tree(ctx, id)
			}
			// Text that names neither a blob nor a tree is an ordinary value.
			if errors.Is(err, storage.ErrMissing) || errors.Is(err, storage.ErrDamaged) {
				continue
			} else if err != nil {
				return storage.Hash{}, err
			}
		}
		entries = append(entries, entry)
	}
	return b.objects.Tree(entries)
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
		if err := b.Add(ctx, op); err != nil {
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
