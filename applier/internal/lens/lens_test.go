package lens_test

import (
	"testing"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/viewtest"
	"github.com/warpschema/warpschema/catalog"
)

func TestReadsEachWriteByItsVersion(t *testing.T) {
	const renamed = `node N { b: I32? @rename_from("a") }`
	for name, c := range map[string]struct {
		events []string
		want   string
	}{
		"a former key":               {[]string{`node N { a: I32? }`, renamed, `+ N:1; N:1 a=1`}, `1 b=1`},
		"the later write wins":       {[]string{`node N { a: I32? }`, renamed, `+ N:1; N:1 b=1`, `N:1 a=2`}, `1 b=2`},
		"today's key in one patch":   {[]string{`node N { a: I32? }`, renamed, `+ N:1; N:1 b=1; N:1 a=2`}, `1 b=1`},
		"a key declared later":       {[]string{`node N {}`, `+ N:1; N:1 a=1`, `node N { a: I32? }`}, `1 a=1`},
		"a name used again is empty": {[]string{`node N { a: I32? }`, `+ N:1; N:1 a=1`, `node N {}`, `node N { a: I32? }`}, `1 a=null`},
		"a swap": {[]string{`node N { a: I32? b: I32? }`, `+ N:1; N:1 a=1; N:1 b=2`,
			`node N { a: I32? @rename_from("b") b: I32? @rename_from("a") }`, `+ N:2; N:2 a=3`}, `1 a=2 b=1; 2 a=3 b=null`},
		"a late value is remapped": {[]string{`node N { s: enum(x, y) }`, `node N { s: enum(x, z) @remap("y", to="z") }`, `+ N:1; N:1 s="y"`}, `1 s="z"`},
		"a conversion":             {[]string{`node N { a: String }`, `+ N:1; N:1 a="7"`, `node N { a: I32 @convert }`}, `1 a=7`},
		"the default comes last":   {[]string{`node N { a: I32 @default(5) }`, `+ N:1; + N:2; N:2 a=null`}, `1 a=5; 2 a=5`},
		"a misfit is kept":         {[]string{`node N { a: I32 }`, `+ N:1; N:1 a="x"`}, `1 a="x"!`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if got := viewtest.Rows(viewtest.Of(t, c.events...), catalog.Node, "N"); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestRowsAreNumberedThroughTheParts(t *testing.T) {
	view := viewtest.Of(t, `node A {} node B {} edge E: A -> A { n: I32? }`, `+ A:1; + B:1; + A:1 E A:1; A:1 E A:1 n=1`,
		`node A {} node B {} edge E: A -> B { n: I32? }`, `+ A:1 E B:1; A:1 E B:1 n=2`,
		`node A {} node B {} edge E: B -> B { n: I32? }`)
	edge := view.Catalog.Lookup(catalog.Edge, "E")
	table := view.Stranded(edge)
	if len(table.Parts()) != 2 || !view.Table(edge).Rows.IsEmpty() {
		t.Fatalf("got %d stranded parts and %v as live rows", len(table.Parts()), view.Table(edge).Rows)
	}
	column := table.Column(edge.Properties[0])
	rows := column.Where(table.Rows, func(cell lens.Cell) bool { return cell.Value.String() == "2" })
	if rows.GetCardinality() != 1 {
		t.Fatalf("got the rows %v", rows)
	}
	if _, to := table.Joins(rows.Minimum()); to.Type.Name != "B" {
		t.Errorf("the edge with n=2 ends at a %s", to.Type.Name)
	}
}
