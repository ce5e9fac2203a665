package planner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
)

// Rule is what a Check asks of the data.
type Rule string

// The rules. A row without a value passes all that speak of values but RuleRequired,
// and a value that breaks RuleFits is left out of the others.
const (
	// RuleFits: each value is of the property's type, and in its enum.
	RuleFits Rule = "fits"
	// RuleRequired: each row has a value, or the property has a default.
	RuleRequired Rule = "required"
	// RuleUnique: no two rows agree in all the columns.
	RuleUnique Rule = "unique"
	// RuleRange: each value lies between Min and Max.
	RuleRange Rule = "range"
	// RulePattern: each value matches Pattern.
	RulePattern Rule = "pattern"
	// RuleCardinality: each source node has as many edges as the type's Card allows.
	RuleCardinality Rule = "cardinality"
	// RuleEndpoints: no edge joins a pair of the type's former ends.
	RuleEndpoints Rule = "endpoints"
	// RulePreserved: no cell that had a value before this version reads as another,
	// now that the property also reads a merged property or undeclared data.
	RulePreserved Rule = "preserved"
	// RulePlainEpoch: no number that this version turns into a date looks like one, as 20250314 does.
	RulePlainEpoch Rule = "plain_epoch"
	// RuleAcyclic: no edge lies on a cycle of the type's edges, or is a loop.
	RuleAcyclic Rule = "acyclic"
	// RuleVacant: the type has no rows, since any would be taken from a type with a shorter prefix.
	RuleVacant Rule = "vacant"
	// RuleAssert: Expression is true in each row, or gives no value.
	RuleAssert Rule = "assert"
)

// ruleSpec words the violations of a rule. Package check has its evaluator.
type ruleSpec struct {
	// constraints lists the kinds of constraint that ask for it.
	constraints []catalog.ConstraintKind
	message     func(*breach) string
	// inSchema gives the ways out through the schema, if there are any. The way through the data follows.
	inSchema func(*breach) diag.Fixes
	// fixes, if set, gives all the ways out instead.
	fixes func(*breach) diag.Fixes
}

var ruleSpecs = map[Rule]ruleSpec{
	RuleFits: {message: (*breach).misfitMessage, inSchema: (*breach).remapFixes},
	RuleRequired: {
		message:  func(b *breach) string { return b.rows("has", "have") + " no value, but one is required" },
		inSchema: (*breach).requiredFixes,
	},
	RuleUnique: {
		constraints: []catalog.ConstraintKind{catalog.Key, catalog.Unique},
		message: func(b *breach) string {
			return b.rows("shares its", "share their") + " value with another, against " + b.constraint.String()
		},
	},
	RuleRange: {
		constraints: []catalog.ConstraintKind{catalog.Range},
		message:     func(b *breach) string { return b.rows("lies", "lie") + " outside " + b.constraint.String() },
	},
	RulePattern: {
		constraints: []catalog.ConstraintKind{catalog.Check},
		message:     func(b *breach) string { return b.rows("does", "do") + " not match " + b.constraint.String() },
	},
	RuleCardinality: {message: (*breach).cardinalityMessage, fixes: (*breach).cardinalityFixes},
	RuleEndpoints: {
		message: func(b *breach) string {
			return words.CountAs(b.Count, "edge joins", "edges join") + " the former ends, not " + endNames(b.c, b.t.Joins()).brief()
		},
		inSchema: (*breach).endpointsFixes,
	},
	RuleAcyclic: {constraints: []catalog.ConstraintKind{catalog.Acyclic}, message: (*breach).cycleMessage, fixes: (*breach).cycleFixes},
	RuleAssert: {
		constraints: []catalog.ConstraintKind{catalog.Assert},
		message: func(b *breach) string {
			return b.rows("breaks", "break") + " @assert(" + grammar.Quote(words.Clip(b.check.Expression, maxPasted)) + ")" + prefixed(": ", words.Clip(b.constraint.Message, maxPasted))
		},
	},
	RuleVacant: {
		message: func(b *breach) string {
			return fmt.Sprintf("the prefix %q would take %s from %s, and ids are identity", b.t.Stored, words.Count(b.Count, "row"), shorterPrefix(b.c, b.t).Name)
		},
		fixes: func(b *breach) diag.Fixes {
			shorter := shorterPrefix(b.c, b.t)
			return diag.Fixes{
				advice("Choose another prefix."),
				advice(fmt.Sprintf("Or export the %s rows whose ids start with %q and their edges, delete them, apply, and load them as %s without that part.",
					shorter.Name, strings.TrimPrefix(b.t.Stored, shorter.Stored+":")+":", b.t.Name)),
			}
		},
	},
	RulePreserved: {
		message:  func(b *breach) string { return b.rows("has", "have") + " a value that other data would overwrite" },
		inSchema: (*breach).overwriteFixes,
	},
	RulePlainEpoch: {
		message: func(b *breach) string {
			return b.rows("holds", "hold") + " a number that looks like a date, but would count as " + numberMeans(b.p.Type)
		},
		inSchema: func(b *breach) diag.Fixes {
			return diag.Fixes{advice("If they are written as YYYYMMDD, convert " + b.p.Name + " to String in one version, and to a date in the next.")}
		},
	},
}

func (b *breach) rows(one, many string) string {
	return words.CountAs(b.Count, "row "+one, "rows "+many)
}

func (b *breach) misfitMessage() string {
	switch holds := b.rows("holds", "hold"); {
	case b.check.Code == CodeConvert:
		return holds + " a value that does not convert to " + brief(b.p.Type) + " and back"
	case b.check.Code == CodeCannotGoBack:
		return holds + " a value that has no one counterpart in the earlier version"
	case b.check.Code == CodeCompute:
		return "the expression fails, or gives no " + brief(withNullable(b.p.Type, false)) + ", in " + words.Count(b.Count, "row")
	case b.p.IsComputed():
		return b.rows("holds or computes", "hold or compute") + " something that is not " + brief(withNullable(b.p.Type, false))
	case b.p.Type.Scalar == catalog.Content:
		return holds + " a reference to an attachment that is missing or damaged"
	case b.p.Type.IsEnum():
		return holds + " a value outside " + brief(withNullable(b.p.Type, false))
	default:
		return holds + " a value that is not of type " + brief(withNullable(b.p.Type, false))
	}
}

func (b *breach) cardinalityMessage() string {
	from, amount := briefEnd(endNames(b.c, b.t.Joins()).From), "too few or too many"
	if !slices.ContainsFunc(b.values, b.isTooFew) {
		amount = "too many"
	} else if !slices.ContainsFunc(b.values, b.isTooMany) {
		amount = "too few"
	}
	return words.CountAs(b.Count, from+" node has ", from+" nodes have ") + amount + " of these edges for @card(" + b.t.Card.String() + ")"
}

func (b *breach) cycleMessage() string {
	const shown = 10
	path := mapped(b.Cycle[:min(len(b.Cycle), shown)], clipped)
	if len(b.Cycle) > shown {
		path = append(path, fmt.Sprintf("(%d more)", len(b.Cycle)-shown))
	}
	if len(path) > 0 {
		path = append(path, path[0])
	}
	return words.CountAs(b.Count, "edge lies", "edges lie") + " on a cycle, against @acyclic" + prefixed(": ", strings.Join(path, " -> "))
}
