package catalog_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/catalog"
)

func TestSpellingsOfOneSchema(t *testing.T) {
	for _, pair := range [][2]string{
		{`node A { a: I32 b: I32 } node B {}`, `node B {} node A { b: I32; a: I32, }`},
		{`node A { a: I32 @key @index }`, `node A { @index(a) a: I32 @index @key(a) }`},
		{`node A { id: String @key }`, `node A { id: String @key(id) }`},
		{`node A { a: I32 b: I32 @unique(a, b) }`, `node A { a: I32 b: I32 @unique(b, a) }`},
		{`node A { a: enum(x, "y", 1) }`, `node A { a: enum(y, "1", x, y) }`},
		{`node A { a: F64 @range(a, 0..1) }`, `node A { a: F64 @range(a, -0.0..01.00) }`},
		{`node A { a: String @x @y(1) @y(b) }`, `node A { a: String @y("b") @y(1.0) @x @stored_as("a") }`},
		{`node A {} edge E: A -> A @card(1..) { @unique(src) }`, `node A {} edge E: A->A @card(1..*) { @unique(@src) }`},
		{`node A {} edge E: A -> A`, `node A {} edge E: A -> A @card(0..*) {}`},
		{`interface I {} interface J {} node A @x implements I, J {}`, `node A implements J, I, J @x {} interface J {} interface I {}`},
		{"node A @description(\"a\nb\") {}", "\ufeffnode A @description(\"a\r\nb\") {}\r\n"},
	} {
		if a, b := mustJSON(t, mustCompile(t, pair[0])), mustJSON(t, mustCompile(t, pair[1])); a != b {
			t.Errorf("%q\n%s\n%s", pair, a, b)
		}
	}
}

func TestDefaultsInNormalForm(t *testing.T) {
	for written, want := range map[string]string{
		`String @default("<a>\n\u{1b}")`:                     `"<a>\n\u001b"`,
		`String @default("")`:                                `""`,
		`enum(null, 1) @default(null)`:                       `"null"`,
		`enum(null, 1) @default(1)`:                          `"1"`,
		`Bool @default(false)`:                               `false`,
		`I32 @default(-007.0)`:                               `-7`,
		`I64 @default(-9223372036854775808)`:                 `-9223372036854775808`,
		`U64 @default(18446744073709551615)`:                 `18446744073709551615`,
		`F32 @default(0.10000000001)`:                        `0.1`,
		`F64 @default(-0.0)`:                                 `0`,
		`Date @default("2026-01-31")`:                        `"2026-01-31"`,
		`Date @default(-1)`:                                  `"1969-12-31"`,
		`DateTime @default("2026-01-31")`:                    `"2026-01-31T00:00:00Z"`,
		`DateTime @default("2026-01-31 10:00:00.500+01:00")`: `"2026-01-31T09:00:00.5Z"`,
		`DateTime @default(1001)`:                            `"1970-01-01T00:00:01.001Z"`,
		`Blob @default("base64:AAE=")`:                       `"base64:AAE="`,
		`[String] @default([])`:                              `[]`,
		`[I32]? @default([2, 1.0, 2])`:                       `[2,1,2]`,
		`Vector(2) @default([0.5, -1])`:                      `[0.5,-1]`,
	} {
		if got := mustCompile(t, "node A { a: "+written+" }").Types[0].Properties[0].Default; got != want {
			t.Errorf("%s: got %s, want %s", written, got, want)
		}
	}
}

