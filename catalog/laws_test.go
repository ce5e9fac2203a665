package catalog_test

import (
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// tokenPattern splits valid source without the product's lexer.
var tokenPattern = regexp.MustCompile(`(?s)"(?:[^"\\]|\\.)*"|//[^\r\n]*|/\*.*?\*/|->|\.\.|(?:\w|-\w)+(?:\.\w+)?|\S`)

// seedFiles hold every feature of the language between them.
var seedFiles = []string{"testdata/everything.pg", "testdata/shapes.pg"}

func isComment(token string) bool { return strings.HasPrefix(token, "/") }

func comments(src []byte) (found []string) {
	for _, token := range tokenPattern.FindAllString(string(src), -1) {
		if isComment(token) {
			found = append(found, strings.Join(strings.Fields(token), " "))
		}
	}
	return found
}

func mustCompile(t testing.TB, src string) *catalog.Catalog {
	t.Helper()
	c, err := catalog.Compile("schema.pg", []byte(src))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func mustJSON(t testing.TB, v any) string {
	t.Helper()
	data, err := json.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func readFile(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// checkLaws holds for any bytes at all.
func checkLaws(t *testing.T, src []byte) {
	t.Helper()
	c, compileErr := catalog.Compile("schema.pg", src)
	if compileErr != nil {
		if _, ok := errors.AsType[diag.List](compileErr); !ok || strings.ContainsAny(compileErr.Error(), "\x1b\r\x00") {
			t.Fatalf("not a printable diag.List: %q", compileErr)
		}
	}
	file, err := grammar.Parse("schema.pg", src)
	if err != nil {
		return
	}
	formatted, err := grammar.Format("schema.pg", src)
	if err != nil {
		t.Fatal(err)
	}
	if again, err := grammar.Format("schema.pg", formatted); err != nil || string(again) != string(formatted) {
		t.Fatalf("formatting twice (%v):\n%s", err, cmp.Diff(string(formatted), string(again)))
	}
	if diff := cmp.Diff(comments([]byte(file.Text)), comments(formatted)); diff != "" {
		t.Fatalf("formatting changed the comments:\n%s", diff)
	}
	if compileErr != nil {
		return
	}
	_ = c.Lint().Error()
	if mustJSON(t, mustCompile(t, string(formatted))) != mustJSON(t, c) {
		t.Fatalf("formatting changed the catalog:\n%s", formatted)
	}
	checkRoundTrip(t, c)
}

// respell changes all that lies between tokens.
func respell(rng *rand.Rand, src string) []byte {
	gaps := []string{" ", " ", " ", " ", " ", "\t", "\n", "\r\n", "\r", "\n\n\n", " /* a */ ", " // b \n", "\n// c\n", "\n\n/* d\n e */", "\n/* f */ // g\n\n"}
	var b strings.Builder
	for _, token := range slices.DeleteFunc(tokenPattern.FindAllString(src, -1), isComment) {
		b.WriteString(token + gaps[rng.IntN(len(gaps))])
	}
	return []byte(b.String())
}

func checkRespellings(t *testing.T, src string, rounds int) {
	t.Helper()
	checkLaws(t, []byte(src))
	want := mustJSON(t, mustCompile(t, src))
	for seed := range rounds {
		other := respell(rand.New(rand.NewPCG(uint64(seed), 0)), src)
		if mustJSON(t, mustCompile(t, string(other))) != want {
			t.Fatalf("seed %d changed the catalog", seed)
		}
		checkLaws(t, other)
	}
}

func TestSpacingAndCommentsChangeNothing(t *testing.T) {
	for _, name := range seedFiles {
		checkRespellings(t, readFile(t, name), 100)
	}
}

func TestCorpusKeepsTheLaws(t *testing.T) {
	for _, name := range corpusFiles(t) {
		t.Run(filepath.Base(name), func(t *testing.T) { checkRespellings(t, readFile(t, name), 1) })
	}
}

func TestDamagedSchemasKeepTheLaws(t *testing.T) {
	for _, name := range seedFiles {
		tokens := tokenPattern.FindAllString(readFile(t, name), -1)[1:]
		rng := rand.New(rand.NewPCG(1, 2))
		for range 500 {
			damaged := slices.Clone(tokens)
			for range 1 + rng.IntN(2) {
				damaged[rng.IntN(len(damaged))] = []string{"", tokens[rng.IntN(len(tokens))]}[rng.IntN(2)]
			}
			checkLaws(t, []byte(strings.Join(damaged, " ")))
		}
	}
}

func FuzzSchema(f *testing.F) {
	for _, name := range seedFiles {
		f.Add([]byte(readFile(f, name)))
	}
	for _, name := range []string{"syntax", "semantics", "lint", "format"} {
		for _, file := range readArchive(f, filepath.Join("testdata", name+".txtar")).Files {
			if strings.HasSuffix(file.Name, ".pg") {
				f.Add(file.Data)
			}
		}
	}
	f.Fuzz(checkLaws)
}
