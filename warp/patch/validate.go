package patch

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/warpschema/warpschema/warp/internal/cborx"
)

const maxValueSize = 8 << 20

// Errors that Validate wraps.
var (
	ErrReserved    = errors.New("reserved byte")
	ErrEmpty       = errors.New("empty")
	ErrInvalidUTF8 = errors.New("not valid UTF-8")
	ErrTooLarge    = errors.New("over the limit of 8 MiB")
)

var kindNames = [...]string{
	NodeAdd: "NodeAdd", NodeRemove: "NodeRemove", EdgeAdd: "EdgeAdd", EdgeRemove: "EdgeRemove",
	NodePropSet: "NodePropSet", EdgePropSet: "EdgePropSet", BlobValue: "BlobValue",
}

// String returns the op's canonical name.
func (k Kind) String() string {
	if k == 0 || int(k) >= len(kindNames) {
		return fmt.Sprintf("Kind(%d)", uint8(k))
	}
	return kindNames[k]
}

// Validate reports why the op may not be written: an id or label is empty, an
// id, label or key is not UTF-8, holds NUL or starts with U+0001, or the value
// is damaged or too large. It does not look at dots.
func (op *Op) Validate() error {
	var err error
	switch op.Kind {
	case NodeAdd, NodeRemove, NodePropSet:
		err = checkName("node id", op.Node)
	case EdgeAdd, EdgeRemove, EdgePropSet:
		if !isPlainName(op.Node) || !isPlainName(op.To) || !isPlainName(op.Label) {
			err = cmp.Or(checkName("edge source", op.Node), checkName("edge target", op.To), checkName("edge label", op.Label))
		}
	case BlobValue:
	default:
		err = fmt.Errorf("%v is not a canonical op", op.Kind)
	}
	if err != nil || op.Kind != NodePropSet && op.Kind != EdgePropSet {
		return err
	}
	if len(op.Key) > 0 {
		if err := checkName("property key", op.Key); err != nil {
			return err
		}
	}
	if len(op.Value) > maxValueSize {
		return fmt.Errorf("property %.80q of %.80q has %d bytes, %w: attach it as content instead", op.Key, op.Node, len(op.Value), ErrTooLarge)
	}
	if err := op.Value.check(); err != nil {
		return fmt.Errorf("property %.80q of %.80q: %w", op.Key, op.Node, err)
	}
	return nil
}

// isPlainName passes most names quickly: those of ASCII, with no reserved byte.
func isPlainName(name []byte) bool {
	for _, c := range name {
		if int8(c) <= 1 {
			return false
		}
	}
	return len(name) > 0
}

func checkName(what string, name []byte) error {
	switch {
	case isPlainName(name):
	case len(name) == 0:
		return fmt.Errorf("%s is %w: give it at least one character", what, ErrEmpty)
	case name[0] == 1:
		return fmt.Errorf("%s %.80q starts with U+0001, a %w: remove it", what, name, ErrReserved)
	case bytes.IndexByte(name, 0) >= 0:
		return fmt.Errorf("%s %.80q holds NUL, a %w: remove it", what, name, ErrReserved)
	case !utf8.Valid(name):
		return fmt.Errorf("%s %.80q is %w: convert it", what, name, ErrInvalidUTF8)
	}
	return nil
}

// check reports why v is not exactly one item.
func (v Value) check() error {
	if len(v) == 0 {
		return nil
	}
	size, err := cborx.Size(v)
	if err == nil && size < len(v) {
		return errors.New("bytes follow the CBOR value")
	}
	return err
}
