package value

import (
	"math"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

// typeOf reads "I32", "[I32]", or "Vector", which has two dimensions.
func typeOf(name string) catalog.PropertyType {
	t := catalog.PropertyType{Scalar: catalog.Scalar(strings.Trim(name, "[]")), List: name[0] == '['}
	if t.Scalar == catalog.Vector {
		t.Dimension = 2
	}
	return t
}

func parse(t testing.TB, typeName, raw string) Value {
	t.Helper()
	v, err := FromJSON([]byte(raw), typeOf(typeName))
	if err != nil {
		t.Fatalf("%s as %s: %v", raw, typeName, err)
	}
	return v
}

func exported(v Value) string { return string(v.AppendJSON(nil)) }

// rows splits a table into lines, and those at bars.
func rows(table string) (cells [][]string) {
	for line := range strings.Lines(strings.TrimSpace(table)) {
		cells = append(cells, strings.Split(strings.TrimSpace(line), " | "))
	}
	return cells
}

func TestFromJSONReads(t *testing.T) {
	for _, row := range rows(`
		String | "caf\u00e9 \ud83d\ude00\n<\/b>" | "café 😀\n</b>"
		String | null | null
		I32 | 3.0 | 3
		I32 | 1e3 | 1000
		I32 | 1500E-2 | 15
		I32 | -0.0 | 0
		I32 | 0e99999999999 | 0
		I64 | 9007199254740993 | 9007199254740993
		I64 | 9.007199254740993e15 | 9007199254740993
		I64 | "-9223372036854775808" | -9223372036854775808
		I64 | "9007199254740992" | 9007199254740992
		U64 | "18446744073709551615" | 18446744073709551615
		F32 | 0.1 | 0.1
		F32 | 0.10000000149011612 | 0.1
		F32 | 3.4028235e38 | 3.4028235e+38
		F32 | 7.038531e-26 | 7.038531e-26
		F64 | 9007199254740994 | 9007199254740994
		F64 | 9223372036854775808 | 9223372036854776000
		F64 | -0 | -0.0
		F64 | { "$float": "-Infinity" } | {"$float":"-Infinity"}
		Blob | "base64:+/8" | "base64:+/8="
		Blob | "base64:-_8=" | "base64:+/8="
		Date | 20516 | "2026-03-04"
		Date | "2026/03/04" | "2026-03-04"
		Date | "2026-3-4" | "2026-03-04"
		Date | "20260304" | "2026-03-04"
		Date | "4 Mar 2026" | "2026-03-04"
		Date | "04-MAR-2026" | "2026-03-04"
		Date | "Wednesday, March 4th, 2026" | "2026-03-04"
		Date | "March 4, 2026" | "2026-03-04"
		Date | "Sept. 4, 2026" | "2026-09-04"
		Date | "25/12/2026" | "2026-12-25"
		Date | "12/25/2026" | "2026-12-25"
		Date | "25.12.2026" | "2026-12-25"
		Date | "3/3/2026" | "2026-03-03"
		Date | "2026-03-04T00:00:00.000Z" | "2026-03-04"
		Date | "2026-03-04T00:00:00+02:00" | "2026-03-04"
		Date | -100000000 | "-271821-04-20"
		DateTime | 8640000000000000 | "+275760-09-13T00:00:00Z"
		DateTime | -1 | "1969-12-31T23:59:59.999Z"
		DateTime | "2026-03-04" | "2026-03-04T00:00:00Z"
		DateTime | "2026-03-04 09:00:00" | "2026-03-04T09:00:00Z"
		DateTime | "2026-03-04 09:00:00+02" | "2026-03-04T07:00:00Z"
		DateTime | "2026-03-04t09:00:00z" | "2026-03-04T09:00:00Z"
		DateTime | "2026-03-04T09:00:00.120000-0530" | "2026-03-04T14:30:00.120Z"
		DateTime | "2026-03-04 09:00:00 +0100 CET" | "2026-03-04T08:00:00Z"
		DateTime | "20260304T090000Z" | "2026-03-04T09:00:00Z"
		DateTime | "Wed, 04 Mar 2026 09:00:00 GMT" | "2026-03-04T09:00:00Z"
		DateTime | "12/25/2026, 12:30:00 AM" | "2026-12-25T00:30:00Z"
		DateTime | "25 Dec 2026 9:05 pm" | "2026-12-25T21:05:00Z"
		[String] | [ "a,\"]" , "" ] | ["a,\"]",""]
		[I32] | [ ] | []
		Vector | [0.1, 1e-60] | [0.1,0]`) {
		if got := exported(parse(t, row[0], row[1])); got != row[2] {
			t.Errorf("%s as %s = %s, want %s", row[1], row[0], got, row[2])
		}
	}
}

func TestFromJSONRefuses(t *testing.T) {
	for _, row := range rows(`
		String | 7 | 7 is a number, not String; put it in double quotes
		String | "\ud83d" | not a valid JSON string
		Bool | "true" | without quotes
		Bool | 1 | write true or false
		I32 | 1.5 | has a fraction
		I64 | 1.0000000000000000001 | has a fraction
		I32 | 2147483648 | -2147483648 to 2147483647
		I64 | 1e999999999999 | outside the range
		I64 | -9223372036854775809 | outside the range
		U64 | 18446744073709551616 | outside the range
		U64 | "18446744073709551616" | outside the range
		U32 | -1 | outside the range
		I64 | "9007199254740991" | remove the quotes
		I32 | "n/a" | or null for no value
		I32 | 007 | invalid JSON
		F64 | "1.5" | remove the quotes
		F64 | 9007199254740993 | would round to 9007199254740992
		F64 | 1e400 | outside the range
		F64 | 1e-400 | outside the range
		F32 | 3.5e38 | outside the range
		F64 | {"$float":"NaN","x":"y"} | is an object
		Blob | "https://example.com/a" | base64:
		Blob | "base64:!" | not valid base64
		Date | "03/04/2026" | 3 April or 4 March; write 2026-04-03 or 2026-03-04
		Date | "03.04.2026" | ambiguous
		Date | "25/12/26" | four-digit year
		Date | "4 Mar 26" | four-digit year
		Date | 20260304 | "2026-03-04"
		Date | "2026-02-29" | not a day of the calendar
		Date | "13/13/2026" | not a day of the calendar
		Date | "Mon, 4 Mar 2026" | another day of the week
		Date | "2026-03-04T09:00:00Z" | has a time of day
		Date | 1772582400000 | days since 1970
		Date | "+275760-09-14" | 100,000,000 days
		Date | "" | is not a date
		DateTime | "2026-03-04T09:00:00.0001Z" | finer than the millisecond
		DateTime | "2026-03-04 09:00 CST" | names a time zone
		DateTime | "2026-03-04 09:00 UTC CST" | names a time zone
		DateTime | "2026-03-04T23:59:60Z" | not a time of day
		DateTime | "2026-03-04 13:00 PM" | not a time of day
		DateTime | 1.5 | whole number of milliseconds
		[I32] | 1 | put the items in brackets
		[I32] | [1,null] | item 2 is null
		[I32] | [1,"x"] | item 2: "x" is a string
		[I32] | [1,] | item 2
		[I32] | [[1,2]] | [1,2] is an array
		Vector | [1,2,3] | has length 3
		Vector | [1,1e39] | outside the range of F32
		Vector | "1,2" | an array of 2 numbers`) {
		if v, err := FromJSON([]byte(row[1]), typeOf(row[0])); err == nil || !strings.Contains(err.Error(), row[2]) {
			t.Errorf("%s as %s = %s, %v; want an error with %q", row[1], row[0], v, err, row[2])
		}
	}
}

func TestSizeLimitIsTheStores(t *testing.T) {
	text := func(n int) string { return `"` + strings.Repeat("a", n) + `"` }
	op := patch.Op{Kind: patch.NodePropSet, Node: []byte("n"), Key: []byte("k"), Value: parse(t, "String", text(maxSize-5)).AppendStored(nil, Spelling{})}
	if err := op.Validate(); err != nil {
		t.Error(err)
	}
	for name, raw := range map[string]string{"String": text(maxSize - 4), "[String]": "[" + text(5<<20) + "," + text(5<<20) + "]"} {
		if _, err := FromJSON([]byte(raw), typeOf(name)); err == nil || !strings.Contains(err.Error(), "8 MiB") {
			t.Errorf("large %s: %v", name, err)
		}
	}
}

func TestDecode(t *testing.T) {
	for _, row := range rows(`
		I32 | {"$undefined":true} | null
		[I32] | null | null
		I64 | 6000000000 | 6000000000
		I32 | {"$bigint":"5"} | 5
		I32 | 6000000000 | misfit
		I32 | 1.5 | misfit
		I32 | "1" | misfit
		I64 | {"$float":"NaN"} | misfit
		U64 | {"$bigint":"18446744073709551616"} | misfit
		F64 | {"$bigint":"9007199254740992"} | 9007199254740992
		F64 | {"$bigint":"9007199254740993"} | misfit
		F32 | 0.123456789 | 0.12345679
		F32 | 1e39 | misfit
		String | 1 | misfit
		Blob | "base64:AA==" | misfit
		Blob | {"$bytes":"00"} | "base64:AA=="
		Date | {"$date":"2026-03-04T00:00:00Z"} | "2026-03-04"
		Date | {"$date":"2026-03-04T09:00:00Z"} | misfit
		Date | "2026-03-04T00:00:00+02:00" | misfit
		Date | "2026/03/04" | misfit
		Date | -1 | "1969-12-31"
		DateTime | "2026-03-04T09:00:00+02:00" | "2026-03-04T07:00:00Z"
		DateTime | "2026-03-04 09:00:00" | misfit
		DateTime | 1772614800000 | "2026-03-04T09:00:00Z"
		[I32] | [1,null] | misfit
		[I32] | 1 | misfit
		I32 | [1] | misfit
		Vector | [0.1,2] | [0.1,2]
		Vector | [0.1] | misfit
		Vector | [0.1,"2"] | misfit`) {
		raw, err := patch.ValueFromJSON([]byte(row[1]))
		if err != nil {
			t.Fatal(err)
		}
		got := "misfit"
		if v, ok := Decode(raw, typeOf(row[0])); ok {
			got = exported(v)
		} else if kept := exported(Stored(raw)); kept != string(raw.AppendJSON(nil)) {
			t.Errorf("the misfit %s is exported as %s", row[1], kept)
		}
		if got != row[2] {
			t.Errorf("stored %s as %s = %s, want %s", row[1], row[0], got, row[2])
		}
	}
}

func TestClientReadsTheNaturalType(t *testing.T) {
	for _, row := range rows(`
		F32 | 0.1 | 0.1
		I64 | 5000000000 | 5000000000
		I64 | 9007199254740993 | {"$bigint":"9007199254740993"}
		Date | "2026-03-04" | "2026-03-04"
		DateTime | "2026-03-04T09:00:00Z" | "2026-03-04T09:00:00.000Z"
		Blob | "base64:AAE=" | {"$bytes":"0001"}
		Vector | [0.1,2] | [0.1,2]`) {
		if got := patch.Value(parse(t, row[0], row[1]).AppendStored(nil, Spelling{})).AppendJSON(nil); string(got) != row[2] {
			t.Errorf("%s %s is stored as %s, want %s", row[0], row[1], got, row[2])
		}
	}
}

func TestConvert(t *testing.T) {
	for _, row := range rows(`
		F32 | 0.1 | F64 | 0.1
		F64 | 0.1 | F32 | 0.1
		F64 | 0.123456789 | F32 | no
		I32 | 16777217 | F32 | no
		I64 | 9007199254740992 | F64 | 9007199254740992
		I64 | 9007199254740993 | F64 | no
		I64 | -1 | U64 | no
		F64 | 2.5 | I32 | no
		I32 | 1 | Bool | true
		I32 | 2 | Bool | no
		String | "7" | I32 | 7
		String | "007" | I32 | no
		String | "7.0" | I32 | 7
		String | "1.50" | F64 | 1.5
		String | "15e-1" | F32 | 1.5
		String | "01.5" | F64 | no
		String | "0.10000000000000001" | F64 | no
		String | "16777217.0" | F32 | no
		String | "7" | Date | no
		String | "1" | Bool | no
		String | "2026-03-04T09:00:00.000Z" | DateTime | "2026-03-04T09:00:00Z"
		String | "2024-01-31 09:00:00" | DateTime | "2024-01-31T09:00:00Z"
		String | "2026-03-04T00:00:00+01:00" | Date | no
		String | "03/04/2026" | Date | no
		String | "null" | I32 | no
		String | "2026-03-04" | Date | "2026-03-04"
		String | "4 Mar 2026" | Date | "2026-03-04"
		String | "hi" | Blob | "base64:aGk="
		Blob | "base64:/w==" | String | no
		Date | "2026-03-04" | DateTime | "2026-03-04T00:00:00Z"
		DateTime | "2026-03-04T09:00:00Z" | Date | no
		Date | "1970-01-03" | I32 | 2
		I32 | 7 | [String] | ["7"]
		[I32] | [7] | I64 | 7
		[I32] | [7,8] | I64 | no
		[I32] | [] | I64 | no
		[I32] | [7,8] | Vector | [7,8]
		Vector | [0.1,2] | [F64] | [0.1,2]
		I32 | null | [String] | null`) {
		got := "no"
		if w, ok := Convert(parse(t, row[0], row[1]), typeOf(row[2])); ok {
			got = exported(w)
		}
		if got != row[3] {
			t.Errorf("%s %s to %s = %s, want %s", row[0], row[1], row[2], got, row[3])
		}
	}
}

func TestRowID(t *testing.T) {
	for _, row := range rows(`
		String | "a:b" | a:b
		I64 | -9223372036854775808 | -9223372036854775808
		Bool | true | true
		Date | "1969-12-31" | -1
		DateTime | "1970-01-01T00:00:01Z" | 1000
		F64 | 1e21 | 1000000000000000000000
		F32 | 0.1 | 0.1
		F64 | -0.0 | 0`) {
		v := parse(t, row[0], row[1])
		id := RowID([]Value{v})
		if back, err := FromText(id, typeOf(row[0])); id != row[2] || err != nil || !back.Equal(v) {
			t.Errorf("%s %s has the id %s, want %s; it reads back as %s, %v", row[0], row[1], id, row[2], back, err)
		}
	}
	if got := RowID([]Value{Text([]byte(`a"`)), natural(7)}); got != `["a\"","7"]` {
		t.Errorf("composite id = %s", got)
	}
	if float(math.NaN()).IsFinite() || !natural(1).IsFinite() {
		t.Error("IsFinite must be false for NaN and true for 1")
	}
}

func TestRange(t *testing.T) {
	for _, row := range rows(`
		..9007199254740992 | I64 | 9007199254740992 | in
		..9007199254740992 | I64 | 9007199254740993 | out
		18446744073709551615.. | U64 | 18446744073709551614 | out
		18446744073709551616.. | U64 | 18446744073709551615 | out
		..-9223372036854775809 | I64 | -9223372036854775808 | out
		-1.5..1.5 | I32 | -1 | in
		-1.5..1.5 | I32 | -2 | out
		-1.5..1.5 | I32 | 2 | out
		0.2..0.8 | I32 | 0 | out
		-5..-2 | I32 | -1 | out
		-5..-2 | I32 | 0 | out
		0.. | I32 | -1 | out
		0.1..0.1 | F64 | 0.1 | in
		0.1..0.1 | F32 | 0.1 | in
		..0.09999999999999999999 | F64 | 0.1 | out
		0.10000000000000000001.. | F64 | 0.1 | out
		9007199254740993.. | F64 | 9007199254740992 | out
		0.. | F64 | -0.0 | in
		0.. | F64 | {"$float":"Infinity"} | in
		0.. | F64 | {"$float":"NaN"} | out
		1..2 | I32 | null | in
		1..2 | [I32] | [1,3] | out`) {
		least, most, _ := strings.Cut(row[0], "..")
		if in := NewRange(catalog.Bound(least), catalog.Bound(most)).Contains(parse(t, row[1], row[2])); in != (row[3] == "in") {
			t.Errorf("%s %s should be %s of %s", row[1], row[2], row[3], row[0])
		}
	}
}

func TestAppendArrow(t *testing.T) {
	types := arrow.PrimitiveTypes
	for _, c := range []struct {
		arrow           arrow.DataType
		name, raw, want string
	}{
		{arrow.BinaryTypes.String, "String", `"é"`, `"é"`},
		{arrow.BinaryTypes.LargeBinary, "Blob", `"base64:aGk="`, `"hi"`},
		{arrow.FixedWidthTypes.Boolean, "Bool", "true", "true"},
		{types.Int32, "I32", "-7", "-7"},
		{types.Int64, "I64", "-9007199254740993", "-9007199254740993"},
		{types.Uint32, "U32", "4294967295", "4294967295"},
		{types.Uint64, "U64", "18446744073709551615", "18446744073709551615"},
		{types.Float32, "F32", "7.038531e-26", "7.038531e-26"},
		{types.Float64, "F64", "0.1", "0.1"},
		{types.Date32, "Date", `"1969-12-31"`, "-1"},
		{types.Date64, "DateTime", "1001", "1001"},
		{arrow.FixedSizeListOf(2, types.Float32), "Vector", "[0.1,2]", "[0.1 2]"},
		{arrow.ListOf(types.Int32), "[I32]", "[1,2]", "[1 2]"},
	} {
		b := array.NewBuilder(memory.DefaultAllocator, c.arrow)
		for _, v := range []Value{{}, parse(t, c.name, c.raw), Stored(patch.AppendObject(nil, 0))} {
			AppendArrow(b, v)
		}
		if got, want := b.NewArray().String(), "[(null) "+c.want+" (null)]"; got != want {
			t.Errorf("%s: got %s, want %s", c.name, got, want)
		}
	}
}

func TestScalarsDecodeWithoutAllocating(t *testing.T) {
	for name, text := range map[string]string{"String": `"active"`, "I64": "5000000000", "F32": "0.1", "F64": "0.1", "Date": "7", "Bool": "true"} {
		raw, as := parse(t, name, text).AppendStored(nil, Spelling{}), typeOf(name)
		if n := testing.AllocsPerRun(10, func() { v, _ := Decode(raw, as); v.Hash() }); n > 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
	}
}

func BenchmarkDecode(b *testing.B) {
	for _, c := range [][2]string{{"String", `"active"`}, {"I32", "42"}, {"F64", "0.1"}, {"F32", "0.1"}, {"DateTime", "1772614800000"}} {
		raw, as := parse(b, c[0], c[1]).AppendStored(nil, Spelling{}), typeOf(c[0])
		b.Run(c[0], func(b *testing.B) {
			for b.Loop() {
				Decode(raw, as)
			}
		})
	}
}