func TestCompiledFields(t *testing.T) {
	c := mustCompile(t, readFile(t, "testdata/everything.pg"))
	person, place, livesIn := c.Lookup(catalog.Node, "Person"), c.Lookup(catalog.Node, "Place"), c.Lookup(catalog.Edge, "LivesIn")
	for _, check := range []struct {
		got  any
		want string
	}{
		{[]catalog.ID{c.Types[0].ID, c.Types[0].Property("name").ID, person.ID, person.Property("name").ID, c.NextID}, `[4,5,7,11,21]`},
		{[]any{person.Stored, person.Pinned, place.Stored, place.Pinned}, `["user",true,"Place",false]`},
		{person.Hints, `{"rename_from":["Account","User"]}`},
		{person.Constraints, `[{"Check":{"property":"email","pattern":"^\\S+@\\S+$"}},{"Index":["name"]},{"Key":["email"]},` +
			`{"Range":{"property":"age","min":null,"max":{"Integer":150}}},{"Unique":["born","name"]}]`},
		{person.Property("vector").Type, `{"scalar":{"Vector":3},"nullable":true,"list":false,"enum_values":null}`},
		{[]any{person.Property("vector").Embed, person.Property("vector").Inherited}, `[{"source":"name","model":"small"},"Named"]`},
		{person.Property("roles").Type.String(), `"[enum(3d, admin, \"on leave\", series-a)]"`},
		{[]any{person.Property("roles").Hints, person.Property("roles").History[0].Remap}, `[{"remap":{"root":"admin"}},null]`},
		{person.Property("born").Annotations, `[{"name":"team","value":"core","kwargs":{"level":"2"}}]`},
		{[]any{person.Property("born").Hints.Restore, person.Property("age").Convert, person.Property("email").Key}, `[true,true,"e-mail"]`},
		{[]any{place.KeyColumns(), place.Property("id"), place.ColumnID("id"), place.ColumnID("src")}, `[["id"],null,1,0]`},
		{livesIn.KeyColumns(), `["src","dst","since"]`},
		{[]string{c.ByID(livesIn.Ends.From).Name, c.ByID(livesIn.Ends.To).Name, livesIn.Card.String()}, `["Person","Place","0..1"]`},
		{[]string{livesIn.WeightProperty().Name, livesIn.ColumnName(catalog.DstID), livesIn.ColumnName(livesIn.ColumnID("since"))}, `["distance","dst","since"]`},
	} {
		if got := mustJSON(t, check.got); got != check.want {
			t.Errorf("got %s, want %s", got, check.want)
		}
	}
}

func TestRedeclaredPropertyWinsWhole(t *testing.T) {
	c := mustCompile(t, `interface I { slug: String @key @description("x") v: Vector(1) @embed(title) } node A implements I { slug: String title: String }`)
	a := c.Lookup(catalog.Node, "A")
	if p := a.Property("slug"); a.KeyColumns() != nil || p.Inherited != "" || p.Annotations != nil {
		t.Errorf("slug took something from its interface: %+v", a)
	}
}

func TestLookup(t *testing.T) {
	names := []string{"A", "AB", "Ab_", "AbC", "ABd", "B1", "Ba", "Z"}
	c := mustCompile(t, "interface A {} node A {} edge "+strings.Join(names, ": A -> A edge ")+": A -> A")
	for _, name := range names {
		for _, spelling := range []string{name, strings.ToLower(name), strings.ToUpper(name)} {
			if got := c.Lookup(catalog.Edge, spelling); got == nil || got.Name != name {
				t.Errorf("edge %s: got %v", spelling, got)
			}
		}
	}
	if c.Lookup(catalog.Node, "a") != nil || c.Lookup(catalog.Edge, "b") != nil || c.Lookup(catalog.Edge, "") != nil || c.ByID(0) != nil {
		t.Error("found what is not there")
	}
}

func TestByIDFollowsEdits(t *testing.T) {
	c := withLineage(t)
	for range 2 {
		for _, want := range slices.Concat(c.Types, c.Dropped) {
			if c.ByID(want.ID) != want {
				t.Errorf("lost %s", want.Name)
			}
		}
		c.Types[0].ID, c.Dropped[0].ID = c.Dropped[0].ID, c.Types[0].ID
	}
	if a := c.Types[0]; a.PropertyByID(a.Dropped[0].ID) != a.Dropped[0] {
		t.Error("lost the dropped property")
	}
}

func TestCloneSharesNothing(t *testing.T) {
	c := withLineage(t)
	before, clone := mustJSON(t, c), c.Clone()
	state := clone.Types[0].Property("state")
	state.Type.EnumValues[0], state.History[1].Remap["older"], state.Merged[0].Property.Key = "x", "x", "x"
	clone.Types[0].Constraints[0].Columns[0], clone.Types[0].Dropped[0].Drop.At, *clone.Types[2].Card.Max = "x", 1, 9
	if mustJSON(t, c) != before {
		t.Error("editing the clone changed the original")
	}
}

func manyTypes(n int) []byte {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, `node Type%d @description("A type") {
    slug: String @key
    title: String @index
    body: String?
    state: enum(draft, live, gone)
    count: I64
    score: F64?
    tags: [String]
    created: DateTime
    done: Bool
    vector: Vector(8)?
}
`, i)
	}
	return []byte(b.String())
}

func BenchmarkCompile(b *testing.B) {
	for _, n := range []int{1000, 10000} {
		src := manyTypes(n)
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := catalog.Compile("many.pg", src); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkUnmarshal(b *testing.B) {
	data := []byte(mustJSON(b, mustCompile(b, string(manyTypes(1000)))))
	b.ReportAllocs()
	for b.Loop() {
		if err := new(catalog.Catalog).UnmarshalJSON(data); err != nil {
			b.Fatal(err)
		}
	}
}
