package planner

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/expr"
)

// resolveExpression keeps a @from that acts. On a new type there is no accepted row to read, so a
// fresh store takes the same file as one that was migrated.
func (p *propertyChange) resolveExpression(hints catalog.Hints, sources []*catalog.Property) {
	t, expression := p.owner, hints.From
	switch {
	case p.after.Hints.From == "" || t.before == nil:
	case len(sources) > 0 && expr.Same(sources[0].Hints.From, expression):
	case len(sources) > 0 && t.returning && expression != "":
		t.warnOfSpent(p.declaration(), []string{fromHint(expression)})
	default:
		p.expression = expression
	}
	switch {
	case p.computes() && p.after.Type.Scalar == catalog.Content:
		p.refusal = cmp.Or(p.refusal, &refusal{
			code: CodeConflictingHint, reason: "an attachment cannot be computed",
			fixes: diag.Fixes{advice("Add the property without @from, and fill it with update.")},
		})
	case len(sources) > 1 && (p.computes() || slices.ContainsFunc(sources, (*catalog.Property).IsComputed)):
		a, b := sources[0].Name, sources[1].Name
		p.refusal = cmp.Or(p.refusal, &refusal{
			code: CodeConflictingHint, reason: "a property that is or was computed cannot be merged with another",
			fixes: diag.Fixes{advice("In place of @rename_from, choose between them, as in " + fromHint(a+" != null ? "+a+" : "+b) + ".")},
		})
	}
}

// expressionFaults gathers the errors of expressions, each once, though an interface's is met in every implementer.
type expressionFaults diag.List

func (f *expressionFaults) add(quote diag.Position, source, what string, fault *expr.Error) {
	const most = 20
	// The place counts the escapes that the expression needs in a string.
	before := []rune(source)
	spelled := grammar.Quote(string(before[:min(fault.Offset, len(before))]))
	if !strings.Contains(source, "\n") && quote.IsValid() {
		quote.Column += utf8.RuneCountInString(spelled) - 1
	}
	remedy := grammar.Quote(fault.Remedy) // what it offers is pasted into that string
	found := diag.Diagnostic{Severity: diag.Error, Pos: quote, Message: "in " + what + ": " + fault.Message, Remedy: remedy[1 : len(remedy)-1]}
	if len(*f) < most && !slices.ContainsFunc(*f, func(d diag.Diagnostic) bool { return d.Pos == quote }) {
		*f = append(*f, found)
	}
}

// bindExpressions checks each @from against the accepted schema and each @assert against the desired
// one, and records what the former read.
func (d *differ) bindExpressions() diag.List {
	var faults expressionFaults
	for _, t := range slices.Concat(d.changes[catalog.Node], d.changes[catalog.Edge]) {
		if t.after == nil {
			continue
		}
		for _, p := range t.properties {
			if p.computes() {
				if fault := p.bindExpression(); fault != nil {
					faults.add(p.after.Hints.FromPos, p.expression, "the @from of "+p.subject(), fault)
				}
			} else if p.restored && d.hasExpressions() {
				t.cut(t.after)
			}
		}
		for _, c := range t.after.Constraints {
			if c.Kind != catalog.Assert {
				continue
			}
			if _, _, fault := expr.RowScope(d.out, t.after).Bind(c.Expression, expr.Condition); fault != nil {
				faults.add(c.ExpressionPos, c.Expression, "an @assert of "+t.after.Name, fault)
			}
		}
	}
	list := diag.List(faults)
	list.Sort()
	for _, source := range d.out.Sources {
		list.Attach(source.Name, source.Text)
	}
	return list
}

func (d *differ) hasExpressions() bool {
	return slices.ContainsFunc(slices.Concat(d.old.Types, d.old.Dropped), func(t *catalog.Type) bool {
		return slices.ContainsFunc(slices.Concat(t.Properties, t.Dropped), (*catalog.Property).IsComputed)
	})
}

