package planner

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
)

// Checks gives every rule of a schema. A property with a default always has a
// value, and a missing @embed vector is pending, so neither is checked for one.
func Checks(c *catalog.Catalog) []Check {
	var checks []Check
	for _, t := range c.Types {
		checks = append(checks, typeChecks(c, t)...)
	}
	return checks
}

func typeChecks(in *catalog.Catalog, t *catalog.Type) []Check {
	if t.Kind == catalog.Interface {
		return nil
	}
	checks := make([]Check, 0, 2*len(t.Properties)+len(t.Constraints))
	for _, p := range t.Properties {
		checks = append(checks, columnCheck(RuleFits, CodeMisfit, t, p))
		checks = append(checks, requiredCheck(CodeMissing, t, p)...)
	}
	for _, c := range t.Constraints {
		checks = append(checks, constraintCheck(in, t, c)...)
	}
	if !t.Card.Equal(catalog.Cardinality{}) {
		checks = append(checks, cardinalityCheck(t))
	}
	if len(t.FormerEnds)+len(t.FormerUnions) > 0 {
		checks = append(checks, endpointsCheck(t))
	}
	return checks
}

func columnCheck(rule Rule, code Code, t *catalog.Type, p *catalog.Property) Check {
	return Check{Rule: rule, Code: code, Type: t.ID, Columns: []catalog.ID{p.ID}}
}

func cardinalityCheck(t *catalog.Type) Check {
	return Check{Rule: RuleCardinality, Code: CodeCardinality, Type: t.ID}
}

func endpointsCheck(t *catalog.Type) Check {
	return Check{Rule: RuleEndpoints, Code: CodeEndpoints, Type: t.ID}
}

func needsValue(p *catalog.Property) bool {
	return !p.Type.Nullable && p.Default == "" && p.Embed == nil
}

// requiredCheck gives one check, or none if a row may lack the value.
func requiredCheck(code Code, t *catalog.Type, p *catalog.Property) []Check {
	if !needsValue(p) {
		return nil
	}
	return []Check{columnCheck(RuleRequired, code, t, p)}
}

// constraintCodes leaves out Index, which is no rule.
var constraintCodes = map[catalog.ConstraintKind]Code{
	catalog.Key: CodeUnique, catalog.Unique: CodeUnique, catalog.Range: CodeRange, catalog.Check: CodePattern,
	catalog.Acyclic: CodeCycle, catalog.Assert: CodeAssert,
}

// constraintCheck gives one check, or none if no data can break the constraint.
func constraintCheck(in *catalog.Catalog, t *catalog.Type, c catalog.Constraint) []Check {
	check := Check{Code: constraintCodes[c.Kind], Type: t.ID}
	switch c.Kind {
	case catalog.Key, catalog.Unique:
		if slices.Contains(c.Columns, catalog.RowColumn) {
			return nil
		}
		check.Rule = RuleUnique
	case catalog.Range:
		check.Rule, check.Min, check.Max = RuleRange, c.Min, c.Max
	case catalog.Check:
		check.Rule, check.Pattern = RulePattern, c.Pattern
	case catalog.Assert:
		check, _ = assertCheck(in, t, c)
		return []Check{check}
	case catalog.Acyclic:
		check.Rule = RuleAcyclic
		return []Check{check}
	default:
		return nil
	}
	for _, name := range c.Columns {
		check.Columns = append(check.Columns, t.ColumnID(name))
	}
	return []Check{check}
}
