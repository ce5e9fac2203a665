package catalog

import (
	"errors"
	"math/big"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/scalar"
)

var constraintKinds = map[string]ConstraintKind{"key": Key, "unique": Unique, "index": Index, "range": Range, "check": Check}

// constrain gathers a type's inline, inherited and body constraints in normal form.
func (c *compiler) constrain(d *pendingType, memberNames []string) {
	for _, name := range memberNames {
		for _, inline := range d.members[name].inline {
			inline.Columns = []string{name}
			d.Constraints = append(d.Constraints, inline)
		}
	}
	for _, a := range d.syntax.Constraints {
		if constraint, ok := c.bodyConstraint(d, a); ok {
			d.Constraints = append(d.Constraints, constraint)
		}
	}
	slices.SortStableFunc(d.Constraints, CompareConstraints)
	var columns []string
	at, keys := d.Pos, 0
	for _, key := range d.Constraints {
		if key.Kind == Key {
			columns = append(columns, key.Columns...)
			keys++
			// An inherited key's position is in its interface, which is not at fault.
			if m := d.members[key.Columns[0]]; m == nil || m.Inherited == "" {
				at = key.Pos
			}
		}
	}
	if keys > 1 {
		c.errorf(at, "%s has more than one key", d).help("keep one, or write one composite key: @key(%s)", strings.Join(slices.Compact(columns), ", "))
	}
	d.Constraints = slices.CompactFunc(d.Constraints, Constraint.Equal)
}

// inlineConstraint handles a bare @key, @unique or @index.
func (c *compiler) inlineConstraint(on *annotated, a grammar.Annotation) {
	d, m := on.d, on.m
	kind := constraintKinds[a.Name]
	switch {
	case kind == Key && d.Kind == Edge:
		c.errorf(a.Pos, "the key of an edge must name both ends").help("write @key(@src, @dst, %s) in the body, or use @unique", m.Name)
	case kind == Index && m.Type.List:
		c.errorf(a.Pos, "a bare @index does not apply to a list").help("write @index(%s) in the body", m.Name)
	case c.suits(kind, m, a.Pos):
		m.inline = append(m.inline, Constraint{Kind: kind, Pos: a.Pos})
	}
}

func (c *compiler) bodyConstraint(d *pendingType, a grammar.Annotation) (Constraint, bool) {
	if a.Name == "assert" {
		return assertion(a), true
	}
	constraint := Constraint{Kind: constraintKinds[a.Name], Pos: a.Pos}
	columns, ok := a.Arguments, true
	if d.Kind == Interface && constraint.Kind != Range && constraint.Kind != Check {
		c.errorf(a.Pos, "an interface cannot hold @%s(...)", a.Name).help("move it into each node; a bare @key, @unique or @index on a property is inherited")
		return constraint, false
	}
	if constraint.Kind == Range || constraint.Kind == Check {
		if !c.valueRule(a, &constraint) {
			return constraint, false
		}
		columns = columns[:1]
	}
	for _, column := range columns {
		ok = c.column(d, constraint.Kind, column) && ok
		constraint.Columns = append(constraint.Columns, column.Text)
	}
	slices.Sort(constraint.Columns)
	constraint.Columns = slices.Compact(constraint.Columns)
	switch {
	case !ok:
	case constraint.Kind == Range:
		c.warnOfEmptyRange(d.members[constraint.Columns[0]], constraint)
	case len(constraint.Columns) < len(columns):
		c.errorf(a.Pos, "@%s names a column twice", a.Name).help("write %s", constraint)
	case constraint.Kind == Key && d.Kind == Edge && (!slices.Contains(constraint.Columns, SrcColumn) || !slices.Contains(constraint.Columns, DstColumn)):
		c.errorf(a.Pos, "the key of an edge must name both ends").help("write @key(@src, @dst, ...), or use @unique")
	}
	return constraint, ok
}

func (c *compiler) column(d *pendingType, kind ConstraintKind, column grammar.Argument) bool {
	isEnd := d.Kind == Edge && (column.Text == SrcColumn || column.Text == DstColumn)
	switch m := d.members[column.Text]; {
	case column.Keyword != "" || column.Kind != grammar.Bare && column.Kind != grammar.Reference:
		c.errorf(column.Pos, "expected a property name").help("write it without quotes")
	case isEnd && (kind == Range || kind == Check):
		c.errorf(column.Pos, "@%s does not apply to an end", strings.ToLower(string(kind))).help("put @check(id, ...) in the node type")
	case isEnd, kind == Check && column.Kind == grammar.Bare && column.Text == RowColumn:
		return true
	case column.Kind == grammar.Reference:
		c.errorf(column.Pos, "%s has no column @%s", d, column.Text).help("only an edge has @src and @dst; name a property without the @")
	case m == nil:
		n := c.errorf(column.Pos, "%s has no property %s", d, column.Text).help("declare it, or remove the constraint")
		if d.Kind == Edge && (column.Text == "from" || column.Text == "to") {
			n.help("the ends of an edge are @src and @dst")
		}
		n.suggest(column.Text, d.memberNames)
	default:
		return c.suits(kind, m, column.Pos)
	}
	return false
}

