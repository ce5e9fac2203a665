package patch_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
)

// sampleValues adds random numbers, times and broken text to the table.
func sampleValues(t *testing.T) (samples []patch.Value) {
	for _, c := range values {
		samples = append(samples, fromHex(t, c.cbor))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		text := make([]byte, random.IntN(6))
		for i := range text {
			const edges = "a\x80\x8f\x90\x9f\xa0\xbf\xc0\xc2\xe0\xe1\xed\xf0\xf4\xf5"
			text[i] = edges[random.IntN(len(edges))]
		}
		samples = append(samples,
			patch.AppendText(nil, string(text)),
			patch.AppendFloat(nil, math.Float64frombits(random.Uint64())),
			patch.AppendFloat(nil, float64(random.IntN(2000)-1000)*math.Pow10(random.IntN(40)-15)),
			patch.AppendInt(nil, int64(random.Uint64())>>random.IntN(64)),
			patch.AppendTime(nil, int64(random.Uint64())>>(11+random.IntN(50))))
	}
	return samples
}

func TestClientReadsValuesAlike(t *testing.T) {
	client, dir, samples := warptest.Peer(t), warptest.NewRepo(t), sampleValues(t)
	e := wire.NewEncoder(wire.Legacy, false)
	e.Add(&patch.Op{Kind: patch.NodeAdd, Node: []byte("n"), Dot: patch.Dot{Writer: []byte("w"), Counter: 1}})
	loop := patch.Op{Kind: patch.EdgeAdd, Node: []byte("n"), To: []byte("n"), Label: []byte("l"), Dot: patch.Dot{Writer: []byte("w"), Counter: 2}}
	e.Add(&loop)
	var stored []string
	for i, v := range samples {
		e.Add(&patch.Op{Kind: patch.NodePropSet, Node: []byte("n"), Key: fmt.Append(nil, i), Value: v})
		e.Add(&patch.Op{Kind: patch.EdgePropSet, Node: loop.Node, To: loop.To, Label: loop.Label, Key: fmt.Append(nil, i), Value: v})
		stored = append(stored, hex.EncodeToString(v))
	}
	body, _, _ := e.Finish("w", 1, nil)
	warptest.AppendPatch(t, dir, "g", "w", 1, body)
	var dump struct {
		Nodes map[string]map[int]json.RawMessage
		Edges []struct{ Props map[int]json.RawMessage }
	}
	if err := json.Unmarshal(client.Dump(dir, "g"), &dump); err != nil {
		t.Fatal(err)
	}
	recoded := warptest.Ask[string](client, stored, "codec.mjs", "recode")
	for i, v := range samples {
		want := dump.Nodes["n"][i]
		// The client reads node properties from an index that it encoded, where -0 has become 0.
		if f, ok := v.Float(); ok && f == 0 {
			want = dump.Edges[0].Props[i]
		}
		if got := v.AppendJSON(nil); !bytes.Equal(got, want) {
			t.Errorf("%s has JSON %s, and the client's is %s", stored[i], got, want)
		}
		if got := hex.EncodeToString(v.AppendCanonical(nil)); got != recoded[i] {
			t.Errorf("%s has canonical form %s, and the client's is %s", stored[i], got, recoded[i])
		}
	}
}

func TestClientStoresJSONAlike(t *testing.T) {
	client, dir := warptest.Peer(t), warptest.NewRepo(t)
	texts := []string{
		`3.0`, `-0`, `1e999`, `9007199254740992`, `1152921504606847000`, `9007199254740993.0`, `"\ud83d\ude00"`, `{"b":1,"a":2,"b":3}`, `{"__proto__":1,"a":2}`,
		`{"z":1,"constructor":{"b":1,"a":2},"1":3}`, `{"$bigint":7}`, `{"$bigint":"1","x":2}`, `{"$other":1}`,
		`{"$date":"2024-03-01"}`, `{"$date":"2024-03-01T10:00:00.1239+02:00"}`, `{"$date":"2024-03-01T10:00Z"}`, `{"$date":-1500}`,
		`[{"$undefined":true},{"$bytes":""},{"$float":"2.5"}]`,
	}
	for _, v := range sampleValues(t) {
		texts = append(texts, string(v.AppendJSON(nil)))
	}
	var ops []string
	for _, text := range texts {
		ops = append(ops, `{"op":"setProp","id":"n","key":"k","value":`+text+`}`)
	}
	client.Write(dir, "g", "w", "["+strings.Join(ops, ",")+"]")
	var stored wire.Decoded
	if err := wire.Decode(warptest.Patches(t, dir)[0].Body, &stored); err != nil {
		t.Fatal(err)
	}
	for i, text := range texts {
		if got, err := patch.ValueFromJSON([]byte(text)); err != nil || !bytes.Equal(got, stored.Ops[i].Value) {
			t.Errorf("%s is stored as %x (%v), and by the client as %x", text, got, err, stored.Ops[i].Value)
		}
	}
}
