package laws

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// Each of the planner's cases is applied to an empty store, where the verdict must be the
// one that the case records, and to a store with a row of every type.
func TestPlannerCasesOnAStore(t *testing.T) {
	files := must(filepath.Glob("../../../planner/testdata/cases/*.txtar"))(t)
	reached, ran := map[planner.Kind]bool{}, 0
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txtar"), func(t *testing.T) {
			c := readCase(t, file)
			result := c.run(t, false)
			if verdict := fmt.Sprintf("changed=%t layout=%t refused=%t\n", result.Changed(), result.ChangesLayout(), result.Refused()); !strings.HasSuffix(c.steps, verdict) {
				t.Errorf("the store says %sbut the case:\n%s", verdict, c.steps)
			}
			result = c.run(t, true)
			for _, step := range result.Steps {
				reached[step.Kind] = reached[step.Kind] || result.Applied || step.Blocks()
			}
			ran++
		})
	}
	const source = "node N {}\nedge E: N -> N { w: I32 }"
	cutover := plannerCase{sources: []string{source, source}, options: []applier.Options{{}, {Cutover: &applier.CutoverOptions{Attest: []string{"loader"}, AttestReaders: true, ApprovedBy: "Ada"}}}}
	result := cutover.run(t, true)
	for _, step := range result.Steps {
		reached[step.Kind] = result.Applied
	}
	for _, kind := range planner.Kinds() {
		if ran == len(files) && !reached[kind] {
			t.Errorf("no case applies a step of kind %s to data", kind)
		}
	}
}

// plannerCase holds versions in order. The last is the one under test.
type plannerCase struct {
	sources []string
	options []applier.Options
	steps   string
}

func readCase(t *testing.T, file string) (c plannerCase) {
	var settings []string
	for _, section := range must(txtar.ParseFile(file))(t).Files {
		switch text := string(section.Data); {
		case section.Name == "options":
			settings = strings.Split(text, "\n")
		case section.Name == "steps":
			c.steps = text
		case strings.HasSuffix(section.Name, ".pg"):
			options := applier.Options{AllowDataLoss: slices.Contains(settings, "allow-data-loss "+section.Name)}
			for _, setting := range settings {
				if kind, ok := strings.CutPrefix(setting, "deny "); ok {
					options.Deny = append(options.Deny, planner.Kind(kind))
				}
			}
			for version := range len(c.sources) {
				if slices.Contains(settings, fmt.Sprintf("revert-to %d %s", version+1, section.Name)) {
					options.RevertTo = version + 1
				}
			}
			c.sources, c.options = append(c.sources, text), append(c.options, options)
		}
	}
	return c
}

func (c plannerCase) run(t *testing.T, withData bool) *applier.Result {
	s, last := newStore(t, false), len(c.sources)-1
	var before applier.Result
	for i, source := range c.sources[:last] {
		result, err := s.apply(compile(t, source), c.options[i])
		if err != nil {
			t.Fatalf("version %d: %v", i+1, err)
		}
		before = *result
	}
	layout := s.layout()
	if withData && last > 0 {
		s.mustLoad(sampleRows(compile(t, c.sources[last-1])))
	}

	target, options, refs := compile(t, c.sources[last]), c.options[last], s.refs()
	plan := must(s.Plan(t.Context(), target, options))(t)
	equal(t, "the refs after a plan", refs, s.refs())
	result, err := s.apply(target, options)
	equal(t, "apply's plan", asJSON(asApplied(*plan)), asJSON(must(result, err)(t).Plan))
	equal(t, "apply is refused", plan.Refused(), errors.Is(err, applier.ErrRefused))
	equal(t, "applied", plan.Changed() && !plan.Refused(), result.Applied)
	if !result.Applied {
		equal(t, "the refs", refs, s.refs())
		equal(t, "the versions", []int{before.SchemaVersion, before.ManifestVersion}, []int{result.SchemaVersion, result.ManifestVersion})
		return result
	}
	equal(t, "schema_version", before.SchemaVersion+1, result.SchemaVersion)
	equal(t, "manifest_version moves with the layout", !slices.Equal(layout, s.layout()), result.ManifestVersion == before.ManifestVersion+1)
	s.expectViolations()
	if again := must(s.Plan(t.Context(), target, applier.Options{}))(t); again.Changed() {
		t.Errorf("the next plan has %v", again.Steps)
	}

	direct := newStore(t, false)
	direct.migrate(c.sources[last])
	direct.mustLoad(s.export(applier.ExportOptions{}))
	equal(t, "the tables of a store built from the target", direct.tables(applier.ExportOptions{}), s.tables(applier.ExportOptions{}))
	equal(t, "its Arrow schemas", direct.arrowSchemas(), s.arrowSchemas())
	return result
}

