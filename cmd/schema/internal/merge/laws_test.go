package merge_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/cmd/schema/internal/merge"
	"github.com/warpschema/warpschema/cmd/schema/internal/schematest"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/planner"
)

var seeds = flag.Uint64("seeds", 300, "how many random merges each law tries")

func merged(t testing.TB, base, ours, theirs string) (string, []merge.Conflict) {
	t.Helper()
	text, conflicts, err := merge.Files(grammar.Source{Name: "base", Text: base}, grammar.Source{Name: "ours", Text: ours}, grammar.Source{Name: "theirs", Text: theirs}, 7)
	if err != nil {
		t.Fatal(err)
	}
	return text, conflicts
}

// meaning is the same for two texts of one schema with the same hints.
func meaning(t testing.TB, text string) string {
	t.Helper()
	c, err := catalog.Compile("schema.pg", []byte(text))
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return planner.Digest(c)
}

var (
	stringOrComment = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|//[^\r\n]*|/\*(?s:.*?)\*/`)
	markedLines     = regexp.MustCompile(`(?ms)^<<<<<<< ours\r?\n(.*?)^=======\r?\n(.*?)^>>>>>>> theirs\r?\n`)
)

func commentsIn(text string) []string {
	return slices.Sorted(slices.Values(slices.DeleteFunc(stringOrComment.FindAllString(text, -1), func(found string) bool { return found[0] == '"' })))
}

func checkSame(t *testing.T, got, want string) {
	t.Helper()
	if meaning(t, got) != meaning(t, want) || !slices.Equal(commentsIn(got), commentsIn(want)) {
		t.Fatalf("got:\n%s\nwant the schema and the comments of:\n%s", got, want)
	}
}

// branches is a schema with spent hints, two edits of it, and a layout for each.
type branches struct {
	base, ours, theirs schematest.Model
	layouts            [3]schematest.Layout
}

func (b branches) texts() (base, ours, theirs string) {
	return b.base.Text(b.base, b.layouts[0]), b.ours.Text(b.base, b.layouts[1]), b.theirs.Text(b.base, b.layouts[2])
}

func forBranches(t *testing.T, law func(*testing.T, branches)) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 0))
			k, layout := &schematest.Maker{Rand: r, Side: "base"}, schematest.RandomLayout(r)
			first := k.Schema()
			b := branches{base: k.Edit(first, 4, "1").Spent(first), layouts: [3]schematest.Layout{layout, layout, layout}}
			k.Side = "ours"
			b.ours = k.Edit(b.base, 1+r.IntN(8), "2")
			k.Side = "theirs"
			b.theirs = k.Edit(b.base, 1+r.IntN(8), "2")
			for i := range b.layouts {
				if r.IntN(4) == 0 {
					b.layouts[i] = schematest.RandomLayout(r)
				}
			}
			defer func() {
				if base, ours, theirs := b.texts(); t.Failed() {
					t.Logf("\n-- base --\n%s-- ours --\n%s-- theirs --\n%s", base, ours, theirs)
				}
			}()
			law(t, b)
		})
	}
}

func TestAnUnchangedSideGivesTheOther(t *testing.T) {
	t.Parallel()
	forBranches(t, func(t *testing.T, b branches) {
		base, edited, _ := b.texts()
		formatted, err := grammar.Format("", []byte(base))
		if err != nil {
			t.Fatal(err)
		}
		for _, unchanged := range []string{base, base + "\n", string(formatted), b.base.Text(b.base, b.layouts[2])} {
			for _, sides := range [][2]string{{edited, unchanged}, {unchanged, edited}} {
				got, conflicts := merged(t, base, sides[0], sides[1])
				if conflicts != nil || unchanged == base && got != edited {
					t.Fatalf("%v in:\n%s\nwith the unchanged side:\n%s", conflicts, got, unchanged)
				}
				checkSame(t, got, edited)
			}
		}
	})
}

// The model's merge is the oracle both ways: what it merges must merge, to the same schema, and nothing else may.
func TestEditsAreKeptOrMarked(t *testing.T) {
	t.Parallel()
	outcomes := map[bool]uint64{}
	forBranches(t, func(t *testing.T, b branches) {
		base, ours, theirs := b.texts()
		want, clean := schematest.Merge(b.base, b.ours, b.theirs)
		outcomes[clean]++
		for _, sides := range [][2]string{{ours, theirs}, {theirs, ours}} {
			got, conflicts := merged(t, base, sides[0], sides[1])
			if clean != (conflicts == nil) || clean == markedLines.MatchString(got) {
				t.Fatalf("the edits agree: %t, but the conflicts are %v in:\n%s", clean, conflicts, got)
			}
			if clean {
				// Both orders must give the model's schema, and so the same one.
				checkSame(t, got, want.Text(b.base, schematest.Layout{}))
			}
			for _, comment := range slices.Concat(b.ours.Comments(), b.theirs.Comments()) {
				if !strings.HasPrefix(comment, "base") && !strings.Contains(got, comment) {
					t.Fatalf("the comment %s is not in:\n%s", comment, got)
				}
			}
		}
	})
	if min(outcomes[true], outcomes[false]) < *seeds/10 {
		t.Errorf("of the merges, %d are clean and %d are not, which tests too little of one kind", outcomes[true], outcomes[false])
	}
}
