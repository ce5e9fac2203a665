package catalog

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// ConstraintKind is named as in JSON.
type ConstraintKind string

// The kinds of constraint.
const (
	Key    ConstraintKind = "Key"
	Unique ConstraintKind = "Unique"
	Index  ConstraintKind = "Index"
	Range  ConstraintKind = "Range"
	Check  ConstraintKind = "Check"
	// Acyclic has an edge's two ends as its columns.
	Acyclic ConstraintKind = "Acyclic"
	// Assert has the row's id as its column, whatever its expression reads.
	Assert ConstraintKind = "Assert"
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

	// Expression is an Assert's condition, and Message what to say of a row that breaks it.
	Expression, Message string

	Pos, ExpressionPos diag.Position
}

// String spells the constraint as the body of a type does.
func (c Constraint) String() string {
	arguments := strings.Join(c.Columns, ", ")
	switch c.Kind {
	case Acyclic:
		return "@acyclic"
	case Assert:
		if arguments = grammar.Quote(c.Expression); c.Message != "" {
			arguments += ", message=" + grammar.Quote(c.Message)
		}
	case Range:
		arguments += ", " + string(c.Min) + ".." + string(c.Max)
	case Check:
		arguments += ", " + grammar.Quote(c.Pattern)
	}
	return "@" + strings.ToLower(string(c.Kind)) + "(" + arguments + ")"
}

// Equal reports whether the rules are the same, wherever they were written.
func (c Constraint) Equal(other Constraint) bool { return CompareConstraints(c, other) == 0 }

// CompareConstraints is the order of Type.Constraints.
func CompareConstraints(a, b Constraint) int {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), slices.Compare(a.Columns, b.Columns),
		cmp.Compare(a.Min, b.Min), cmp.Compare(a.Max, b.Max), cmp.Compare(a.Pattern, b.Pattern),
		cmp.Compare(a.Expression, b.Expression), cmp.Compare(a.Message, b.Message))
}

// constraintJSON has exactly one field set.
type constraintJSON struct {
	Key     []string    `json:",omitempty"`
	Unique  []string    `json:",omitempty"`
	Index   []string    `json:",omitempty"`
	Range   *rangeJSON  `json:",omitempty"`
	Check   *checkJSON  `json:",omitempty"`
	Acyclic []string    `json:",omitempty"`
	Assert  *assertJSON `json:",omitempty"`
}

type assertJSON struct {
	Expression string `json:"expression"`
	Message    string `json:"message,omitempty"`
}

type rangeJSON struct {
	Property string `json:"property"`
	Min      Bound  `json:"min"`
	Max      Bound  `json:"max"`
}

type checkJSON struct {
	Property string `json:"property"`
	Pattern  string `json:"pattern"`
}

// MarshalJSON writes an object whose one key is the kind, such as {"Index":["a"]}.
func (c Constraint) MarshalJSON() ([]byte, error) {
	var out constraintJSON
	switch single := len(c.Columns) == 1; {
	case c.Kind == Key:
		out.Key = c.Columns
	case c.Kind == Unique:
		out.Unique = c.Columns
	case c.Kind == Index:
		out.Index = c.Columns
	case c.Kind == Assert:
		out.Assert = &assertJSON{c.Expression, c.Message}
	case c.Kind == Acyclic:
		out.Acyclic = c.Columns
	case c.Kind == Range && single:
		out.Range = &rangeJSON{c.Columns[0], c.Min, c.Max}
	case c.Kind == Check && single:
		out.Check = &checkJSON{c.Columns[0], c.Pattern}
	default:
		return nil, fmt.Errorf("%s is not a constraint", c)
	}
	return json.Marshal(out)
}

// UnmarshalJSON reads what MarshalJSON writes.
func (c *Constraint) UnmarshalJSON(data []byte) error {
	var in constraintJSON
	if err := json.Unmarshal(data, &in); err != nil || string(data) == "null" {
		return err
	}
	found := []Constraint{{Kind: Key, Columns: in.Key}, {Kind: Unique, Columns: in.Unique}, {Kind: Index, Columns: in.Index}, {Kind: Acyclic, Columns: in.Acyclic}}
	if r := in.Range; r != nil {
		found = append(found, Constraint{Kind: Range, Columns: []string{r.Property}, Min: r.Min, Max: r.Max})
	}
	if check := in.Check; check != nil {
		found = append(found, Constraint{Kind: Check, Columns: []string{check.Property}, Pattern: check.Pattern})
	}
	if a := in.Assert; a != nil {
		found = append(found, Constraint{Kind: Assert, Columns: []string{RowColumn}, Expression: a.Expression, Message: a.Message})
	}
	found = slices.DeleteFunc(found, func(c Constraint) bool { return len(c.Columns) == 0 })
	if len(found) != 1 {
		return fmt.Errorf("a constraint has exactly one of Key, Unique, Index, Range, Check, Acyclic and Assert, not %d", len(found))
	}
	*c = found[0]
	return nil
}
