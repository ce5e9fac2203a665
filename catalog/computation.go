package catalog

import (
	"slices"

	"github.com/warpschema/warpschema/grammar"
)

// Computation is a @from that has acted: its era's values are computed from the version before.
type Computation struct {
	Expression string `json:"expression"`
	// Language is the version of the expression language.
	Language int     `json:"language"`
	Inputs   []Input `json:"inputs,omitempty"`
}

// Input is a column that an expression reads, as it was declared then.
type Input struct {
	// Name is how the expression spells it, such as "age" or "src.role".
	Name string `json:"name"`
	// End is SrcID or DstID for the column of an edge's end, and otherwise 0.
	End ID `json:"end,omitempty"`
	// Of is the type that has the column, and Property a property or a system column.
	Of       ID `json:"of"`
	Property ID `json:"property"`
	// Type leaves out the values of an enum.
	Type    PropertyType `json:"type"`
	Default string       `json:"default,omitempty"`
	// Replaced says that the same version dropped it, or that it is the property's former self.
	// The expression then follows its later writes too.
	Replaced bool `json:"replaced,omitempty"`
}

func (c *Computation) clone() *Computation {
	if c == nil {
		return nil
	}
	return &Computation{c.Expression, c.Language, slices.Clone(c.Inputs)}
}

// from is metadata unless it has one string, as every @from was in release 0.1.0.
func (c *compiler) from(on *annotated, a grammar.Annotation) {
	if on.m != nil && len(a.Arguments) == 1 && a.Arguments[0].Keyword == "" && a.Arguments[0].Kind == grammar.String &&
		a.Arguments[0].Text != "" && on.hints.From == "" {
		on.hints.From, on.hints.FromPos = a.Arguments[0].Text, a.Arguments[0].Pos
		return
	}
	c.warnf(a.Pos, "this @from computes nothing").help(`give a property one, with an expression in quotes, as in @from("miles * 1.609")`)
	c.keepMetadata(on, a)
}

// strayAssert is for what the parser did not take for a constraint.
func (c *compiler) strayAssert(on *annotated, a grammar.Annotation) {
	c.warnf(a.Pos, "this @assert checks nothing").help(`write it inside the braces, as in @assert("since <= until", message="ends too early")`)
	c.keepMetadata(on, a)
}

// assertion leaves the expression to the planner, so that a program which only compiles links no CEL.
func assertion(a grammar.Annotation) Constraint {
	c := Constraint{Kind: Assert, Columns: []string{RowColumn}, Expression: a.Arguments[0].Text, Pos: a.Pos, ExpressionPos: a.Arguments[0].Pos}
	if len(a.Arguments) > 1 {
		c.Message = a.Arguments[1].Text
	}
	return c
}

// IsComputed reports whether a row that has no write of its own may get a value from an expression.
func (p *Property) IsComputed() bool {
	return slices.ContainsFunc(p.History, func(e Era) bool { return e.From != nil }) || slices.ContainsFunc(p.Forebears, (*Property).IsComputed)
}
