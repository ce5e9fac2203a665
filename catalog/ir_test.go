package catalog_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

func checkRoundTrip(t *testing.T, c *catalog.Catalog) {
	t.Helper()
	var back catalog.Catalog
	if err := json.Unmarshal([]byte(mustJSON(t, c)), &back); err != nil {
		t.Fatal(err)
	}
	unstored := cmpopts.IgnoreTypes(diag.Position{}, diag.List{}, []catalog.Source{})
	if diff := cmp.Diff(c, &back, unstored, cmpopts.IgnoreUnexported(catalog.Catalog{}, catalog.Type{}), cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("the round trip changed the catalog:\n%s", diff)
	}
}

// withLineage has a rename, a remap, a merge and both kinds of drop.
func withLineage(t testing.TB) *catalog.Catalog {
	c := mustCompile(t, `
		node A { gone: I32  merged: String  state: enum(new, old) @index  v: Vector(2)  @check(merged, "x") }
		node B { n: I64 @default(1) @range(n, 0..2.5) }
		edge E: A -> B @card(0..1)
		edge F: A -> A`)
	c.Version = 3
	a := c.Lookup(catalog.Node, "A")
	gone, merged, state := a.Properties[0], a.Properties[1], a.Properties[2]
	gone.Drop = &catalog.Drop{At: 2, Erased: 3}
	state.History[0].Name = "status"
	state.History = append(state.History, catalog.Era{Since: 2, Name: "state", Key: "state", Type: state.Type, Remap: map[string]string{"older": "old"}})
	state.Merged = []catalog.Merge{{At: 2, Property: merged}}
	a.Properties, a.Dropped, a.Constraints, a.FormerNames = a.Properties[2:], a.Properties[:1], a.Constraints[1:], []string{"Z"}
	c.Types, c.Dropped = c.Types[:3], c.Types[3:]
	c.Dropped[0].Drop = &catalog.Drop{At: 3}
	return c
}

func TestLineageRoundTrips(t *testing.T) { checkRoundTrip(t, withLineage(t)) }

func TestFormatOneStillReads(t *testing.T) {
	var c catalog.Catalog
	if err := json.Unmarshal([]byte(readFile(t, "testdata/format1.json")), &c); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(mustJSON(t, withLineage(t)), mustJSON(t, &c)); diff != "" {
		t.Error(diff)
	}
}

// merged.json is what the planner made of edge types with renames and drops, merged twice.
func TestMergedEdgeTypesRoundTrip(t *testing.T) {
	var c catalog.Catalog
	stored := strings.TrimSpace(readFile(t, "testdata/merged.json"))
	if err := json.Unmarshal([]byte(stored), &c); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(stored, mustJSON(t, c.Clone())); diff != "" {
		t.Error(diff)
	}
	checkRoundTrip(t, c.AsFirstVersion())
}

func TestNewerFormatIsRefusedByName(t *testing.T) {
	for _, data := range []string{`{"format":99}`, `{"types":[{"constraints":[{"Later":1}]}],"format":99}`} {
		if err := json.Unmarshal([]byte(data), new(catalog.Catalog)); !errors.Is(err, catalog.ErrNewerFormat) {
			t.Errorf("%s: %v", data, err)
		}
	}
}

func TestDamagedCatalogIsRefused(t *testing.T) {
	good := mustJSON(t, withLineage(t))
	for _, damage := range [][3]string{
		{`"format":1,`, ``, "no format"},
		{`"next_id":13`, `"next_id":12`, "id 12"},
		{`"id":9`, `"id":4`, "id 4"},
		{`"name":"A"`, `"name":"C"`, "out of order"},
		{`"to":9`, `"to":5`, "not a node"},
		{`"since":2`, `"since":4`, "history"},
		{`"since":2,"name":"state"`, `"since":2,"name":"other"`, "does not end with"},
		{`"I64"`, `"I128"`, "not a type"},
		{`["new","old"]`, `["new"]`, "does not end with"},
		{`"I64","nullable":false,"list":false,"enum_values":null`, `"String","enum_values":["b","a"]`, "not a type"},
		{`{"Vector":2}`, `{"Vector":0}`, "not a type"},
		{`"Index":["state"]`, `"Index":["status"]`, "unknown column"},
		{`"Index":["state"]`, `"Index":["state"],"Key":["state"]`, "exactly one"},
		{`"Float":2.5`, `"Float":1e999999999`, "decimal"},
		{`"default":"1"`, `"default":"{"`, "not JSON"},
		{`"erased":3`, `"erased":1`, "dated"},
		{`"drop":{"at":3},`, ``, "drop record"},
		{`"stored":"A"`, `"stored":"A:"`, "stored as"},
	} {
		err := json.Unmarshal([]byte(strings.Replace(good, damage[0], damage[1], 1)), new(catalog.Catalog))
		if err == nil || !strings.Contains(err.Error(), damage[2]) {
			t.Errorf("%s -> %s: got %v, want %q", damage[0], damage[1], err, damage[2])
		}
	}
}

func FuzzCatalogJSON(f *testing.F) {
	f.Add([]byte(readFile(f, "testdata/format1.json")))
	f.Add([]byte(readFile(f, "testdata/merged.json")))
	for _, name := range seedFiles {
		f.Add([]byte(mustJSON(f, mustCompile(f, readFile(f, name)))))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var c catalog.Catalog
		if c.UnmarshalJSON(data) == nil {
			_ = c.Lint().Error()
			checkRoundTrip(t, c.Clone())
		}
	})
}
