package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/planner"
)

func TestEveryKindAndCodeHasAnEntry(t *testing.T) {
	type entry struct{ heading, examples string }
	entries := []entry{{}}
	for _, b := range parsePage(t, readFile(t, inRepository(t, "docs/steps.md"))) {
		if b.info == "console" {
			entries[len(entries)-1].examples += strings.Join(b.body, "\n")
		} else if strings.HasPrefix(b.open[0], "#") {
			entries = append(entries, entry{heading: b.open[0]})
		}
	}
	expect := func(name, shown string) {
		if !slices.ContainsFunc(entries, func(e entry) bool { return strings.Contains(e.heading, name) && strings.Contains(e.examples, shown) }) {
			t.Errorf("docs/steps.md has no entry for %s whose example shows %q", name, shown)
		}
	}
	for _, kind := range planner.Kinds() {
		expect("`"+string(kind)+"`", "$ schema plan ")
	}
	for _, info := range planner.Codes() {
		if info.Code == planner.CodeUnclaimed { // no schema is known to cause it
			expect(string(info.Code), "$ schema plan ")
		} else {
			expect(string(info.Code), string(info.Code))
		}
	}
}
