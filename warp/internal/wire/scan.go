package wire

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/patch"
)

const (
	// maxCounter is the last integer that JavaScript counts to exactly.
	maxCounter = 1 << 53
	// setTag marks a JavaScript Set, which the client takes for a list of dots.
	setTag = "\xd9\x01\x02"
)

// cursor walks the entries of an array or map that is not yet known to be
// whole. After a fault it yields nothing more.
type cursor struct {
	rest []byte
	left uint64
	open bool
	err  error
}

func enter(b []byte, major cborx.Major, need string) cursor {
	h := cborx.ReadHead(b)
	return cursor{rest: b[h.Size:], left: h.Arg, open: h.IsOpen(), err: require(h.Major() == major, need)}
}

// next reports whether another entry follows.
func (c *cursor) next() bool {
	switch {
	case c.err != nil:
		return false
	case !c.open:
		c.left--
		return c.left+1 > 0
	case len(c.rest) > 0 && c.rest[0] == cborx.Break:
		c.rest = c.rest[1:]
		return false
	}
	return true
}

// item checks and takes one item.
func (c *cursor) item() []byte {
	if c.err != nil {
		return nil
	}
	size, err := cborx.Size(c.rest)
	if err != nil {
		c.err = fmt.Errorf("%w: %w", ErrMalformed, err)
		return nil
	}
	item := c.rest[:size:size]
	c.rest = c.rest[size:]
	return item
}

// textOf returns nil unless item is text.
func textOf(item []byte) []byte {
	text, _ := cborx.String(item, cborx.Text)
	return text
}

// counterOf reads a whole JavaScript number that is not negative.
func counterOf(item patch.Value) (uint64, bool) {
	n, ok := item.Uint()
	return n, ok && n <= maxCounter && item.Kind() == patch.Number
}

// scanOp reads the op that b starts with, in any layout, and returns what
// follows. As in JavaScript, the last of a repeated key counts.
func (d *Decoded) scanOp(b []byte, r *rawOp) ([]byte, error) {
	*r = rawOp{}
	var name, dot, observed []byte
	fields := enter(b, cborx.Map, "an op must be a map")
	for fields.next() {
		switch key, item := textOf(fields.item()), fields.item(); string(key) {
		case "type":
			name = textOf(item)
		case "node":
			r.node = textOf(item)
		case "from":
			r.from = textOf(item)
		case "to":
			r.to = textOf(item)
		case "label":
			r.label = textOf(item)
		case "key":
			r.key = textOf(item)
		case "value":
			r.value = item
		case "dot":
			dot = item
		case "observedDots":
			observed = item
		}
	}
	if fields.err != nil {
		return nil, fields.err
	}
	switch r.typ = rawTypes[string(name)]; r.typ {
	case rawNodeAdd, rawEdgeAdd:
		r.dot = scanDot(dot)
	case rawNodeRemove, rawEdgeRemove:
		r.observed = d.scanObserved(observed)
	case rawPropSet, rawEdgePropSet:
		if r.value == nil {
			r.value = patch.Value{cborx.Undefined}
		}
	case 0:
		if name != nil {
			return nil, fmt.Errorf("%w %.80q: a newer client wrote it; upgrade warpschema", ErrUnknownOp, name)
		}
	}
	return fields.rest, require(name != nil, "an op needs a type")
}

// scanDot returns the zero Dot unless item is a dot.
func scanDot(item []byte) patch.Dot {
	if cborx.ReadHead(item).Major() != cborx.Map {
		return patch.Dot{}
	}
	var dot patch.Dot
	var counted bool
	for fields := enter(item, cborx.Map, ""); fields.next(); {
		switch key, value := textOf(fields.item()), fields.item(); string(key) {
		case "counter":
			dot.Counter, counted = counterOf(value)
		case "writerId":
			dot.Writer = cborx.Repair(textOf(value))
		}
	}
	if !counted {
		return patch.Dot{}
	}
	return dot
}

// scanObserved returns nil unless item is a list. The client compares dots as
// text, so an entry that no add would be spelled as removes nothing, and is left out.
func (d *Decoded) scanObserved(item []byte) []patch.Dot {
	item = bytes.TrimPrefix(item, []byte(setTag))
	if cborx.ReadHead(item).Major() != cborx.Array {
		return nil
	}
	start := len(d.observed)
	for entries := enter(item, cborx.Array, ""); entries.next(); {
		text := cborx.Repair(textOf(entries.item()))
		colon := bytes.LastIndexByte(text, ':')
		digits := text[colon+1:]
		if colon < 0 || len(digits) > 1 && digits[0] == '0' {
			continue
		}
		if counter, err := strconv.ParseUint(string(digits), 10, 64); err == nil && counter <= maxCounter {
			d.observed = append(d.observed, patch.Dot{Writer: text[:colon:colon], Counter: counter})
		}
	}
	if end := len(d.observed); end > start {
		return d.observed[start:end:end]
	}
	return []patch.Dot{}
}
