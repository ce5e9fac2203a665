package wire

import (
	"slices"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

const (
	// The JavaScript client reads no larger blob, and syncs no longer patch.
	maxBodySize = 10 << 20
	maxOps      = 50_000
	// git-warp 19 decodes no more. An op has at most itemsPerOp items besides its value and its dots.
	maxBodySize19 = 5 << 20
	maxItems19    = 999_000
	itemsPerOp    = 18
	// envelopeSize is kept free for the fields that only Finish knows.
	envelopeSize = 64 << 10

	// Text in a context makes the JavaScript client throw an error that quotes both.
	fenceKey, fenceValue = "upgrade required", "edge-prop-v4"
)

// Encoder builds patch bodies, in the bytes that the JavaScript client would write.
type Encoder struct {
	form   Form
	fenced bool
	// bounded says that the limits of form 19 apply, and items then bounds the patch's count.
	bounded bool
	items   int

	ops       []byte
	count     int
	edgeProps bool
	footprint footprint
	contents  []storage.Hash

	scratch, body []byte
}

// NewEncoder returns an encoder that spells edge properties in form, and that
// puts the fence marker in every patch if fenced.
func NewEncoder(form Form, fenced bool) *Encoder { return &Encoder{form: form, fenced: fenced} }

// For sets the form of storage whose limits the patches keep to.
func (e *Encoder) For(storage patch.Form) *Encoder {
	e.bounded = storage == patch.Form19
	return e
}

// Len is the number of ops added since the last Finish.
func (e *Encoder) Len() int { return e.count }

// Add copies a valid op into the patch. It adds nothing and returns false if
// the patch could pass a limit.
func (e *Encoder) Add(op *patch.Op) (fits bool) {
	before := len(e.ops)
	e.encode(op)
	size, items := e.size()+footprintBound(op)+envelopeSize, e.items
	if e.bounded {
		items += itemsPerOp + len(op.Observed) + cborx.Count(op.Value)
	}
	if e.count == maxOps || size > maxBodySize || e.bounded && (size > maxBodySize19 || items > maxItems19 || len(e.contents) == maxMembers-1) {
		e.ops = e.ops[:before]
		return false
	}
	e.items = items
	e.record(op)
	return true
}

func (e *Encoder) encode(op *patch.Op) {
	var raw rawOp
	e.scratch = raw.lower(op, e.form, e.scratch)
	e.ops = raw.appendTo(e.ops)
}

func (e *Encoder) record(op *patch.Op) {
	e.count++
	e.footprint.add(op)
	e.edgeProps = e.edgeProps || op.Kind == patch.EdgePropSet
	if string(op.Key) == patch.ContentKey {
		text, _ := op.Value.Text()
		if id, ok := ContentID(text); ok {
			e.contents = append(e.contents, id)
		}
	}
}

// Finish returns the body, valid until the next call, and starts a new patch.
// The commit's tree must list contents, the objects that patch.ContentKey names, to
// keep them reachable. A context too large for the patch is cut down to the
// writer's own entry, the only one that keeps dots apart.
func (e *Encoder) Finish(writer string, lamport uint64, context []patch.Dot) (body []byte, schema int, contents []storage.Hash) {
	switch {
	case e.form == EdgeProp:
		schema = 4
	case e.edgeProps:
		schema = 3
	default:
		schema = 2
	}
	e.assemble(writer, lamport, context, schema)
	if len(e.body) > maxBodySize && e.size() <= maxBodySize-envelopeSize {
		own := slices.DeleteFunc(slices.Clone(context), func(d patch.Dot) bool { return string(d.Writer) != writer })
		e.assemble(writer, lamport, own, schema)
	}
	slices.SortFunc(e.contents, func(a, b storage.Hash) int { return slices.Compare(a[:], b[:]) })
	contents = slices.Compact(e.contents)

	e.ops, e.count, e.items, e.edgeProps, e.contents = e.ops[:0], 0, 0, false, nil
	e.footprint.reset()
	return e.body, schema, contents
}

func (e *Encoder) size() int { return len(e.ops) + e.footprint.size }

func (e *Encoder) assemble(writer string, lamport uint64, context []patch.Dot, schema int) {
	f := &e.footprint
	f.sort()
	b := patch.AppendObject(slices.Grow(e.body[:0], e.size()+512), 5+min(f.reads, 1)+min(f.writes, 1))
	b = e.appendContext(patch.AppendText(b, "context"), context)
	b = patch.AppendUint(patch.AppendText(b, "lamport"), lamport)
	b = append(patch.AppendList(patch.AppendText(b, "ops"), e.count), e.ops...)
	b = f.appendField(b, "reads", read, f.reads)
	b = patch.AppendInt(patch.AppendText(b, "schema"), int64(schema))
	b = patch.AppendText(patch.AppendText(b, "writer"), writer)
	e.body = f.appendField(b, "writes", written, f.writes)
}

func (e *Encoder) appendContext(b []byte, context []patch.Dot) []byte {
	context = slices.Clone(context)
	if e.fenced {
		context = append(context, patch.Dot{Writer: []byte(fenceKey)})
	}
	slices.SortFunc(context, func(a, b patch.Dot) int { return cborx.CompareKeys(a.Writer, b.Writer) })
	b = patch.AppendObject(b, len(context))
	for _, dot := range context {
		b = cborx.AppendText(b, dot.Writer)
		if e.fenced && string(dot.Writer) == fenceKey {
			b = patch.AppendText(b, fenceValue)
		} else {
			b = patch.AppendUint(b, dot.Counter)
		}
	}
	return b
}
