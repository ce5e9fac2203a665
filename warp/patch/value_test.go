package patch_test

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/warpschema/warpschema/warp/patch"
)

// values holds stored CBOR, its JSON, and its canonical form where that differs.
// TestClientReadsValuesAlike holds each row to the real client.
var values = []struct {
	cbor      string
	kind      patch.ValueKind
	json      string
	canonical string
}{
	{"f6", patch.Null, `null`, ""},
	{"f7", patch.Undefined, `{"$undefined":true}`, ""},
	{"f4", patch.Bool, `false`, ""},
	{"f5", patch.Bool, `true`, ""},
	{"03", patch.Number, `3`, ""},
	{"1803", patch.Number, `3`, "03"},
	{"fb4008000000000000", patch.Number, `3`, "03"},
	{"1affffffff", patch.Number, `4294967295`, ""},
	{"3affffffff", patch.Number, `-4294967296`, ""},
	{"fb41f0000000000000", patch.Number, `4294967296`, ""},
	{"fbc1f0000000100000", patch.Number, `-4294967297`, ""},
	{"f93e00", patch.Number, `1.5`, "fb3ff8000000000000"},
	{"fa3dcccccd", patch.Number, `0.10000000149011612`, "fb3fb99999a0000000"},
	{"fb8000000000000000", patch.Number, `{"$float":"-0"}`, "00"},
	{"f97e00", patch.Number, `{"$float":"NaN"}`, "fb7ff8000000000000"},
	{"fbfff0000000000000", patch.Number, `{"$float":"-Infinity"}`, ""},
	{"fb444b1ae4d6e2ef50", patch.Number, `1e+21`, ""},
	{"fb4415af1d78b58c40", patch.Number, `100000000000000000000`, ""},
	{"fb3e7ad7f29abcaf48", patch.Number, `1e-7`, ""},
	{"fb3eb0c6f7a0b5ed8d", patch.Number, `0.000001`, ""},
	{"1b0000000000000005", patch.BigInt, `{"$bigint":"5"}`, ""},
	{"3b0000000000000004", patch.BigInt, `{"$bigint":"-5"}`, ""},
	{"c2420005", patch.BigInt, `{"$bigint":"5"}`, "1b0000000000000005"},
	{"c249010000000000000000", patch.BigInt, `{"$bigint":"18446744073709551616"}`, ""},
	{"3bffffffffffffffff", patch.BigInt, `{"$bigint":"-18446744073709551616"}`, "c348ffffffffffffffff"},
	{"780161", patch.Text, `"a"`, "6161"},
	{"6d00080b0c0a1f225c2f7fe280a8", patch.Text, `"\u0000\b\u000b\f\n\u001f\"\\/` + "\x7f\u2028\"", ""},
	{"63eda080", patch.Text, "\"\ufffd\ufffd\ufffd\"", "69efbfbdefbfbdefbfbd"},
	{"66f09f9861e282", patch.Text, "\"\ufffda\ufffd\"", "67efbfbd61efbfbd"},
	{"d840420102", patch.Bytes, `{"$bytes":"0102"}`, ""},
	{"420102", patch.Bytes, `{"$bytes":"0102"}`, "d840420102"},
	{"c11a6553f100", patch.Time, `{"$date":"2023-11-14T22:13:20.000Z"}`, ""},
	{"c1fb41d954fc4007df3b", patch.Time, `{"$date":"2023-11-14T22:13:20.123Z"}`, ""},
	{"c101", patch.Time, `{"$date":"1970-01-01T00:00:01.000Z"}`, "c11a00000001"},
	{"c120", patch.Time, `{"$date":"1969-12-31T23:59:59.000Z"}`, "c1fbbff0000000000000"},
	{"c1fb429f6ea086000000", patch.Time, `{"$date":"+275760-09-13T00:00:00.000Z"}`, ""},
	{"c1fbc29f6ea086000000", patch.Time, `{"$date":"-271821-04-20T00:00:00.000Z"}`, ""},
	{"c074323032332d31312d31345432323a31333a32305a", patch.Time, `{"$date":"2023-11-14T22:13:20.000Z"}`, "c11a6553f100"},
	{"80", patch.List, `[]`, ""},
	{"9f0181f7ff", patch.List, `[1,[{"$undefined":true}]]`, "820181f7"},
	{"a0", patch.Object, `{}`, "b90000"},
	{"bf616201616102ff", patch.Object, `{"a":2,"b":1}`, "b90002616102616201"},
	{"a2616101616102", patch.Object, `{"a":2}`, "b90001616102"},
	{"a30101f502f603", patch.Object, `{"1":1,"null":3,"true":2}`, "b90003613101646e756c6c03647472756502"},
	{"a263efbd9e0164f09f988002", patch.Object, `{"😀":2,"～":1}`, "b9000264f09f98800263efbd9e01"},
	{"a76162016a343239343936373239350162303101622d31016a343239343936373239340162313001613901", patch.Object,
		`{"-1":1,"01":1,"10":1,"4294967294":1,"4294967295":1,"9":1,"b":1}`,
		"b90007613901623130016a3432393439363732393401622d3101623031016a3432393439363732393501616201"},
	{"a3617a016b636f6e7374727563746f72a2616201616102613103", patch.Object, `{"1":3,"constructor":{"a":2,"b":1},"z":1}`,
		"b90003613103617a016b636f6e7374727563746f72b90002616201616102"},
	{"a1695f5f70726f746f5f5f01", patch.Object, `{"__proto_":1}`, "b90001685f5f70726f746f5f01"},
	{"d901028101", patch.Other, `{}`, ""},
	{"d9010281a2616201616102", patch.Other, `{}`, "d9010281b90002616201616102"},
	{"d90103a1616101", patch.Other, `{"a":1}`, "b90001616101"},
	{"d81b836652656745787061616167", patch.Other, `{}`, ""},
	{"d855480000c03f000000c0", patch.Other, `{"0":1.5,"1":-2}`, ""},
	{"d84d44ffff0200", patch.Other, `{"0":-1,"1":2}`, ""},
	{"d84f48feffffffffffffff", patch.Other, `{"0":{"$bigint":"-2"}}`, ""},
	{"d903e86178", patch.Other, `{"tag":1000,"value":"x"}`, ""},
}

