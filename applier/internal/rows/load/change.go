package load

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/rows/spool"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// change is the ops on one node or edge, as a record for a spool.
type change struct {
	form    patch.Form
	at      place
	subject patch.Op
	record  spool.Record
	ops     int
	// err is the first reason why an op may not be written.
	err    error
	stored []byte
}

func (c *change) start(at place, subject patch.Op) {
	c.at, c.subject, c.record, c.ops, c.err = at, subject, c.record[:0], 0, nil
	c.record.PutNumber(uint64(at))
	c.record.PutBytes(subject.Node)
	c.record.PutBytes(subject.To)
	c.record.PutBytes(subject.Label)
}

func (c *change) push(onNode, onEdge patch.Kind, key []byte, stored patch.Value) {
	op := &c.subject
	if op.Kind, op.Key, op.Value = onNode, key, stored; op.Label != nil {
		op.Kind = onEdge
	}
	if c.err == nil {
		c.err = op.Validate()
	}
	if err := c.form.Carries(op); err != nil && c.err == nil {
		c.err = value.WithRemedy(err)
	}
	c.record.PutNumber(uint64(op.Kind))
	c.record.PutBytes(key)
	c.record.PutBytes(stored)
	c.ops++
}

func (c *change) add()    { c.push(patch.NodeAdd, patch.EdgeAdd, nil, nil) }
func (c *change) remove() { c.push(patch.NodeRemove, patch.EdgeRemove, nil, nil) }

func (c *change) setStored(key []byte, stored patch.Value) {
	c.push(patch.NodePropSet, patch.EdgePropSet, key, stored)
}

func (c *change) set(in *column, v value.Value) {
	c.stored = in.AppendStored(c.stored[:0], v)
	c.setStored(in.key, c.stored)
}

// keep spools the current change.
func (p *attempt) keep(in *spool.Spool) {
	if c := &p.change; c.err != nil {
		p.faults.add(c.at, "%v", c.err)
	} else if c.ops > 0 && p.faults.none() {
		in.Add(c.record)
	}
}

// opsOf yields the ops of a spooled change, with the line that asked for them.
func opsOf(r spool.Record) iter.Seq2[place, patch.Op] {
	return func(yield func(place, patch.Op) bool) {
		at := place(r.Number())
		op := patch.Op{Node: r.Bytes(), To: r.Bytes(), Label: r.Bytes()}
		for len(r) > 0 {
			if op.Kind, op.Key, op.Value = patch.Kind(r.Number()), r.Bytes(), r.Bytes(); !yield(at, op) {
				return
			}
		}
	}
}

// put ends the change of the current line with the cells that differ from the row's.
func (p *attempt) put(t *target, row uint32) {
	if row != noRow {
		p.claim(t, p.change.at, row)
	}
	embedding := false
	for _, c := range t.columns {
		v, wanted := c.value, c.given
		switch {
		case c.source != nil && v.IsNull():
			var queued bool
			wanted, queued = p.planVector(t, c, row)
			embedding = embedding || queued
		case !wanted && (row == noRow || t.replaced):
			v, wanted = c.Default, true
		}
		if c.given && c.Property.Deprecations != nil {
			p.warnOfDeprecated(t, c)
		}
		if c.given && c.value.IsNull() && !c.Default.IsNull() {
			p.warnings.add(p.change.at, c.nullWarning)
		}
		switch {
		case c.isComputed && row == noRow: // even null is written, or the expression would give a value
			wanted = true
		case c.isComputed && (!wanted || c.holds(row, v)) && c.Floats(row) && t.changes(row):
			// The line must not change it by way of an input.
			cell := c.Stored(row)
			v, wanted = cell.Value, !cell.Misfit
		default:
			wanted = wanted && !c.holds(row, v)
		}
		if !wanted {
			continue
		}
		if !v.IsFinite() && t.keyed && slices.Contains(t.handle, c) {
			p.faults.add(p.change.at, "%s.%s: a key cannot be %s; give a finite number", t.Type.Name, c.Property.Name, v)
		}
		if v.IsBigInt() && c.Property.Type.Encoding == "" {
			p.warnings.add(p.change.at, t.Type.Name+"."+c.Property.Name+" gets an integer past 2^53, after which git-warp 17 and later could never "+
				"open the graph; to store it as text, declare the property with @encoding(text)")
		}
		if p.set(t, c, v); row != noRow {
			c.changed.Add(row)
		}
	}
	switch counts := p.counts(t); {
	case row == noRow:
		counts.Created++
	case p.change.ops > 0 || embedding:
		counts.Updated++
	default:
		counts.Unchanged++
	}
	p.keep(&p.writes)
}

// changes reports whether the current line gives a row another value in any column.
func (t *target) changes(row uint32) bool {
	return slices.ContainsFunc(t.columns, func(c *column) bool { return (c.given || t.replaced) && !c.holds(row, c.value) })
}

func (p *attempt) claim(t *target, at place, row uint32) {
	if t.claimed.Add(row); p.mode == Append {
		p.faults.add(at, "%s %.80q already exists, and append only adds; leave it out, or load with --mode merge", t.Type.Name, t.ID(row))
	}
}

// errStopped ends the reading of changes once the batch has failed.
var errStopped = errors.New("stopped")

// write puts the changes in the batch, and judges the state that they lead to. Vectors
// come last, so that a load that is refused pays for none.
func (p *attempt) write(ctx context.Context, stamps []storage.Hash) error {
	progress := meter{report: p.progress, task: "writing rows", total: p.removals.Len() + p.writes.Len()}
	add := func(changes *spool.Spool, version int) error {
		if err := p.batch.SetStamp(ctx, stamps[version-1]); err != nil {
			return err
		}
		var readErr error
		err := p.batch.AddAll(ctx, func(yield func(patch.Op) bool) {
			readErr = changes.Each(func(r spool.Record) error {
				for _, op := range opsOf(r) {
					if !yield(op) {
						return errStopped
					}
				}
				return progress.step(ctx)
			})
		})
		return cmp.Or(err, readErr)
	}
	p.batch.Expect(int(p.outcome.Nodes.Created), int(p.outcome.Edges.Created))
	for _, version := range slices.Sorted(maps.Keys(p.outdated)) {
		if err := add(p.outdated[version], version); err != nil {
			return err
		}
	}
	for _, changes := range []*spool.Spool{&p.removals, &p.writes} {
		if err := add(changes, len(stamps)); err != nil {
			return err
		}
	}
	if err := p.validate(ctx); err != nil || len(p.outcome.Violations) > 0 {
		return err
	}
	return p.embed(ctx, p.batch)
}
