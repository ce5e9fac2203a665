package wire

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/patch"
)

// libraryPatch is a body as the CBOR library reads it.
type libraryPatch struct {
	Writer  string  `cbor:"writer"`
	Lamport float64 `cbor:"lamport"`
	Ops     []struct {
		Type  string          `cbor:"type"`
		Node  string          `cbor:"node"`
		From  string          `cbor:"from"`
		To    string          `cbor:"to"`
		Label string          `cbor:"label"`
		Key   string          `cbor:"key"`
		Value cbor.RawMessage `cbor:"value"`
		Dot   struct {
			Writer  string  `cbor:"writerId"`
			Counter float64 `cbor:"counter"`
		} `cbor:"dot"`
	} `cbor:"ops"`
}

func library(t testing.TB) cbor.DecMode {
	t.Helper()
	mode, err := cbor.DecOptions{
		DupMapKey: cbor.DupMapKeyEnforcedAPF, FieldNameMatching: cbor.FieldNameMatchingCaseSensitive, MaxNestedLevels: 256,
	}.DecMode()
	if err != nil {
		t.Fatal(err)
	}
	return mode
}

// FuzzDecode holds the scanner to the library, and its fast path to its slow one.
func FuzzDecode(f *testing.F) {
	for _, p := range fixturePatches(f, "add-remove", "values", "content") {
		f.Add(p.Body)
		f.Add(reencode(f, p.Body, EdgeProp))
	}
	f.Add(marshal(f, foreignBody(object{"type": "BlobValue"}, object{"type": "NodeRemove", "observedDots": []string{"w:1"}})))
	mode := library(f)
	f.Fuzz(func(t *testing.T, body []byte) {
		var d Decoded
		if Decode(body, &d) != nil {
			return
		}
		if err := mode.Wellformed(body); err != nil {
			t.Fatalf("accepted what the library refuses: %v", err)
		}
		checkSlowPath(t, &d)
		var again Decoded
		if err := Decode(reencode(t, body, EdgeProp), &again); err != nil || describe(again.Ops...) != describe(d.Ops...) {
			t.Fatalf("encoded again (%v):\n%s\nwas:\n%s", err, describe(again.Ops...), describe(d.Ops...))
		}
		var want libraryPatch
		// The library drops tag 55799 where the scanner keeps it.
		if mode.Unmarshal(body, &want) == nil && !bytes.Contains(body, []byte("\xd9\xf7")) {
			checkAgainstLibrary(t, &d, &want)
		}
	})
}

func checkSlowPath(t *testing.T, d *Decoded) {
	var raw rawOp
	var op patch.Op
	var err error
	for i, list := 0, enter(d.ops, cborx.Array, ""); list.next(); i++ {
		if list.rest, err = new(Decoded).scanOp(list.rest, &raw); err == nil {
			err = raw.normalize(&op)
		}
		if err != nil || describe(op) != describe(d.Ops[i]) {
			t.Fatalf("op %d is %s, and on the slow path %s (%v)", i, describe(d.Ops[i]), describe(op), err)
		}
	}
}

func checkAgainstLibrary(t *testing.T, d *Decoded, want *libraryPatch) {
	if d.Writer != want.Writer || float64(d.Lamport) != want.Lamport || len(d.Ops) != len(want.Ops) {
		t.Fatalf("read %+v, and the library %+v", d.Patch, want)
	}
	for i, w := range want.Ops {
		op := d.Ops[i]
		kind, owner := strings.Replace(w.Type, "NodePropSet", "PropSet", 1), []string{w.Node, "", ""}
		switch parts := strings.Split(w.Node, "\x00"); {
		case kind == "PropSet" && len(parts) == 3 && strings.HasPrefix(w.Node, "\x01"):
			kind, owner = "EdgePropSet", []string{parts[0][1:], parts[1], parts[2]}
		case kind == "PropSet":
			kind = "NodePropSet"
		case strings.HasPrefix(kind, "Edge"):
			owner = []string{w.From, w.To, w.Label}
		}
		same := op.Kind.String() == kind
		switch op.Kind {
		case patch.NodePropSet, patch.EdgePropSet:
			same = same && string(op.Key) == w.Key && (bytes.Equal(op.Value, w.Value) || w.Value == nil && op.Value.IsNull())
		case patch.NodeAdd, patch.EdgeAdd:
			same = same && string(op.Dot.Writer) == w.Dot.Writer && float64(op.Dot.Counter) == w.Dot.Counter
		default:
			// The target of a remove is optional, and the library reads it through tags.
			owner = []string{string(op.Node), string(op.To), string(op.Label)}
		}
		if !same || fmt.Sprintf("%q", owner) != fmt.Sprintf("%q", [][]byte{op.Node, op.To, op.Label}) {
			t.Fatalf("op %d is %s, and to the library %+v", i, describe(op), w)
		}
	}
}

// bulkOps has the shape of `peer.mjs bulk`: seven ops for each node.
func bulkOps(nodes int) (ops []patch.Op) {
	id := func(i int) []byte { return fmt.Append(nil, "item:", 500_000+i) }
	dot := func() patch.Dot { return patch.Dot{Writer: []byte("bulk"), Counter: uint64(500_000 + len(ops))} }
	for i := range nodes {
		set := func(key string, v patch.Value) patch.Op {
			return patch.Op{Kind: patch.NodePropSet, Node: id(i), Key: []byte(key), Value: v}
		}
		ops = append(ops, patch.Op{Kind: patch.NodeAdd, Node: id(i), Dot: dot()},
			set("name", patch.AppendText(nil, fmt.Sprint("Item ", i))), set("rank", patch.AppendInt(nil, int64(i))),
			set("status", patch.AppendText(nil, "open")), set("flag", patch.AppendBool(nil, true)))
	}
	for i := range nodes {
		ops = append(ops, patch.Op{Kind: patch.EdgeAdd, Node: id(i), To: id(i + 1), Label: []byte("links"), Dot: dot()},
			patch.Op{Kind: patch.EdgePropSet, Node: id(i), To: id(i + 1), Label: []byte("links"), Key: []byte("weight"), Value: patch.Value{7}})
	}
	return ops
}

func benchmarkOps(b *testing.B, ops int, work func() error) {
	b.ReportAllocs()
	for b.Loop() {
		if err := work(); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N*ops)/b.Elapsed().Seconds()/1e6, "Mops/s")
}

// BenchmarkDecode shows why the scanner exists.
func BenchmarkDecode(b *testing.B) {
	ops := bulkOps(1430)
	body := encode(b, Legacy, ops...)
	b.Run("scanner", func(b *testing.B) {
		var d Decoded
		benchmarkOps(b, len(ops), func() error { return Decode(body, &d) })
	})
	b.Run("library", func(b *testing.B) {
		var p libraryPatch
		benchmarkOps(b, len(ops), func() error { return cbor.Unmarshal(body, &p) })
	})
}

func BenchmarkEncode(b *testing.B) {
	ops, e := bulkOps(1430), NewEncoder(Legacy, false)
	benchmarkOps(b, len(ops), func() error {
		for i := range ops {
			e.Add(&ops[i])
		}
		e.Finish("bulk", 1, nil)
		return nil
	})
}
