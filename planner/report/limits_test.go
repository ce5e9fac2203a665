package report_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/report"
)

func notShown(comment, noun string) int {
	match := regexp.MustCompile(`Not shown: ([\d,]+) more ` + noun).FindStringSubmatch(comment)
	if match == nil {
		return 0
	}
	n, _ := strconv.Atoi(strings.ReplaceAll(match[1], ",", ""))
	return n
}

func TestWhatACommentHasNoRoomForIsCounted(t *testing.T) {
	for seed := range uint64(25) {
		dice := rand.New(rand.NewPCG(seed, 0))
		some := func() int { return []int{0, 1, 30, 400, 3000}[dice.IntN(5)] }
		adds, drops, refusals, warnings := some(), some(), some(), some()
		var old, next strings.Builder
		for i := range adds {
			fmt.Fprintf(&next, "added%d: I32?\n", i)
		}
		for i := range refusals {
			fmt.Fprintf(&old, "changed%d: I32?\n", i)
			fmt.Fprintf(&next, "changed%d: Bool?\n", i)
		}
		for i := range warnings {
			fmt.Fprintf(&old, "defaulted%d: I32?\n", i)
			fmt.Fprintf(&next, "defaulted%d: I32? @default(1)\n", i)
		}
		old.WriteString("} node Z {\n")
		for i := range drops {
			fmt.Fprintf(&old, "dropped_for_good%d: I32?\n", i)
		}
		plan := diff(t, "node A {"+old.String()+"}", "node A {"+next.String()+"} node Z {}", planner.Options{})
		comment := render(t, report.Markdown, plan)
		for _, c := range []struct {
			what       string
			want, told int
		}{
			{"drops", drops, strings.Count(comment, "`Z.dropped") + notShown(comment, "drop")},
			{"other steps", adds + refusals + warnings, strings.Count(comment, "| `A.") + notShown(comment, "step")},
			{"refusals", refusals, strings.Count(comment, "(OG-MF-106 at") + notShown(comment, "finding")},
			{"warnings", warnings, strings.Count(comment, "(OG-MF-202 at") + notShown(comment, "warning")},
		} {
			if c.told != c.want {
				t.Errorf("seed %d: %d %s are shown or counted, not %d", seed, c.told, c.what, c.want)
			}
		}
		if drops <= 400 && notShown(comment, "drop") > 0 || len(comment) >= 65_536 {
			t.Errorf("seed %d: %d of %d drops are cut from %d bytes", seed, notShown(comment, "drop"), drops, len(comment))
		}
		if verdict := strings.Split(comment, "\n")[2]; strings.Contains(verdict, " drop") != (drops > 0) {
			t.Errorf("seed %d: the verdict on %d drops is %s", seed, drops, verdict)
		}
	}
}

func TestAnAnnotationKeepsItsRemedyWithinTheRunnersLimit(t *testing.T) {
	plan := diff(t, "node N { e: enum(a, b) }", "node N { e: enum(a) }", planner.Options{})
	finding := planner.Finding{Count: 20, Values: map[string]int64{"b": 9}}
	for i := range 20 {
		finding.Samples = append(finding.Samples, planner.Sample{ID: fmt.Sprint(i, strings.Repeat("😀", 200))})
	}
	violate(plan, finding)
	first, _, _ := strings.Cut(render(t, report.GitHub, plan), "\n")
	message := strings.ReplaceAll(first[strings.LastIndex(first, "::")+2:], "%0A", "\n")
	if n := len(utf16.Encode([]rune(message))); n > 4096 || !strings.Contains(message, `@remap("b", to="a")`) {
		t.Errorf("the message has %d units:\n%s", n, message)
	}
	if told := strings.Count(message, "- id ") + notShown(message, "line"); told != 20 {
		t.Errorf("%d rows are shown or counted", told)
	}
}

func TestValuesThatAViolationLeavesOutAreCounted(t *testing.T) {
	plan := diff(t, "node N { e: enum(a, b) }", "node N { e: enum(a) }", planner.Options{})
	finding := planner.Finding{Count: 150, Values: map[string]int64{}, MoreValues: 100}
	for i := range 50 {
		finding.Values[fmt.Sprint("v", i)] = 1
	}
	violate(plan, finding)
	for name, f := range formats {
		if got := render(t, f, plan); !strings.Contains(got, "130") {
			t.Errorf("%s does not count 130 more:\n%s", name, got)
		}
	}
}
