package wire

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/patch"
)

// minOpSize is the length of {"type":"BlobValue"}.
const minOpSize = 16

// Decoded is a patch, and what its wire form showed. It points into the body.
type Decoded struct {
	patch.Patch
	Schema int
	// LegacyEdgeProps and RawEdgeProps count the edge property ops of each form.
	LegacyEdgeProps, RawEdgeProps int

	// observed backs the Observed of every op.
	observed           []patch.Dot
	ops, reads, writes []byte
}

// Decode checks a whole body and normalizes its ops. It reuses the slices of
// into, so a loop over ordinary patches allocates nothing. After an error,
// into holds no ops.
//
// Names that are not UTF-8 are read as the JavaScript client reads them. A
// PropSet whose node starts with U+0001 but is not an edge key stays a
// NodePropSet, which Op.Validate refuses.
func Decode(body []byte, into *Decoded) error {
	*into = Decoded{
		Patch:    patch.Patch{Writer: into.Writer, Context: into.Context[:0], Ops: into.Ops[:0]},
		observed: into.observed[:0],
	}
	err := into.decode(body)
	if err != nil {
		into.Ops = into.Ops[:0]
	}
	return err
}

func (d *Decoded) decode(body []byte) error {
	var context, lamport, schema, writer []byte
	fields := enter(body, cborx.Map, "its body is not a CBOR map")
	for fields.next() {
		key := textOf(fields.item())
		if string(key) == "ops" {
			fields.rest, fields.err = d.decodeOps(fields.rest)
			continue
		}
		switch item := fields.item(); string(key) {
		case "context":
			context = item
		case "lamport":
			lamport = item
		case "schema":
			schema = item
		case "writer":
			writer = cborx.Repair(textOf(item))
		case "reads":
			d.reads = item
		case "writes":
			d.writes = item
		}
	}
	if fields.err != nil {
		return fields.err
	}
	version, hasVersion := counterOf(schema)
	clock, hasClock := counterOf(lamport)
	switch {
	case len(fields.rest) > 0:
		return fmt.Errorf("%w: %d bytes follow its body", ErrMalformed, len(fields.rest))
	case hasVersion && version == 1:
		return fmt.Errorf("%w: it has schema 1; migrate the graph with git-warp first", ErrUnsupported)
	case !hasVersion || version == 0 || version > math.MaxInt32:
		return fmt.Errorf("%w: its schema must be a positive integer", ErrMalformed)
	case !hasClock || clock == 0:
		return fmt.Errorf("%w: its lamport must be a positive integer, and not a BigInt", ErrMalformed)
	case len(writer) == 0:
		return fmt.Errorf("%w: it names no writer", ErrMalformed)
	case d.ops == nil:
		return fmt.Errorf("%w: it has no list of ops", ErrMalformed)
	}
	if d.Writer != string(writer) {
		d.Writer = string(writer)
	}
	d.Schema, d.Lamport = int(version), clock
	return d.decodeContext(context)
}

func (d *Decoded) decodeOps(b []byte) (rest []byte, err error) {
	list := enter(b, cborx.Array, "its ops must be a list")
	d.ops, d.LegacyEdgeProps, d.RawEdgeProps = b, 0, 0
	d.Ops = slices.Grow(d.Ops[:0], int(min(list.left, uint64(len(b)/minOpSize))))
	for list.next() {
		n := len(d.Ops)
		d.Ops = slices.Grow(d.Ops, 1)[:n+1]
		op := &d.Ops[n]
		var legacy bool
		if rest = matchOp(list.rest, op); rest != nil {
			legacy = list.rest[2] == propSetStart[2]
		} else {
			var raw rawOp
			if rest, err = d.scanOp(list.rest, &raw); err == nil {
				err = raw.normalize(op)
			}
			if err != nil {
				return nil, fmt.Errorf("op %d: %w", n, err)
			}
			legacy = raw.typ == rawPropSet
		}
		list.rest = rest
		switch {
		case op.Kind != patch.EdgePropSet:
		case legacy:
			d.LegacyEdgeProps++
		default:
			d.RawEdgeProps++
		}
	}
	return list.rest, list.err
}

func (d *Decoded) decodeContext(context patch.Value) error {
	if context.IsNull() {
		return nil
	}
	entries := enter(context, cborx.Map, "its context must be a map")
	for entries.next() {
		writer, item := cborx.Repair(textOf(entries.item())), entries.item()
		switch counter, ok := counterOf(item); {
		case textOf(item) != nil:
			d.Fenced = true
		case !ok || writer == nil:
			return fmt.Errorf("%w: its context has no valid counter for writer %.80q", ErrMalformed, writer)
		default:
			d.Context = append(d.Context, patch.Dot{Writer: writer, Counter: counter})
		}
	}
	return entries.err
}

// Reads yields the node ids and edge keys that the patch says it read.
func (d *Decoded) Reads() iter.Seq[[]byte] { return names(d.reads) }

// Writes yields the node ids and edge keys that the patch says it wrote.
func (d *Decoded) Writes() iter.Seq[[]byte] { return names(d.writes) }

func names(list patch.Value) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for item := range list.Items() {
			if name, ok := item.Text(); ok && !yield(name) {
				return
			}
		}
	}
}
