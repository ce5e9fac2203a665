package catalog

import "github.com/warpschema/warpschema/grammar/diag"

// ConstraintKind is named as in JSON.
type ConstraintKind string

// The kinds of constraint.
const (
	Key    ConstraintKind = "Key"
	Unique ConstraintKind = "Unique"
	Index  ConstraintKind = "Index"
	Range  ConstraintKind = "Range"
	Check  ConstraintKind = "Check"
)

// Constraint is a rule on the rows of a type, or an index of them.
type Constraint struct {
	Kind ConstraintKind
	// Columns holds sorted property names and system columns. Range and Check have one.
	Columns []string
	// Min and Max bound a Range, inclusively.
	Min, Max Bound
	// Pattern is a Check's regular expression, which is not anchored.
	Pattern string

	Pos diag.Position
}

// Bound is an exact decimal number in normal form (1, never 1.0), or "" for no bound.
type Bound string
