package planner

import "github.com/warpschema/warpschema/catalog"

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
)

// Check is one question to the data, addressed by stable ids.
type Check struct {
	Rule Rule       `json:"rule"`
	Code Code       `json:"code"`
	Type catalog.ID `json:"type"`
	// Columns holds property ids and system columns.
	Columns []catalog.ID  `json:"columns,omitempty"`
	Min     catalog.Bound `json:"min,omitempty"`
	Max     catalog.Bound `json:"max,omitempty"`
	Pattern string        `json:"pattern,omitempty"`
	// AdoptedOnly limits the check to the rows whose value was undeclared until
	// this version, so that an old violation does not block a rename.
	AdoptedOnly bool `json:"adopted_only,omitempty"`
	// Accepted is set where the accepted schema names things differently. It
	// serves the remedy, and is no part of the question.
	Accepted *AcceptedNames `json:"accepted,omitempty"`
}

// AcceptedNames spells a check's type and columns as a command run before the
// apply must. What the accepted schema does not have, or shows with other values, is "".
type AcceptedNames struct {
	Type    string   `json:"type"`
	Columns []string `json:"columns,omitempty"`
}

// Measure is what an Effect counts.
type Measure string

// The measures.
const (
	// MeasureRows counts the rows of the type, edges between its former ends included.
	MeasureRows Measure = "rows"
	// MeasureDroppedRows counts the rows of all the types that the plan drops.
	MeasureDroppedRows Measure = "dropped_rows"
	// MeasureValues counts the property's stored values or, with no property,
	// those of the whole type.
	MeasureValues Measure = "values"
	// MeasureMissing counts the rows with no stored value, which read as the default.
	MeasureMissing Measure = "missing"
	// MeasureTranslated counts the values that this version's remap or conversion changes.
	MeasureTranslated Measure = "translated"
	// MeasureInIDs counts the rows whose id is the property's value, or has it as a part.
	MeasureInIDs Measure = "in_ids"
)

// Effect names the data that a step or a warning is about, so that whoever has
// the data can count it. Its ids may be those of dropped types and properties.
type Effect struct {
	Measure  Measure    `json:"measure"`
	Type     catalog.ID `json:"type"`
	Property catalog.ID `json:"property,omitempty"`
}
