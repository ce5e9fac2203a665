package value

import (
	"math/rand/v2"
	"strings"
	"testing"

	"cel.dev/cel-go/common/types"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/expr"
)

func TestEveryFiniteValueComesBackFromCEL(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for _, as := range allTypes() {
		for range 1000 {
			v := randomValue(r, as)
			back := FromCEL(v.ToCEL(as.Scalar), &as)
			if as.Scalar != catalog.String && strings.Contains(exported(v), "$float") {
				if !back.IsFailure() {
					t.Fatalf("%v: %s is a result", as, exported(back))
				}
			} else if !back.Equal(v) || exported(back) != exported(v) {
				t.Fatalf("%v: %s comes back as %s", as, exported(v), back)
			}
		}
	}
}

func TestJSONComesBackFromCEL(t *testing.T) {
	for raw := range strings.FieldsSeq(`null true -7 0.1 1e300 9007199254740992 "ë\n" [] {} {"b":[1,null,{"y":{},"x":2.5}],"a":""}`) {
		v := parse(t, "Json", raw)
		if back := FromCEL(v.ToCEL(catalog.JSON), new(typeOf("Json"))); exported(back) != exported(v) || back.IsFailure() {
			t.Errorf("%s comes back as %s", raw, back)
		}
	}
}

func TestAResultFitsItsTypeExactlyOrFails(t *testing.T) {
	for _, c := range rows(`
		I32 | 2147483647 | 2147483647
		I32 | 2147483648 | fails
		I32 | 2.0 | 2
		I32 | 2.5 | fails
		I32 | '2' | fails
		U32 | -1 | fails
		I64 | 9223372036854775808u | fails
		U64 | 18446744073709551615u | 18446744073709551615
		F64 | 9007199254740993 | fails
		F32 | 1.0 / 3.0 | 0.33333334
		F32 | 1e39 | fails
		Bool | 1 | fails
		String | 1 | fails
		String | b'a' | fails
		String | ['a'] | fails
		String | null | null
		String | optional.none() | null
		String | optional.of('a') | "a"
		Blob | b'a' | "base64:YQ=="
		Date | '2024-01-31' | "2024-01-31"
		Date | '2024-02-31' | fails
		Date | 5 | fails
		Date | timestamp('2024-01-31T01:00:00+01:00') | "2024-01-31"
		Date | timestamp('2024-01-31T01:00:00Z') | fails
		DateTime | timestamp('2024-01-31T01:00:00.001Z') | "2024-01-31T01:00:00.001Z"
		DateTime | timestamp('2024-01-31T01:00:00.0001Z') | fails
		[I32] | [1, 2u, 3.0] | [1,2,3]
		[I32] | [1, null] | fails
		[I32] | [[1]] | fails
		[I32] | 1 | fails
		Vector | [1, 0.5] | [1,0.5]
		Vector | [1.0] | fails
		Json | {'b': [1, null], 'a': 0.5} | {"a":0.5,"b":[1,null]}
		Json | {1: 2} | fails
		Json | [9007199254740993] | fails
		Json | duration('1s') | fails`) {
		_, program, fault := expr.Inputs{}.Bind(c[1], typeOf("Json"))
		if fault != nil {
			t.Fatalf("%s: %v", c[1], fault)
		}
		result, err := program.NewRun().Evaluate()
		if err != nil {
			t.Fatalf("%s: %v", c[1], err)
		}
		if v := FromCEL(result, new(typeOf(c[0]))); v.IsFailure() != (c[2] == "fails") || !v.IsFailure() && exported(v) != c[2] {
			t.Errorf("%s as %s is %s, want %s", c[1], c[0], v, c[2])
		}
	}
	if v := FromCEL(types.String(strings.Repeat("a", maxSize)), new(typeOf("String"))); !v.IsFailure() {
		t.Error("text that no patch can hold is a result")
	}
}