func (p *propertyChange) bindExpression() *expr.Error {
	t, accepted := p.owner, p.owner.before
	if p.restored {
		accepted = new(*accepted)
		accepted.Properties = append(slices.Clip(accepted.Properties), p.before)
	}
	computation, _, fault := expr.RowScope(t.old, accepted).Bind(p.expression, p.after.Type)
	if fault != nil {
		if strings.HasPrefix(fault.Remedy, "the names here") {
			fault.Remedy = "it reads the accepted schema, where " + strings.Replace(fault.Remedy, " here", "", 1)
		}
		return fault
	}
	for i, in := range computation.Inputs {
		isSelf := p.before != nil && in.Property == p.before.ID
		owner := t.out.ByID(in.Of)
		if read := owner.PropertyByID(in.Property); isSelf || read != nil && read.Drop != nil {
			computation.Inputs[i].Replaced = true
		} else if in.Property != catalog.RowID {
			t.cut(t.after)
		}
	}
	history := slices.Clone(p.after.History)
	history[len(history)-1].From, p.after.History = computation, history
	return nil
}

// cut keeps the writes from before this version apart, in a type and in the ends that its expressions may read.
func (d *differ) cut(t *catalog.Type) {
	types := []*catalog.Type{t}
	if t.Kind == catalog.Edge {
		for _, id := range slices.Concat(t.Joins().From, t.Joins().To) {
			types = append(types, d.out.ByID(id))
		}
	}
	for _, t := range types {
		if !slices.Contains(t.Cuts, d.out.Version) {
			t.Cuts = append(t.Cuts, d.out.Version)
		}
	}
}

// assertCheck names the row's own inputs as its columns.
func assertCheck(c *catalog.Catalog, t *catalog.Type, constraint catalog.Constraint) (check Check, inputs []catalog.Input) {
	check = Check{Rule: RuleAssert, Code: CodeAssert, Type: t.ID, Expression: constraint.Expression}
	if computation, _, fault := expr.RowScope(c, t).Bind(constraint.Expression, expr.Condition); fault == nil {
		inputs = computation.Inputs
	}
	for _, in := range inputs {
		if in.End == 0 && in.Property != catalog.RowID && !slices.Contains(check.Columns, in.Property) {
			check.Columns = append(check.Columns, in.Property)
		}
	}
	return check, inputs
}

// recheckAsserts gives each @assert that stays to the steps after which one of its inputs may read otherwise.
func (d *differ) recheckAsserts() {
	var stepsOf map[catalog.ID][]*Step
	for _, t := range slices.Concat(d.changes[catalog.Node], d.changes[catalog.Edge]) {
		if !t.kept() {
			continue
		}
		for _, c := range t.after.Constraints {
			if c.Kind != catalog.Assert || !hasConstraint(t.constraints, c) {
				continue
			}
			if stepsOf == nil {
				stepsOf = d.stepsThatChangeValues()
			}
			check, inputs := assertCheck(d.out, t.after, c)
			check.Accepted = &AcceptedNames{Type: t.before.Name}
			for _, in := range inputs {
				for _, s := range stepsOf[in.Property] {
					s.validate(check)
				}
			}
		}
	}
}

func (d *differ) stepsThatChangeValues() map[catalog.ID][]*Step {
	steps := map[catalog.ID][]*Step{}
	for i := range d.plan.Steps {
		s := &d.plan.Steps[i]
		keepsValues := s.Kind == DropProperty || s.Kind == ChangeNullability || s.Kind == UpdatePropertyMetadata ||
			s.Kind == ChangeEnumConstraint && s.Remap == nil && s.Cleared == nil
		if s.Effect != nil && s.PropertyName != "" && !keepsValues {
			id := d.out.ByID(s.Effect.Type).Property(s.PropertyName).ID
			steps[id] = append(steps[id], s)
		}
	}
	return steps
}

// Lint is catalog.Catalog.Lint, and adds the errors of the expressions that need no accepted schema to be checked.
func Lint(c *catalog.Catalog) diag.List {
	_, err := Diff(nil, c, Options{})
	faults, _ := errors.AsType[diag.List](err)
	return append(faults, c.Lint()...)
}
