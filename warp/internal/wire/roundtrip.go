package wire

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/patch"
)

// ErrNoRoundTrip means that a legacy op would change on its way to the new form and back.
var ErrNoRoundTrip = errors.New("legacy edge property does not lower back to itself")

// RoundTrips checks that every legacy edge property of a body, written as an
// EdgePropSet, read again and lowered, is the op that it was.
func RoundTrips(body []byte) error {
	var d Decoded
	if err := Decode(body, &d); err != nil {
		return err
	}
	var stored, raw rawOp
	var reread patch.Op
	var want, got, scratch []byte
	var err error
	for i, list := 0, enter(d.ops, cborx.Array, ""); list.next(); i++ {
		if list.rest, err = d.scanOp(list.rest, &stored); err != nil {
			return err
		}
		if stored.typ != rawPropSet || !isLegacyEdge(stored.node) {
			continue
		}
		if d.Ops[i].Kind != patch.EdgePropSet {
			return fmt.Errorf("op %d: %w: %.80q is not a source, a target and a label", i, ErrNoRoundTrip, stored.node)
		}
		raw.lower(&d.Ops[i], EdgeProp, nil)
		got = raw.appendTo(got[:0])
		if _, err := d.scanOp(got, &raw); err != nil {
			return err
		}
		if err := raw.normalize(&reread); err != nil {
			return err
		}
		scratch = raw.lower(&reread, Legacy, scratch)
		want = stored.appendTo(want[:0])
		if lowered := raw.appendTo(got[len(got):]); !bytes.Equal(lowered, want) {
			return fmt.Errorf("op %d: %w: key %.80q of %.80q becomes %.80q of %.80q", i, ErrNoRoundTrip, stored.key, stored.node, raw.key, raw.node)
		}
	}
	return nil
}

// Reencode returns a body with the same ops in the same places, and its edge
// properties in form. It is for comparing states: the result may be too large to store.
func Reencode(body []byte, form Form) ([]byte, error) {
	var d Decoded
	if err := Decode(body, &d); err != nil {
		return nil, err
	}
	e := NewEncoder(form, d.Fenced)
	for i := range d.Ops {
		e.encode(&d.Ops[i])
		e.record(&d.Ops[i])
	}
	body, _, _ = e.Finish(d.Writer, d.Lamport, d.Context)
	return body, nil
}