func (s *store) mustLoad(lines string) {
	s.t.Helper()
	if result := s.load(lines); !result.Loaded {
		s.t.Fatalf("%s\nin:\n%s", asJSON(result), lines)
	}
}

func (s *store) eachTable(use func(*applier.Snapshot, *catalog.Type)) {
	if s.refs()[schemaRef].IsZero() {
		return
	}
	snapshot := must(s.Snapshot(s.t.Context(), 0, applier.At{}))(s.t)
	defer snapshot.Close()
	for _, t := range slices.Concat(snapshot.Catalog().OfKind(catalog.Node), snapshot.Catalog().OfKind(catalog.Edge)) {
		use(snapshot, t)
	}
}

// layout names each table and column, with its identity and how it is stored.
func (s *store) layout() (lines []string) {
	s.eachTable(func(_ *applier.Snapshot, t *catalog.Type) {
		lines = append(lines, fmt.Sprint(t.ID, t.Name))
		for _, p := range t.Properties {
			lines = append(lines, fmt.Sprint(p.ID, p.Name, p.Type.Scalar, p.Type.List, p.Type.Dimension))
		}
	})
	return lines
}

func (s *store) arrowSchemas() (schemas []string) {
	s.eachTable(func(snapshot *applier.Snapshot, t *catalog.Type) {
		table := must(snapshot.Table(t.Kind, t.Name))(s.t)
		defer table.Release()
		schemas = append(schemas, table.Schema().String())
	})
	return schemas
}

// sampleRows gives one row of each type, with a value for every property.
func sampleRows(c *catalog.Catalog) (lines string) {
	for _, t := range slices.Concat(c.OfKind(catalog.Node), c.OfKind(catalog.Edge)) {
		data := map[string]datum{}
		for _, p := range t.Properties {
			data[p.Name] = sampleValue(p.Type)
		}
		for _, rule := range t.Constraints {
			if rule.Kind == catalog.Range {
				data[rule.Columns[0]] = json.Number(cmp.Or(rule.Min, rule.Max))
			}
		}
		if t.Kind == catalog.Edge {
			lines += asJSON(map[string]datum{"edge": t.Name, "from": "1", "to": "1", "data": data}) + "\n"
		} else {
			data["id"] = "1"
			lines += asJSON(map[string]datum{"type": t.Name, "data": data}) + "\n"
		}
	}
	return lines
}

func sampleValue(t catalog.PropertyType) (v datum) {
	switch v = 1; {
	case t.IsEnum():
		v = t.EnumValues[0]
	case t.Scalar == catalog.String:
		v = "1"
	case t.Scalar == catalog.Blob:
		v = "base64:MQ=="
	case t.Scalar == catalog.Bool:
		v = true
	case t.Scalar == catalog.Vector:
		v = make([]float32, t.Dimension)
	}
	if t.List {
		return []datum{v}
	}
	return v
}

// asApplied leaves out the note that a plan is Init's, which Init has no need to give.
func asApplied(plan planner.Plan) *planner.Plan {
	plan.Notes = slices.DeleteFunc(slices.Clone(plan.Notes), func(w planner.Warning) bool { return w.Code == planner.CodeFirstSchema })
	return &plan
}