// suits reports whether a constraint can be enforced on a property's type.
func (c *compiler) suits(kind ConstraintKind, m *member, pos diag.Position) bool {
	t := m.Type
	var needs string
	switch {
	case m.broken:
	case kind == Range && (t.List || !t.Scalar.isNumber()):
		needs = "a number"
	case kind == Check && (t.List || t.Scalar != String):
		needs = "a String"
	case kind == Index && (t.Scalar == Blob || t.Scalar == Content):
		needs = "any type but Blob and Content"
	case (kind == Key || kind == Unique) && (t.List || !scalar.Of(t.Scalar).IsSimple()):
		needs = "any type but a list, Vector, Blob, Json or Content"
	case kind == Key && t.Nullable:
		c.errorf(pos, "the key column %s is nullable", m.Name).help(`remove the "?", or use @unique`)
		return false
	}
	if needs != "" {
		c.errorf(pos, "@%s does not apply to %s, which is %s", strings.ToLower(string(kind)), m.Name, t).help("it takes %s", needs)
	}
	return needs == ""
}

// valueRule reads the second argument of @range or @check.
func (c *compiler) valueRule(a grammar.Annotation, constraint *Constraint) bool {
	wanted, what, example := grammar.Range, "bounds", "@range(age, 0..150)"
	if constraint.Kind == Check {
		wanted, what, example = grammar.String, "a pattern", `@check(code, "^[A-Z]+$")`
	}
	switch {
	case len(a.Arguments) < 2 || a.Arguments[1].Kind != wanted || a.Arguments[1].Keyword != "":
		c.errorf(a.Pos, "@%s takes a property name and %s", a.Name, what).help("write it as in %s", example)
		return false
	case len(a.Arguments) > 2:
		c.warnf(a.Arguments[2].Pos, "@%s ignores all but its first two arguments", a.Name).help("write one @%s for each rule", a.Name)
	}
	if rule := a.Arguments[1].Value; constraint.Kind == Range {
		constraint.Min, constraint.Max = c.bounds(rule)
	} else {
		constraint.Pattern = rule.Text
		if err := checkPattern(rule.Text); err != nil {
			c.errorf(rule.Pos, "bad pattern: %v", err).help("patterns use RE2 syntax, which has no lookaround or backreferences")
		}
	}
	return true
}

func checkPattern(pattern string) error {
	const maxPattern = 64 << 10 // parsing one takes a hundred times its size
	if len(pattern) > maxPattern {
		return errors.New("it is longer than the limit of 64 KiB")
	}
	_, err := syntax.Parse(pattern, syntax.Perl)
	if fault, ok := errors.AsType[*syntax.Error](err); ok {
		return errors.New(fault.Code.String() + ": `" + fault.Expr + "`")
	}
	return err
}

func (c *compiler) bounds(written grammar.Value) (low, high Bound) {
	var sides [2]Bound
	for i, side := range written.Items {
		number, ok := normalDecimal(side.Text)
		if !ok && side.Kind != grammar.Omitted {
			c.errorf(side.Pos, "this number is longer than the limit of %d characters", maxDigits)
			return "", ""
		}
		sides[i] = Bound(number)
	}
	switch low, high = sides[0], sides[1]; {
	case low == "" && high == "":
		c.errorf(written.Pos, "a range needs at least one bound").help("write it as in 0..150, 0.. or ..150")
	case low != "" && high != "" && low.Rat().Cmp(high.Rat()) > 0:
		c.errorf(written.Pos, "the range %s..%s is empty", low, high).help("write %s..%s", high, low)
	}
	return low, high
}

func (c *compiler) warnOfEmptyRange(m *member, r Constraint) {
	spec := scalar.Of(m.Type.Scalar)
	if spec.Class != scalar.Whole || r.Min != "" && r.Max != "" && r.Min.Rat().Cmp(r.Max.Rat()) > 0 {
		return
	}
	low, high := limitsOf(spec)
	if r.Min != "" && r.Min.Rat().Cmp(low) > 0 {
		low = r.Min.Rat()
	}
	if r.Max != "" && r.Max.Rat().Cmp(high) < 0 {
		high = r.Max.Rat()
	}
	if floor := new(big.Int).Div(high.Num(), high.Denom()); new(big.Rat).SetInt(floor).Cmp(low) < 0 {
		c.warnf(r.Pos, "no %s lies in %s, so every value of %s breaks it", m.Type.Scalar, r, m.Name).help("change the bounds, or the type")
	}
}

// acyclic is metadata where it cannot act, as it was everywhere in release 0.1.0.
func (c *compiler) acyclic(on *annotated, a grammar.Annotation) {
	if on.m == nil && on.d.Kind == Edge && len(a.Arguments) == 0 {
		on.d.Constraints = append(on.d.Constraints, Constraint{Kind: Acyclic, Columns: []string{DstColumn, SrcColumn}, Pos: a.Pos})
		return
	}
	c.warnf(a.Pos, "this @acyclic checks nothing").help("write it without arguments, after the ends of an edge")
	c.keepMetadata(on, a)
}
