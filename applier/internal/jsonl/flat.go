package jsonl

import (
	"bytes"
	"io"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/value"
)

// NewFlatReader returns a Reader of objects that have no envelope. All their members are Fields.
func NewFlatReader(name string, r io.Reader) *Reader {
	reader := NewReader(name, r)
	reader.flat = true
	return reader
}

// StartsFlat reports whether the first object of a file is whole, and is no envelope.
func StartsFlat(head []byte) bool {
	record, err := NewFlatReader("", bytes.NewReader(head)).Next()
	if err != nil {
		return false
	}
	has := func(names ...string) bool {
		return slices.ContainsFunc(record.Fields, func(f Field) bool { return slices.Contains(names, string(f.Name)) })
	}
	isOther := func(f Field) bool {
		return !slices.Contains([]string{"type", "edge", "id", "from", "to", "from_type", "to_type"}, string(f.Name))
	}
	return !has("type", "edge") || !has("data") && slices.ContainsFunc(record.Fields, isOther)
}

// unreadable starts the Raw of a field that is no JSON.
const unreadable = '!'

// AppendUnreadable appends the Raw of a field that stands for a table's cell which could not be read.
func AppendUnreadable(dst []byte, cause string, text []byte) []byte {
	return value.AppendString(append(append(append(dst, unreadable), cause...), 0), text)
}

// Unreadable gives the cause of such a field, and its text as a JSON string.
func (f Field) Unreadable() (cause string, text []byte, is bool) {
	if f.Raw[0] != unreadable {
		return "", nil, false
	}
	end := bytes.LastIndexByte(f.Raw, 0)
	return string(f.Raw[1:end]), f.Raw[end+1:], true
}
