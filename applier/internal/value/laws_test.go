package value

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
)

func allTypes() []catalog.PropertyType {
	types := []catalog.PropertyType{typeOf("Vector")}
	for name := range strings.FieldsSeq("String Blob Bool I32 I64 U32 U64 F32 F64 Date DateTime") {
		types = append(types, typeOf(name), typeOf("["+name+"]"))
	}
	return types
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func randomFloat32(r *rand.Rand) float32 {
	return pick(r, math.Float32frombits(r.Uint32()), r.Float32(), float32(r.IntN(3)), float32(r.Int64()>>r.IntN(64)),
		pick(r, math.MaxFloat32, math.SmallestNonzeroFloat32, 7.038531e-26, float32(math.NaN()), float32(math.Inf(-1)), math.Float32frombits(1<<31)))
}

// randomValue favours the edges of each type.
func randomValue(r *rand.Rand, t catalog.PropertyType) Value {
	if t.List {
		items := make([]Value, r.IntN(3))
		for i := range items {
			items[i] = randomValue(r, catalog.PropertyType{Scalar: t.Scalar})
		}
		return List(items)
	}
	switch t.Scalar {
	case catalog.Vector:
		return Vector([]float32{randomFloat32(r), randomFloat32(r)})
	case catalog.String:
		printed := randomValue(r, typeOf(pick(r, "I64", "F64", "F32", "Date", "DateTime", "Bool", "Blob", "Vector"))).String()
		return Text([]byte(pick(r, printed, printed, "", "null", " 1", "-0", "a\x00\"\\\n\u2028😀,]", string(r.Int32N(0x110000)))))
	case catalog.Blob:
		return Blob([]byte{byte(r.Int()), byte(r.Int()), byte(r.Int()), 0}[:r.IntN(5)])
	case catalog.Bool:
		return boolean(r.IntN(2) == 0)
	case catalog.F32:
		return float(widen(randomFloat32(r)))
	case catalog.F64:
		return float(pick(r, math.Float64frombits(r.Uint64()), widen(randomFloat32(r)), float64(randomFloat32(r)),
			float64(r.Int64()>>r.IntN(64)), pick(r, math.MaxFloat64, math.SmallestNonzeroFloat64, 1<<64, 1<<63, -(1<<63))))
	}
	least, most := scalar.Of(t.Scalar).Least, scalar.Of(t.Scalar).Most
	for {
		n := pick(r, integer(least), natural(most), natural(r.Uint64N(most)), natural(r.Uint64()>>r.IntN(64)),
			integer(-r.Int64()>>r.IntN(64)), natural(r.Uint64N(3)), natural(r.Uint64N(3)*millisPerDay), natural(1<<53-1+r.Uint64N(3)))
		if v, ok := integerAs(n, t.Scalar); ok {
			return v
		}
	}
}

// checkRoundTrips follows v through the store, an export and a command line.
func checkRoundTrips(t *testing.T, v Value, as catalog.PropertyType) {
	t.Helper()
	want := exported(v)
	if !json.Valid([]byte(want)) {
		t.Fatalf("%v: %s is not JSON", as, want)
	}
	loaded, err := FromJSON([]byte(want), as)
	if err != nil || exported(loaded) != want || !loaded.Equal(v) || loaded.Hash() != v.Hash() {
		t.Fatalf("%v: %s loads as %s, %v", as, want, exported(loaded), err)
	}
	if stored, ok := Decode(v.AppendStored(nil, Spelling{}), as); !ok || exported(stored) != want || !stored.Equal(v) {
		t.Fatalf("%v: %s is read from the store as %s, %v", as, want, exported(stored), ok)
	}
	if typed, err := FromText(v.String(), as); !v.IsNull() && (err != nil || exported(typed) != want) {
		t.Fatalf("%v: %s is read from text as %s, %v", as, v, typed, err)
	}
}

func TestEveryValueRoundTrips(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, as := range allTypes() {
		for range 3000 {
			checkRoundTrips(t, randomValue(r, as), as)
		}
	}
}

func TestConvertedValuesConvertBack(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	lossless := map[string]string{"I32": "I64 F64", "U32": "I64 F64 U64", "F32": "F64", "Date": "DateTime"}
	for _, from := range allTypes() {
		for _, to := range allTypes() {
			widens := from.Scalar == to.Scalar || strings.Contains(" "+lossless[string(from.Scalar)]+" ", " "+string(to.Scalar)+" ")
			for range 200 {
				v := randomValue(r, from)
				w, ok := Convert(v, to)
				if !ok {
					if widens && (to.List || !from.List) {
						t.Fatalf("%v %s does not widen to %v", from, v, to)
					}
					continue
				}
				back, ok := Convert(w, from)
				if again, _ := Convert(back, to); ok && IsRespelled(v, w) && again.Equal(w) {
					continue // text comes back in the usual spelling
				}
				if !ok || !back.Equal(v) {
					t.Fatalf("%v %s becomes %v %s, and then %s, %v", from, v, to, w, back, ok)
				}
				checkRoundTrips(t, w, to)
			}
		}
	}
}

func TestKeysAgreeWithEqual(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for _, as := range allTypes() {
		for range 3000 {
			v, w := randomValue(r, as), randomValue(r, as)
			if related := bytes.HasPrefix(v.AppendKey(nil), w.AppendKey(nil)); related != v.Equal(w) || related != (v.Hash() == w.Hash()) {
				t.Fatalf("%v: key, hash and Equal disagree on %s and %s", as, v, w)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{`"4 Mar 2026 9:00 pm +01"`, `"2026-03-04T09:00:00.5Z"`, `[1.5e3,{"$float":"NaN"}]`, `"base64:AA=="`, `-1e-2`, "\x82\x01\x02", "\xc1\x00"} {
		f.Add([]byte(seed))
	}
	types := allTypes()
	f.Fuzz(func(t *testing.T, raw []byte) {
		for _, as := range types {
			if v, err := FromJSON(raw, as); err == nil {
				if !json.Valid(raw) {
					t.Fatalf("%v: read the invalid JSON %q", as, raw)
				}
				checkRoundTrips(t, v, as)
			}
			if v, ok := Decode(raw, as); ok {
				checkRoundTrips(t, v, as)
			}
		}
	})
}
