package planner

import (
	"encoding/json"

	"github.com/warpschema/warpschema/catalog"
)

// Check is one question to the data, addressed by stable ids.
type Check struct {
	Rule Rule       `json:"rule"`
	Code Code       `json:"code"`
	Type catalog.ID `json:"type"`
	// Columns holds property ids and system columns.
	Columns    []catalog.ID  `json:"columns,omitempty"`
	Min        catalog.Bound `json:"min,omitempty"`
	Max        catalog.Bound `json:"max,omitempty"`
	Pattern    string        `json:"pattern,omitempty"`
	Expression string        `json:"expression,omitempty"`
	// AdoptedOnly limits the check to the rows whose value was undeclared until
	// this version, so that an old violation does not block a rename.
	AdoptedOnly bool `json:"adopted_only,omitempty"`
	// Beyond, if set, limits the check to the edges that these ends do not join, and to their sources.
	Beyond *catalog.EndSets `json:"beyond,omitempty"`
	// Accepted is set where the accepted schema names things differently. It
	// serves the remedy, and is no part of the question.
	Accepted *AcceptedNames `json:"accepted,omitempty"`
	// DefaultOf also serves the remedy: it is the accepted name of a property that loses its default.
	DefaultOf string `json:"default_of,omitempty"`
	// InRevert does so too: the file of a revert may change nothing but hints.
	InRevert bool `json:"in_revert,omitempty"`
}

// AcceptedNames spells a check's type and columns as a command run before the
// apply must. What the accepted schema does not have, or shows with other values, is "".
type AcceptedNames struct {
	Type    string   `json:"type"`
	Columns []string `json:"columns,omitempty"`
	// EndTypeColumns holds those of an edge type. If it has any, RenamedEnds gives the accepted
	// name of each node type that the plan renames.
	EndTypeColumns []string          `json:"end_type_columns,omitempty"`
	RenamedEnds    map[string]string `json:"renamed_ends,omitempty"`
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
	// MeasureEmptied counts the rows that had a value, and get none from this version's expression.
	MeasureEmptied Measure = "emptied"
	// MeasureJSONText counts the values that were text holding a JSON list.
	MeasureJSONText Measure = "json_text"
)

// Effect names the data that a step or a warning is about, so that whoever has
// the data can count it. Its ids may be those of dropped types and properties.
type Effect struct {
	Measure  Measure    `json:"measure"`
	Type     catalog.ID `json:"type"`
	Property catalog.ID `json:"property,omitempty"`
	// Shown asks for Step.Examples.
	Shown bool `json:"shown,omitempty"`
}

// Example is a row's value before a step and after it. For an expression, Before is an object of its inputs.
type Example struct {
	ID     string          `json:"id"`
	Before json.RawMessage `json:"before"`
	After  json.RawMessage `json:"after"`
}
