package planner_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

var update = flag.Bool("update", false, "rewrite the expected sections of testdata/cases")

// A case applies its .pg files in order: any earlier-N.pg, then old.pg. It
// expects the plan for new.pg to be "steps", and to lead to "lineage" if there is
// such a section. "options" holds lines "allow-data-loss FILE", "deny KIND" and "revert-to N FILE".
func TestCases(t *testing.T) {
	files, err := filepath.Glob("testdata/cases/*.txtar")
	if err != nil {
		t.Fatal(err)
	}
	seen := map[planner.Kind]bool{planner.ReadinessGate: true, planner.ActivateEdgePropWire: true}
	ran := 0
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txtar"), func(t *testing.T) {
			ran++
			for _, s := range runCase(t, file).Steps {
				seen[s.Kind] = true
			}
		})
	}
	for _, kind := range planner.Kinds() {
		if ran == len(files) && !seen[kind] {
			t.Errorf("no case has a step of kind %s", kind)
		}
	}
}

func runCase(t *testing.T, file string) *planner.Plan {
	archive, err := txtar.ParseFile(file)
	if err != nil {
		t.Fatal(err)
	}
	var settings []string
	var accepted *catalog.Catalog
	var versions []*catalog.Catalog
	var plan *planner.Plan
	for i, section := range archive.Files {
		var got string
		switch section.Name {
		case "options":
			settings = strings.Split(strings.TrimSpace(string(section.Data)), "\n")
			continue
		case "steps":
			got = describePlan(plan)
		case "lineage":
			got = describeLineage(plan.Catalog())
		default:
			if plan != nil {
				if accepted = plan.Catalog(); accepted == nil {
					t.Fatalf("the version before %s is unsupported:\n%s", section.Name, describePlan(plan))
				}
				versions = append(versions, accepted)
			}
			options := planner.Options{AllowDataLoss: slices.Contains(settings, "allow-data-loss "+section.Name)}
			for _, setting := range settings {
				if kind, ok := strings.CutPrefix(setting, "deny "); ok {
					options.Deny = append(options.Deny, planner.Kind(kind))
				}
			}
			if at := slices.IndexFunc(versions, func(c *catalog.Catalog) bool {
				return slices.Contains(settings, fmt.Sprintf("revert-to %d %s", c.Version, section.Name))
			}); at >= 0 {
				plan = lawfulRevert(t, accepted, versions[at], string(section.Data), options)
			} else {
				plan = lawfulPlan(t, accepted, string(section.Data), options)
			}
			continue
		}
		if *update {
			archive.Files[i].Data = []byte(got)
		} else if diff := cmp.Diff(string(section.Data), got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", section.Name, diff)
		}
	}
	if *update {
		if err := os.WriteFile(file, txtar.Format(archive), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return plan
}

func describePlan(plan *planner.Plan) string {
	var b strings.Builder
	remedy := func(text string) {
		for line := range strings.Lines(text) {
			fmt.Fprintf(&b, "  > %s\n", strings.TrimSuffix(line, "\n"))
		}
	}
	_, desired := plan.Sides()
	for _, s := range plan.Steps {
		fmt.Fprintf(&b, "%s %s\n", s.Kind, s)
		for _, check := range s.Checks {
			fmt.Fprintf(&b, "  check %s\n", describeCheck(desired, check))
		}
		remedy(s.Remedy)
	}
	for _, w := range plan.Warnings {
		fmt.Fprintf(&b, "warning %s: %s\n", w.Code, w.Message)
		remedy(w.Remedy)
	}
	fmt.Fprintf(&b, "changed=%t layout=%t refused=%t\n", plan.Changed(), plan.ChangesLayout(), plan.Refused())
	return b.String()
}

func describeCheck(c *catalog.Catalog, check planner.Check) string {
	var columns []string
	for _, id := range check.Columns {
		columns = append(columns, c.ByID(check.Type).ColumnName(id))
	}
	text := fmt.Sprintf("%s(%s) %s", check.Rule, strings.Join(columns, ", "), check.Code)
	if check.AdoptedOnly {
		text += " adopted only"
	}
	if check.Beyond != nil {
		text += fmt.Sprintf(" beyond %v", *check.Beyond)
	}
	return text
}

func describeLineage(c *catalog.Catalog) string {
	var b strings.Builder
	for _, t := range slices.Concat(c.Types, c.Dropped) {
		fmt.Fprintf(&b, "#%d %s %s as %q", t.ID, t.Kind, t.Name, t.Stored)
		if t.Union != nil {
			fmt.Fprintf(&b, " ends %v", *t.Union)
		} else if t.Kind == catalog.Edge {
			fmt.Fprintf(&b, " ends %v", t.Ends)
		}
		if len(t.FormerUnions) > 0 {
			fmt.Fprintf(&b, " formerly %v", t.FormerUnions)
		}
		if len(t.FormerEnds) > 0 {
			fmt.Fprintf(&b, " formerly %v", t.FormerEnds)
		}
		if len(t.FormerNames) > 0 {
			fmt.Fprintf(&b, " formerly %v", t.FormerNames)
		}
		b.WriteString(describeDrop(t.Drop) + "\n")
		for _, p := range slices.Concat(t.Properties, t.Dropped) {
			describeHistory(&b, "  ", p)
		}
	}
	return b.String()
}

func describeHistory(b *strings.Builder, prefix string, p *catalog.Property) {
	fmt.Fprintf(b, "%s#%d", prefix, p.ID)
	for _, era := range p.History {
		fmt.Fprintf(b, " | v%d %s", era.Since, era.Name)
		if era.Key != era.Name {
			fmt.Fprintf(b, " as %q", era.Key)
		}
		fmt.Fprintf(b, " %s", era.Type)
		if len(era.Remap) > 0 {
			b.WriteString(" " + strings.ReplaceAll(fmt.Sprint(era.Remap), catalog.NoValue, "<none>"))
		}
	}
	b.WriteString(describeDrop(p.Drop) + "\n")
	for _, merge := range p.Merged {
		describeHistory(b, fmt.Sprintf("    merged at v%d: ", merge.At), merge.Property)
	}
	for _, forebear := range p.Forebears {
		describeHistory(b, fmt.Sprintf("    in #%d: ", forebear.Of), forebear)
	}
}

func describeDrop(drop *catalog.Drop) string {
	switch {
	case drop == nil:
		return ""
	case drop.Erased == 0:
		return fmt.Sprintf(" | dropped v%d", drop.At)
	}
	return fmt.Sprintf(" | dropped v%d, erased v%d", drop.At, drop.Erased)
}
