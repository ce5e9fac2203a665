package planner

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
)

// maxValues is how many distinct values a violation keeps.
const maxValues = 20

// Violation is one rule that the data breaks.
type Violation struct {
	Code     Code         `json:"code"`
	TypeKind catalog.Kind `json:"type_kind"`
	TypeName string       `json:"type_name"`
	// PropertyName joins the names of several columns with ", ", and is empty
	// for a rule of the whole type.
	PropertyName string `json:"property_name"`
	Message      string `json:"message"`
	// Count is the number of rows.
	Count int64 `json:"count"`
	// Values counts the rows of the 20 most frequent offending values. A list
	// counts by element, and a tuple is a JSON array.
	Values map[string]int64 `json:"values"`
	// MoreValues counts the distinct values that Values leaves out.
	MoreValues int      `json:"more_values,omitempty"`
	Samples    []Sample `json:"samples"`
	// Remedy is the text of Fixes. A line that starts with two spaces can be pasted
	// into the schema or a shell.
	Remedy string        `json:"remedy"`
	Fixes  diag.Fixes    `json:"fixes,omitempty"`
	Pos    diag.Position `json:"position"`
}

// Sample is one offending row, with the write that made it so.
type Sample struct {
	ID string `json:"id"`
	// FromType and ToType give the types of an edge's ends where those may be of several, since ids
	// may then repeat. A node that breaks a @card has FromType alone.
	FromType string          `json:"from_type,omitempty"`
	ToType   string          `json:"to_type,omitempty"`
	Value    json.RawMessage `json:"value"`
	Writer   string          `json:"writer"`
	Commit   string          `json:"commit"`
}

// Finding is the data's answer to a Check that it fails.
type Finding struct {
	Count  int64
	Values map[string]int64
	// MoreValues counts the distinct values that Values leaves out.
	MoreValues int
	// Misshapen counts, of an enum's Values, those that are not even text (or for a
	// list, a list of text), so that no @remap reaches them.
	Misshapen map[string]int64
	// Undeclared says that some of the values are data that the accepted schema does not show.
	Undeclared bool
	Samples    []Sample
	// Cycle names the nodes of one cycle, in order, for RuleAcyclic.
	Cycle []string
}

// SetFixes sets Fixes and Remedy.
func (v *Violation) SetFixes(fixes ...diag.Fix) {
	v.Fixes, v.Remedy = fixes, diag.Fixes(fixes).String()
}

// Frequent gives the keys of Values, the most frequent first.
func (v Violation) Frequent() []string { return byFrequency(v.Values) }

func byFrequency(counts map[string]int64) []string {
	return slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), strings.Compare(a, b))
	})
}

// NewViolation words what was found for a check of c, with its remedy.
func NewViolation(c *catalog.Catalog, check Check, finding Finding) Violation {
	v := Violation{Code: check.Code, Count: finding.Count, Values: map[string]int64{}, Samples: append([]Sample{}, finding.Samples...)}
	values := byFrequency(finding.Values)
	v.MoreValues = finding.MoreValues + max(len(values)-maxValues, 0)
	values = values[:min(len(values), maxValues)]
	for _, value := range values {
		v.Values[value] = finding.Values[value]
	}
	t := c.ByID(check.Type)
	if t == nil {
		v.Message = fmt.Sprintf("%s the rule %q of type %d", words.CountAs(v.Count, "row breaks", "rows break"), check.Rule, check.Type)
		return v
	}
	b := breach{c: c, t: t, check: check, Finding: finding, values: values, p: &catalog.Property{}}
	for _, id := range check.Columns {
		b.columns = append(b.columns, t.ColumnName(id))
	}
	v.TypeKind, v.TypeName, v.PropertyName, v.Pos = t.Kind, t.Name, strings.Join(b.columns, ", "), t.Pos
	if len(check.Columns) == 1 {
		if p := t.PropertyByID(check.Columns[0]); p != nil {
			b.p, v.Pos = p, p.Pos
		}
	}
	spec := ruleSpecs[check.Rule]
	b.constraint = b.findConstraint(spec.constraints)
	v.Pos, v.Message = cmp.Or(b.constraint.Pos, v.Pos), fmt.Sprintf("%s the rule %q", b.rows("breaks", "break"), check.Rule)
	if spec.message != nil {
		v.Message = spec.message(&b)
	}
	v.SetFixes(b.fixes(spec)...)
	return v
}

// breach is a failed check, with what its ids stand for.
type breach struct {
	Finding
	c          *catalog.Catalog
	t          *catalog.Type
	p          *catalog.Property // empty unless the check is of one property
	check      Check
	columns    []string
	constraint catalog.Constraint
	values     []string // most frequent first
}

// findConstraint gives the constraint that the check enforces, as the schema has it if it does.
func (b *breach) findConstraint(kinds []catalog.ConstraintKind) catalog.Constraint {
	want := catalog.Constraint{Columns: slices.Sorted(slices.Values(b.columns)), Min: b.check.Min, Max: b.check.Max, Pattern: b.check.Pattern}
	if i := slices.IndexFunc(b.t.Constraints, func(c catalog.Constraint) bool { return c.Expression == b.check.Expression }); i >= 0 && b.check.Rule == RuleAssert {
		return b.t.Constraints[i]
	}
	if b.check.Rule == RuleAcyclic {
		want.Columns = []string{catalog.DstColumn, catalog.SrcColumn}
	}
	for _, want.Kind = range kinds {
		if i, ok := slices.BinarySearchFunc(b.t.Constraints, want, catalog.CompareConstraints); ok {
			return b.t.Constraints[i]
		}
	}
	return want
}

// Subject names what breaks the rule, such as "Person", "Person.age" or "Person(a, b)".
func (v Violation) Subject() string {
	switch {
	case v.PropertyName == "":
		return v.TypeName
	case strings.Contains(v.PropertyName, ","):
		return v.TypeName + "(" + v.PropertyName + ")"
	}
	return v.TypeName + "." + v.PropertyName
}
