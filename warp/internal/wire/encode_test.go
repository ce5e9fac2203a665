package wire

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/patch"
)

func encode(t testing.TB, form Form, ops ...patch.Op) []byte {
	t.Helper()
	e := NewEncoder(form, false)
	for i := range ops {
		if !e.Add(&ops[i]) {
			t.Fatalf("op %d does not fit", i)
		}
	}
	body, _, _ := e.Finish("w", 1, []patch.Dot{{Writer: []byte("w"), Counter: 1}})
	return body
}

func reencode(t testing.TB, body []byte, form Form) []byte {
	t.Helper()
	body, err := Reencode(body, form)
	if err != nil {
		t.Fatal(err)
	}
	return body
}

// checkSameBytes uses one encoder and one Decoded throughout, so that leftovers show.
func checkSameBytes(t *testing.T, patches []warptest.StoredPatch) {
	e := NewEncoder(Legacy, false)
	var d Decoded
	for _, p := range patches {
		h, _, err := ParseMessage(p.Message)
		if err := errors.Join(err, Decode(p.Body, &d), RoundTrips(p.Body)); err != nil {
			t.Fatal(err)
		}
		for i := range d.Ops {
			e.Add(&d.Ops[i])
		}
		body, schema, _ := e.Finish(d.Writer, d.Lamport, d.Context)
		if !bytes.Equal(body, p.Body) || schema != h.Schema || h.Message() != p.Message {
			t.Errorf("%s:\n got %q\nwant %q\n got %q\nwant %q", p.Commit, body, p.Body, h.Message(), p.Message)
		}
		if back := reencode(t, reencode(t, p.Body, EdgeProp), Legacy); !bytes.Equal(back, p.Body) {
			t.Errorf("%s changed on its way through the new form", p.Commit)
		}
	}
}

func TestFixturesEncodeToTheSameBytes(t *testing.T) {
	checkSameBytes(t, fixturePatches(t, warptest.FixtureNames(t)...))
}

func TestRandomHistoryEncodesToTheSameBytes(t *testing.T) {
	dir := warptest.NewRepo(t)
	warptest.Peer(t).Run("random", dir, "g", "5", "120")
	patches := warptest.Patches(t, dir)
	if len(patches) < 15 {
		t.Fatalf("only %d patches", len(patches))
	}
	checkSameBytes(t, patches)
}

func TestBothFormsAreOneOp(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	alphabet := []rune("ab:#\x01\x02 é～😀")
	name := func() []byte {
		text := "n"
		for range random.IntN(30) {
			text += string(alphabet[random.IntN(len(alphabet))])
		}
		return []byte(text)
	}
	for range 500 {
		op := patch.Op{Kind: patch.EdgePropSet, Node: name(), To: name(), Label: name(), Key: name(), Value: patch.Value{1}}
		legacyBody, rawBody := encode(t, Legacy, op), encode(t, EdgeProp, op)
		legacy, raw := decode(t, legacyBody), decode(t, rawBody)
		if want := describe(op); describe(legacy.Ops...) != want || describe(raw.Ops...) != want {
			t.Fatalf("%s became %s and %s", want, describe(legacy.Ops...), describe(raw.Ops...))
		}
		got := []int{legacy.Schema, legacy.LegacyEdgeProps, legacy.RawEdgeProps, raw.Schema, raw.LegacyEdgeProps, raw.RawEdgeProps}
		if !slices.Equal(got, []int{3, 1, 0, 4, 0, 1}) {
			t.Fatalf("schemas and counts are %v", got)
		}
		node := patch.AppendText(nil, fmt.Sprintf("\x01%s\x00%s\x00%s", op.Node, op.To, op.Label))
		if !bytes.Contains(legacyBody, node) || !bytes.Equal(reencode(t, rawBody, Legacy), legacyBody) || RoundTrips(legacyBody) != nil {
			t.Fatalf("%s lowers to %q", describe(op), legacyBody)
		}
	}
}

func TestNodePropSetStaysOffTheWire(t *testing.T) {
	for _, form := range []Form{Legacy, EdgeProp} {
		body := encode(t, form, patch.Op{Kind: patch.NodePropSet, Node: []byte("a"), Key: []byte("k")})
		if !bytes.Contains(body, []byte("\x64type\x67PropSet\x65value\xf6")) || bytes.Contains(body, []byte("NodePropSet")) {
			t.Errorf("form %d wrote %q", form, body)
		}
	}
}

