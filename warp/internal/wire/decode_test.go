package wire

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/patch"
)

type object = map[string]any

func marshal(t testing.TB, v any) []byte {
	t.Helper()
	data, err := cbor.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// foreignBody is marshalled with short heads and keys in any order.
func foreignBody(ops ...any) object {
	return object{"writer": "w", "lamport": 1, "schema": 2, "ops": append([]any{}, ops...)}
}

func fixturePatches(t testing.TB, names ...string) (patches []warptest.StoredPatch) {
	t.Helper()
	for _, name := range names {
		found := warptest.Patches(t, warptest.Fixture(t, name).Dir)
		if len(found) == 0 {
			t.Fatalf("fixture %s has no patches", name)
		}
		patches = append(patches, found...)
	}
	return patches
}

func decode(t testing.TB, body []byte) *Decoded {
	t.Helper()
	var d Decoded
	if err := Decode(body, &d); err != nil {
		t.Fatal(err)
	}
	return &d
}

// describe prints the fields that are set, one op to a line.
func describe(ops ...patch.Op) string {
	var lines []string
	for _, op := range ops {
		line := op.Kind.String()
		for i, field := range [][]byte{op.Node, op.To, op.Label, op.Key, op.Value} {
			if len(field) > 0 {
				line += fmt.Sprintf(" %s=%q", []string{"node", "to", "label", "key", "value"}[i], field)
			}
		}
		for _, dot := range append([]patch.Dot{op.Dot}, op.Observed...) {
			if dot.Writer != nil {
				line += fmt.Sprintf(" %s:%d", dot.Writer, dot.Counter)
			}
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func TestDecodeNormalizes(t *testing.T) {
	dot := object{"writerId": "w", "counter": 3.0, "extra": true}
	for want, op := range map[string]object{
		`NodePropSet node="a" key="k" value="\x01"`:                  {"type": "PropSet", "node": "a", "key": "k", "value": 1},
		`EdgePropSet node="a" to="b" label="l" key="k" value="\x01"`: {"type": "PropSet", "node": "\x01a\x00b\x00l", "key": "k", "value": 1},
		`EdgePropSet node="a" to="b" label="l" key="k" value="\x02"`: {"type": "EdgePropSet", "from": "a", "to": "b", "label": "l", "key": "k", "value": 2},
		`NodePropSet node="\x01a\x00b" key="k" value="\x01"`:         {"type": "PropSet", "node": "\x01a\x00b", "key": "k", "value": 1},
		`NodePropSet node="\x01a\x00b\x00c\x00" value="\xf7"`:        {"type": "PropSet", "node": "\x01a\x00b\x00c\x00", "key": ""},
		`NodePropSet node="a" key="k" value="\xf6"`:                  {"type": "NodePropSet", "node": "a", "key": "k", "value": nil},
		`NodeAdd node="a" w:3`:                                       {"type": "NodeAdd", "node": "a", "dot": dot, "scope": []any{1}, "receiptName": "x", "to": 5},
		"NodeAdd node=\"a\ufffd\" w:3":                               {"type": "NodeAdd", "node": "a\xe2\x82", "dot": dot},
		`EdgeAdd node="a" to="b" label="l" w:3`:                      {"type": "EdgeAdd", "from": "a", "to": "b", "label": "l", "dot": dot},
		`NodeRemove w:1 a:b:2`:                                       {"type": "NodeRemove", "observedDots": []any{"w:1", "w:01", "w:+1", "w:", "7", 7, "a:b:2"}},
		`EdgeRemove w:4`:                                             {"type": "EdgeRemove", "observedDots": cbor.Tag{Number: 258, Content: []string{"w:4"}}},
		`BlobValue`:                                                  {"type": "BlobValue", "oid": oid},
	} {
		if got := describe(decode(t, marshal(t, foreignBody(op))).Ops...); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestDecodeOpenLengths(t *testing.T) {
	body := "\xbf\x63ops\x9f\xbf\x64type\x61x\x64type\x69BlobValue\xff\xff\x66writer\x78\x01w\x66schema\x18\x63\x67lamport\xf9\x40\x00\xff"
	if d := decode(t, []byte(body)); describe(d.Ops...) != "BlobValue" || d.Writer != "w" || d.Schema != 99 || d.Lamport != 2 {
		t.Errorf("got %+v", d)
	}
}

func nestedValue(depth int) cbor.RawMessage { return append(bytes.Repeat([]byte{0x81}, depth), 0) }

func TestDecodeRefuses(t *testing.T) {
	with := func(key string, value any) []byte {
		body := foreignBody()
		body[key] = value
		return marshal(t, body)
	}
	withOp := func(op any) []byte { return marshal(t, foreignBody(object{"type": "BlobValue"}, op)) }
	set := func(v []byte) []byte {
		return encode(t, Legacy, patch.Op{Kind: patch.NodePropSet, Node: []byte("a"), Value: v})
	}
	decode(t, set(nestedValue(64)))
	for _, c := range []struct {
		body []byte
		want error
		says string
	}{
		{withOp(object{"type": "Teleport"}), ErrUnknownOp, `op 1: unknown op "Teleport"`},
		{withOp(object{"type": 1}), ErrMalformed, "needs a type"},
		{withOp(nil), ErrMalformed, "must be a map"},
		{withOp(object{"type": "NodeAdd", "node": "a"}), ErrMalformed, "a dot"},
		{withOp(object{"type": "NodeAdd", "node": "a", "dot": object{"writerId": "w", "counter": 1.5}}), ErrMalformed, "a dot"},
		{withOp(object{"type": "NodeRemove", "node": "a"}), ErrMalformed, "observedDots"},
		{withOp(object{"type": "PropSet", "node": 1, "key": "k"}), ErrMalformed, "a node"},
		{withOp(object{"type": "EdgePropSet", "from": "a", "to": "b", "key": "k"}), ErrMalformed, "label"},
		{set(nestedValue(65)), ErrMalformed, "more than 64 deep"},
		{set([]byte("\x7f\x61a\xff")), ErrMalformed, "0x7f"},
		{with("schema", 1), ErrUnsupported, "schema 1"},
		{with("schema", nil), ErrMalformed, "schema"},
		{with("lamport", 0), ErrMalformed, "lamport"},
		{with("lamport", uint64(1<<32)), ErrMalformed, "BigInt"},
		{with("writer", ""), ErrMalformed, "writer"},
		{with("ops", "none"), ErrMalformed, "ops must be a list"},
		{with("context", object{"w": -1}), ErrMalformed, `writer "w"`},
		{append(with("x", 1), 0), ErrMalformed, "1 bytes follow"},
		{[]byte("\xa1\x63ops\x9b\xff\xff\xff\xff\xff\xff\xff\xff"), ErrMalformed, "op 0"},
	} {
		var d Decoded
		if err := Decode(c.body, &d); !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.says) || len(d.Ops) > 0 {
			t.Errorf("got %v and %d ops, want %q", err, len(d.Ops), c.says)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	var d Decoded
	for _, p := range fixturePatches(t, "add-remove", "values") {
		for n := range len(p.Body) {
			if err := Decode(p.Body[:n:n], &d); !errors.Is(err, ErrMalformed) {
				t.Fatalf("%d bytes of %s: %v", n, p.Commit, err)
			}
		}
	}
}

func TestDecodeDoesNotAllocate(t *testing.T) {
	remove := patch.Op{Kind: patch.NodeRemove, Node: []byte("é"), Observed: []patch.Dot{{Writer: []byte("w"), Counter: 9}}}
	body := encode(t, Legacy, append(bulkOps(20), remove)...)
	d := decode(t, body)
	if allocs := testing.AllocsPerRun(10, func() { _ = Decode(body, d) }); allocs != 0 || len(d.Ops) != 141 {
		t.Errorf("%v allocations for %d ops", allocs, len(d.Ops))
	}
}