func fromHex(t testing.TB, text string) patch.Value {
	t.Helper()
	v, err := hex.DecodeString(text)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestValueForms(t *testing.T) {
	for _, c := range values {
		v := fromHex(t, c.cbor)
		if got := v.Kind(); got != c.kind {
			t.Errorf("%s has kind %d, want %d", c.cbor, got, c.kind)
		}
		if got := v.AppendJSON([]byte("[")); string(got) != "["+c.json {
			t.Errorf("%s has JSON %s, want %s", c.cbor, got[1:], c.json)
		}
		if got, want := hex.EncodeToString(v.AppendCanonical(nil)), cmp.Or(c.canonical, c.cbor); got != want {
			t.Errorf("%s has canonical form %s, want %s", c.cbor, got, want)
		}
	}
}

func TestNumbersAreExactOrRefused(t *testing.T) {
	for _, c := range []struct {
		cbor                   string
		whole, unsigned, float any
	}{
		{"fb4008000000000000", int64(3), uint64(3), 3.0},
		{"f93e00", nil, nil, 1.5},
		{"20", int64(-1), nil, -1.0},
		{"1b0020000000000001", int64(1<<53 + 1), uint64(1<<53 + 1), nil},
		{"1b8000000000000000", nil, uint64(1 << 63), float64(1 << 63)},
		{"3b7fffffffffffffff", int64(math.MinInt64), nil, float64(math.MinInt64)},
		{"3b8000000000000000", nil, nil, nil},
		{"3bffffffffffffffff", nil, nil, nil},
		{"c34104", int64(-5), nil, -5.0},
		{"fb43f0000000000000", nil, nil, float64(1 << 64)},
		{"fb7ff0000000000000", nil, nil, math.Inf(1)},
		{"d8404101", nil, nil, nil},
		{"c101", nil, nil, nil},
		{"6131", nil, nil, nil},
		{"1a00", nil, nil, nil},
	} {
		v := fromHex(t, c.cbor)
		got := [3]any{orNil(v.Int()), orNil(v.Uint()), orNil(v.Float())}
		if want := [3]any{c.whole, c.unsigned, c.float}; got != want {
			t.Errorf("%s reads as %v, want %v", c.cbor, got, want)
		}
	}
}

func orNil[T any](v T, ok bool) any {
	if !ok {
		return nil
	}
	return v
}

func TestBuilders(t *testing.T) {
	for want, got := range map[string][]byte{
		"1affffffff":         patch.AppendUint(nil, 1<<32-1),
		"fb41f0000000000000": patch.AppendInt(nil, 1<<32),
		"fb4340000000000000": patch.AppendUint(nil, 1<<53),
		"1b0020000000000001": patch.AppendUint(nil, 1<<53+1),
		"3affffffff":         patch.AppendInt(nil, -1<<32),
		"fbc340000000000000": patch.AppendInt(nil, -1<<53),
		"3b7fffffffffffffff": patch.AppendInt(nil, math.MinInt64),
		"82f5f6":             patch.AppendNull(patch.AppendBool(patch.AppendList(nil, 2), true)),
		"b9ffff":             patch.AppendObject(nil, 65535),
		"ba00010000":         patch.AppendObject(nil, 65536),
	} {
		if hex.EncodeToString(got) != want {
			t.Errorf("built %x, want %s", got, want)
		}
	}
}

func TestFloat32s(t *testing.T) {
	if got, ok := fromHex(t, "d855480000c03f000000c0").Float32s(); !ok || !slices.Equal(got, []float32{1.5, -2}) {
		t.Errorf("got %v, %v", got, ok)
	}
	if got, ok := fromHex(t, "d85543000000").Float32s(); ok {
		t.Errorf("three bytes read as %v", got)
	}
}

func TestAccessorsDoNotAllocate(t *testing.T) {
	list := fromHex(t, "8563616263f5fb3ff8000000000000c11a6553f100d840420102")
	var read int
	allocs := testing.AllocsPerRun(10, func() {
		read = 0
		for v := range list.Items() {
			_, text := v.Text()
			_, boolean := v.Bool()
			_, float := v.Float()
			_, time := v.Time()
			_, data := v.Bytes()
			if v.Kind() != patch.Other && (text || boolean || float || time || data) {
				read++
			}
		}
	})
	if allocs != 0 || read != 5 || list.Len() != 5 {
		t.Errorf("read %d of %d items with %v allocations", read, list.Len(), allocs)
	}
}

func TestValueFromJSONRefuses(t *testing.T) {
	for text, want := range map[string]string{
		``:                                "ends too early",
		`[1,`:                             "ends too early",
		`1 2`:                             "text follows",
		`{"a" 1}`:                         "invalid character",
		`[1}`:                             "invalid character",
		"\"\xff\"":                        "not valid UTF-8",
		`{"$bigint":"1.5"}`:               `$bigint cannot be "1.5"`,
		`{"$bytes":"f"}`:                  "hexadecimal",
		`{"$float":"many"}`:               `"NaN"`,
		`{"$date":"2024-01-01T00:00:00"}`: "with its zone",
		`{"$date":"2024-02-30"}`:          "$date cannot be",
		nested(65, ""):                    "more than 64 deep",
		nested(100_000, ""):               "more than 64 deep",
	} {
		if _, err := patch.ValueFromJSON([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", text, err, want)
		}
	}
	if _, err := patch.ValueFromJSON([]byte(nested(64, `{"$date":"2024-01-01"}`))); err != nil {
		t.Errorf("64 deep: %v", err)
	}
}

func nested(depth int, core string) string {
	return strings.Repeat("[", depth) + core + strings.Repeat("]", depth)
}

func TestValidate(t *testing.T) {
	valid := patch.Op{Kind: patch.EdgePropSet, Node: []byte("a\x01"), To: []byte("b"), Label: []byte("l")}
	if err := valid.Validate(); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]error{"\x01a": patch.ErrReserved, "a\x00b": patch.ErrReserved, "\xff": patch.ErrInvalidUTF8, "": patch.ErrEmpty} {
		for kind, fields := range map[patch.Kind][]int{
			patch.NodeAdd: {0}, patch.NodeRemove: {0}, patch.NodePropSet: {0, 3},
			patch.EdgeAdd: {0, 1, 2}, patch.EdgeRemove: {0, 1, 2}, patch.EdgePropSet: {0, 1, 2, 3},
		} {
			for _, field := range fields {
				op := valid
				op.Kind = kind
				*[]*[]byte{&op.Node, &op.To, &op.Label, &op.Key}[field] = []byte(text)
				if err := op.Validate(); !errors.Is(err, want) && (field != 3 || text != "") {
					t.Errorf("%v with %q in field %d: got %v, want %v", kind, text, field, err, want)
				}
			}
		}
	}
	valid.Value = patch.AppendBytes(nil, make([]byte, 8<<20))
	if err := valid.Validate(); !errors.Is(err, patch.ErrTooLarge) {
		t.Errorf("large value: %v", err)
	}
	for _, damaged := range []string{"82f5", "f5f5", "7f6161ff", "ff", "f0", "bf01ff", strings.Repeat("c6", 200) + "00"} {
		if valid.Value = fromHex(t, damaged); valid.Validate() == nil {
			t.Errorf("value %s passed", damaged)
		}
	}
	if (&patch.Op{Node: []byte("a")}).Validate() == nil {
		t.Error("an op of no kind passed")
	}
}

func FuzzValue(f *testing.F) {
	for _, c := range values {
		f.Add([]byte(fromHex(f, c.cbor)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		v := patch.Value(data)
		text, _ := v.Text()
		items := len(slices.Collect(v.Items()))
		if !utf8.Valid(text) || items > v.Len() {
			t.Errorf("text %q, %d items of %d", text, items, v.Len())
		}
		v.Float32s()
		printed := v.AppendJSON(nil)
		if !json.Valid(printed) || !utf8.Valid(printed) {
			t.Errorf("invalid JSON %q", printed)
		}
		if n, ok := v.Int(); ok {
			if again, _ := patch.Value(patch.AppendInt(nil, n)).Int(); again != n {
				t.Errorf("%d became %d", n, again)
			}
		}
		if once := patch.Value(v.AppendCanonical(nil)); v.Kind() < patch.List && once.Kind() != v.Kind() {
			t.Errorf("canonical form %x has another kind", []byte(once))
		}
	})
}

func FuzzValueFromJSON(f *testing.F) {
	for _, c := range values {
		f.Add([]byte(c.json))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		v, err := patch.ValueFromJSON(text)
		if err != nil {
			return
		}
		op := patch.Op{Kind: patch.NodePropSet, Node: []byte("a"), Value: v}
		if err := op.Validate(); err != nil || !json.Valid(text) {
			t.Errorf("%q gave %x: %v", text, []byte(v), err)
		}
		if _, isTime := v.Time(); !isTime && v.Kind() < patch.List && !bytes.Equal(v.AppendCanonical(nil), v) {
			t.Errorf("%x is not canonical", []byte(v))
		}
	})
}

func FuzzCompareText(f *testing.F) {
	samples := []string{"", "a", "ab", "é", "\ud7ff", "\ue000", "～", "\uffff", "😀", "\U0010ffff"}
	for _, a := range samples {
		for _, b := range samples {
			f.Add("x"+a, "x"+b)
		}
	}
	f.Fuzz(func(t *testing.T, a, b string) {
		got := patch.CompareText([]byte(a), []byte(b))
		want := slices.Compare(utf16.Encode([]rune(a)), utf16.Encode([]rune(b)))
		if (got == 0) != (a == b) || got != want && utf8.ValidString(a) && utf8.ValidString(b) {
			t.Errorf("%q against %q is %d, want %d", a, b, got, want)
		}
	})
}