func TestRoundTripsNamesTheOp(t *testing.T) {
	for _, node := range []string{"\x01a", "\x01a\x00b\x00c\x00d", "\x01a\xff\x00b\x00l"} {
		body := marshal(t, foreignBody(object{"type": "BlobValue"}, object{"type": "PropSet", "node": node, "key": "k"}))
		if err := RoundTrips(body); !errors.Is(err, ErrNoRoundTrip) || !strings.Contains(err.Error(), "op 1") {
			t.Errorf("%q: %v", node, err)
		}
	}
}

func TestReadsAndWrites(t *testing.T) {
	d := decode(t, encode(t, EdgeProp,
		patch.Op{Kind: patch.NodeAdd, Node: []byte("z")},
		patch.Op{Kind: patch.EdgeAdd, Node: []byte("～"), To: []byte("😀"), Label: []byte("l")},
		patch.Op{Kind: patch.NodeRemove, Node: []byte("～")}))
	if got, want := fmt.Sprintf("%q %q", slices.Collect(d.Reads()), slices.Collect(d.Writes())), `["😀" "～"] ["z" "～\x00😀\x00l"]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFinishListsContentsOnce(t *testing.T) {
	e := NewEncoder(Legacy, false)
	for _, value := range []string{oid, "no id", oid} {
		e.Add(&patch.Op{Kind: patch.NodePropSet, Node: []byte("a"), Key: []byte(patch.ContentKey), Value: patch.AppendText(nil, value)})
	}
	_, _, first := e.Finish("w", 1, nil)
	if _, _, second := e.Finish("w", 2, nil); fmt.Sprint(first, second) != "["+oid+"] []" {
		t.Errorf("got %v, then %v", first, second)
	}
}

func TestPatchesStayWithinTheClientsLimits(t *testing.T) {
	context := []patch.Dot{{Writer: []byte("w"), Counter: 1}}
	for i := range 5000 {
		context = append(context, patch.Dot{Writer: fmt.Appendf(nil, "%064d", i), Counter: 1})
	}
	for _, width := range []int{6, 1000} {
		e := NewEncoder(Legacy, true)
		for e.Add(&patch.Op{Kind: patch.NodePropSet, Node: fmt.Appendf(nil, "%0*d", width, e.Len())}) {
		}
		added := e.Len()
		body, _, _ := e.Finish("w", 1, context)
		d := decode(t, body)
		full := added == 50_000 || added < 50_000 && len(body) > 9<<20
		own := slices.ContainsFunc(d.Context, func(dot patch.Dot) bool { return string(dot.Writer) == "w" })
		if !full || len(body) > 10<<20 || len(d.Ops) != added || len(slices.Collect(d.Writes())) != added || !own || !d.Fenced {
			t.Errorf("ids of %d bytes: added %d ops, read %d, in %d bytes", width, added, len(d.Ops), len(body))
		}
	}
}

func TestWhoReadsWhichForm(t *testing.T) {
	for version, peer := range map[string]func(testing.TB) warptest.Client{"11": warptest.Peer11, "15": warptest.Peer} {
		t.Run(version, func(t *testing.T) {
			client, dir := peer(t), warptest.NewRepo(t)
			ops := bulkOps(2)
			warptest.AppendPatch(t, dir, "legacy", "w", 1, encode(t, Legacy, ops...))
			if out := client.Dump(dir, "legacy"); !bytes.Contains(out, []byte(`{"weight":7}`)) {
				t.Errorf("legacy form: %s", out)
			}
			warptest.AppendPatch(t, dir, "raw", "w", 1, encode(t, EdgeProp, ops...))
			if out := client.Dump(dir, "raw"); bytes.Contains(out, []byte(`{"weight":7}`)) != (version == "15") {
				t.Errorf("new form: %s", out)
			}
			fence, _, _ := NewEncoder(EdgeProp, true).Finish("w", 2, nil)
			warptest.AppendPatch(t, dir, "raw", "w", 2, fence)
			if _, err := client.Try("", "dump", dir, "raw"); err == nil || !strings.Contains(err.Error(), `"upgrade required": edge-prop-v4`) {
				t.Errorf("fence: %v", err)
			}
		})
	}
}
