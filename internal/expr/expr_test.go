package expr

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"github.com/warpschema/warpschema/catalog"
)

var (
	anything = catalog.PropertyType{Scalar: catalog.JSON}
	row      = map[string]ref.Val{
		"s": types.String("Zoë van Oort"), "n": types.Int(7), "u": types.Uint(3), "f": types.Double(1.5), "yes": types.True, "none": types.NullValue,
		"day":  types.Timestamp{Time: time.Date(2024, 2, 29, 23, 30, 0, 0, time.UTC)},
		"tags": List([]ref.Val{types.String("b"), types.String("a"), types.String("b")}),
		"big":  types.String(strings.Repeat("a", 1<<20)),
	}
)

func propertyType(t *testing.T, name string) catalog.PropertyType {
	t.Helper()
	return compiled(t, "node N { p: "+name+" }").Types[0].Property("p").Type
}

func compiled(t *testing.T, source string) *catalog.Catalog {
	t.Helper()
	c, err := catalog.Compile("test.pg", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func rowScope(t *testing.T) Inputs {
	c := compiled(t, "node N { s: String  n: I32  u: U64  f: F64  yes: Bool  none: String?  day: DateTime  tags: [String]  big: String  package: String  title: String }")
	return RowScope(c, c.Types[0])
}

// outcome is spelled as in the vectors.
func outcome(scope Inputs, source string) string {
	_, program, fault := scope.Bind(source, anything)
	if fault != nil {
		return "refused: " + fault.Message
	}
	run := program.NewRun()
	for i, name := range program.Names {
		run.Inputs[i] = row[name]
	}
	result, err := run.Evaluate()
	if err != nil {
		return "fails: " + err.Error()
	}
	return types.Format(result)
}

func expect(t *testing.T, scope Inputs, source, want string) {
	t.Helper()
	got := outcome(scope, source)
	if verdict, part, _ := strings.Cut(want, " "); verdict == "fails:" || verdict == "refused:" {
		if strings.HasPrefix(got, verdict) && strings.Contains(got, part) {
			return
		}
	}
	if got != want {
		t.Errorf("%.300s\n got %.300s\nwant %s", source, got, want)
	}
}

func TestVectors(t *testing.T) {
	text, err := os.ReadFile(fmt.Sprintf("testdata/language-%d.txt", Language))
	if err != nil {
		t.Fatal(err)
	}
	scope := rowScope(t)
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			source, want, _ := strings.Cut(line, " => ")
			expect(t, scope, source, want)
		}
	}
}

// Without its guard, each of these takes more memory or time than a machine has.
func TestNothingOutgrowsTheLimits(t *testing.T) {
	repeated := func(seed, step string) string {
		return "[" + seed + "]" + strings.Repeat(".map(a, ["+step+"].map(a, "+step+")[0])", 10) + "[0]"
	}
	const costly = "fails: cost limit"
	scope := rowScope(t)
	for source, want := range map[string]string{
		repeated("s", "a+a+a+a"):                             costly,
		repeated("bytes(s)", "a+a+a+a"):                      costly,
		repeated("dyn(s)", "dyn(dyn(a)+dyn(a)+dyn(a))"):      costly,
		repeated("tags", "a+a+a+a") + ".join()":              costly,
		repeated("s", "[a,a,a,a]"):                           costly,
		repeated("s", "{'x':a,'y':a,'z':a}"):                 costly,
		repeated("dyn(s)", "dyn([optional.of(a),a,a])"):      costly,
		repeated("1", "{a:a}"):                               "refused: computed keys",
		"[" + strings.Repeat("big,", 1000) + "big].join()":   costly,
		"[" + strings.Repeat("big,", 1000) + "big]":          costly,
		"lists.range(50000).all(i, size(big) > 0)":           costly,
		"big.split('').distinct()":                           costly,
		"big.substring(0, 99999).split('').distinct()":       costly,
		"big.indexOf(big.substring(500000) + 'b') > 0":       costly,
		"big.lastIndexOf(big.substring(500000) + 'b', 9999)": costly,
		"big.indexOf('needle')":                              "-1",
		"big.replace('a', big)":                              "fails: ",
		"s.replace('', big)":                                 "fails: 8 MiB",
		"s.split('').join(big)":                              "fails: 8 MiB",

		strings.Repeat("(", 40) + "n" + strings.Repeat(")", 40): "refused: nests deeper",
		"n" + strings.Repeat(" ", maxLength):                    "refused: longer than",
		"n" + strings.Repeat(" ", maxLength-1):                  "7",
	} {
		expect(t, scope, source, want)
	}
}

func TestFaultsHaveAPlaceAndARemedy(t *testing.T) {
	scope := rowScope(t)
	for _, c := range []struct {
		result, source string
		offset         int
		remedy         string
	}{
		{"F64", "f * 2", 2, "write f * 2.0"},
		{"F64", "n * 1.5", 2, "write double(n) * 1.5"},
		{"U64", "u + 1", 2, "write u + 1u"},
		{"I64", "u + n", 2, "write int(u) + int(n)"},
		{"I32", "f", 0, "write int(math.round(f))"},
		{"I32", "len(s)", 3, "write size(s)"},
		{"I32", "s.length", 1, "write s.size()"},
		{"I32", "s.length()", 8, "write s.size()"},
		{"String", "s.toUpperCase()", 13, "write s.upperAscii()"},
		{"String", "s + n", 2, "write s + string(n)"},
		{"String", "'ë' +\n titel", 7, "write 'ë' +\n title"},
		{"String", "titel.trim()", 0, "write title.trim()"},
		{"String", "package", 0, "write self.package"},
		{"[String]", "s", 0, "write [s]"},
		{"Bool", "n = 7 and s != 'and'", 2, "write n == 7 && s != 'and'"},
		{"String", "none ?? 'x'", 6, "an absent value is null"},
		{"Bool", "has(none)", 4, "an absent value is null"},
		{"Bool", "s == closed", 5, "text needs quotes, as in 'closed'"},
		{"I32", "weight * 2", 0, "the names here are big, day, f, id, n, none, package, s, tags, title, u, yes"},
		{"DateTime", "now()", 3, "the functions are CEL's"},
		{"I32", "day.getHours('CET')", 12, "a fixed offset"},
		{"String", "s +", 3, "the language is CEL"},
	} {
		result := propertyType(t, c.result)
		_, _, fault := scope.Bind(c.source, result)
		if fault == nil || fault.Offset != c.offset || !strings.Contains(fault.Remedy, c.remedy) {
			t.Errorf("%s: got %#v, want %q at %d", c.source, fault, c.remedy, c.offset)
		} else if mended, ok := strings.CutPrefix(c.remedy, "write "); ok {
			if _, _, fault := scope.Bind(mended, result); fault != nil {
				t.Errorf("the remedy %s: %v", mended, fault)
			}
		}
	}
}

func TestAStoredExpressionKeepsItsLanguageAndInputs(t *testing.T) {
	stored, _, fault := rowScope(t).Bind("tags.map(x, x + s).join(id)", Text)
	if fault != nil {
		t.Fatal(fault)
	}
	if program, err := Recompile(stored, Text); err != nil || strings.Join(program.Names, " ") != "id s tags" {
		t.Errorf("got %v, %v", program, err)
	}
	stored.Language++
	if _, err := Recompile(stored, Text); !errors.Is(err, catalog.ErrNewerFormat) {
		t.Errorf("a later language gives %v", err)
	}
}
