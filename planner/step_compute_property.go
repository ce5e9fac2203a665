package planner

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/expr"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/scalar"
	"github.com/warpschema/warpschema/internal/words"
)

// ComputeProperty gives a property the values of its @from: TypeName, PropertyName, Expression,
// ToPropertyType, Enum and, unless it is new, FromPropertyType.
const ComputeProperty Kind = "compute_property"

var computeProperty = kindSpec{
	kind:         ComputeProperty,
	planProperty: planCompute,
	replay: func(r *replica, s *Step) {
		r.editColumn(s, func(c *Column) { c.Type, c.Enum = *s.ToPropertyType, s.Enum })
	},
	changesLayout: changesShape,
	describe: func(s *Step) string {
		text := "compute from " + words.Clip(strings.Join(strings.Fields(s.Expression), " "), 4*maxRunes)
		if hasPropertyTypes(s) && s.FromPropertyType.String() != s.ToPropertyType.String() {
			return clauses("change "+brief(*s.FromPropertyType)+" to "+brief(*s.ToPropertyType), text)
		}
		return text
	},
}

func (p *propertyChange) computes() bool { return p.expression != "" }

func planCompute(p *propertyChange) {
	if !p.computes() || p.hintRefused() {
		return
	}
	s := p.step(ComputeProperty, MeasureTranslated)
	s.Expression, s.ToPropertyType, s.Enum, s.Effect.Shown = p.expression, new(p.after.Type), p.after.Enum, true
	if p.before != nil {
		s.FromPropertyType = new(p.before.Type)
	}
	s.validate(p.check(RuleFits, CodeCompute))
	s.validate(p.required(CodeCompute)...)
	s.validate(p.recheck()...)
	p.emit(s, p.replacesInput(), true) // an expression may fail on what was valid
	if p.owner.after.Kind != catalog.Interface && p.owner.revert == nil {
		p.warnOfComputing()
	}
}

func (p *propertyChange) warnOfComputing() {
	var replaced []string
	for _, in := range p.after.History[len(p.after.History)-1].From.Inputs {
		if in.Replaced {
			replaced = append(replaced, in.Name)
		}
	}
	if !needsValue(p.after) && (replaced != nil || p.before != nil) {
		p.warn(CodeEmptiedRows, p.owner.effect(MeasureEmptied, p.after.ID), "where the expression of "+p.subject()+" gives no value, a row that had one is left with none")
	}
	if p.before != nil && p.before.Key == p.after.Key && overlap(p.before.Type, p.after.Type) && !p.keepsSharedValues() {
		p.owner.warn(p.declaration(), Warning{Code: CodeKeyAmbiguous, Message: fmt.Sprintf(
			"a client that knows no schema and writes an old value to the key %q cannot be told from a new one, so %s takes it as it is", p.after.Key, p.subject(),
		)}, advice("If such clients write it, give the property a new name, and drop "+p.before.Name+"."))
	}
	if replaced != nil {
		p.noteOneWay(replaced)
		p.warnOfActingTwice()
	}
}

// warnOfActingTwice is for an expression that was edited or brought back after it had acted, and so reads its own results.
func (p *propertyChange) warnOfActingTwice() {
	isSelf := func(in catalog.Input) bool { return in.Property == p.after.ID }
	if p.before == nil || !slices.ContainsFunc(p.after.History[len(p.after.History)-1].From.Inputs, isSelf) {
		return
	}
	for _, era := range slices.Backward(lineage.StandingEras(p.before)) {
		if era.From == nil || !slices.ContainsFunc(era.From.Inputs, isSelf) {
			continue
		}
		if expr.Same(era.From.Expression, p.expression) || expr.Same(era.From.Expression, p.before.Hints.From) {
			p.owner.warn(p.declaration(), Warning{Code: CodeHintSpent, Message: fmt.Sprintf("%s on %s acted in version %d, so this expression acts on its results, and not in its place",
				fromHint(words.Clip(era.From.Expression, 4*maxRunes)), p.subject(), era.Since)},
				diag.Fix{Text: "To correct that expression, go back first:", Commands: []diag.Command{diag.Schema("plan").Flag("--revert-to", strconv.Itoa(era.Since-1))}})
			return
		}
	}
}

// oneWayNote is a type's one note for all its properties that replace an input.
type oneWayNote struct {
	index           int // in the plan's notes
	results, inputs []string
}

func (p *propertyChange) noteOneWay(replaced []string) {
	t, all := p.owner, &p.owner.oneWay
	if all.results == nil {
		note := Warning{Code: CodeOneWay, Pos: p.after.Pos}
		note.SetFixes(advice("Stop such clients from writing it before new ones edit the result."))
		note.about(p.declaration())
		all.index, t.plan.Notes = len(t.plan.Notes), append(t.plan.Notes, note)
	}
	all.results, all.inputs = append(all.results, p.subject()), append(all.inputs, replaced...)
	slices.Sort(all.inputs)
	all.inputs = slices.Compact(all.inputs)
	note, verb := &t.plan.Notes[all.index], "follows"
	if len(all.results) > 1 {
		note.PropertyName, verb = "", "follow"
	}
	note.Message = fmt.Sprintf("%s %s later writes to the former %s, but not the other way, so an old client that saves a stale value undoes newer edits",
		listed("", all.results), verb, listed("", all.inputs))
}

// keepsSharedValues is for the expression that only pins what the rows read as.
func (p *propertyChange) keepsSharedValues() bool {
	return strings.TrimSpace(p.expression) == p.before.Name
}

// overlap reports whether some stored value may be of both types.
func overlap(a, b catalog.PropertyType) bool {
	if a.IsEnum() && b.IsEnum() && a.List == b.List {
		return len(without(a.EnumValues, b.EnumValues)) < len(a.EnumValues)
	}
	stored := func(t catalog.PropertyType) []string {
		switch spec := scalar.Of(t.Scalar); {
		case spec.Class == scalar.Any:
			return []string{"Bool", "Blob", "String", "[]", "number"}
		case t.List || spec.Class == scalar.Vector:
			return []string{"[]"}
		case spec.IsDate():
			return []string{"String", "number"}
		case spec.IsNumber():
			return []string{"number"}
		}
		return []string{string(t.Scalar)}
	}
	return slices.ContainsFunc(stored(a), func(form string) bool { return slices.Contains(stored(b), form) })
}

func fromHint(expression string) string { return "@from(" + grammar.Quote(expression) + ")" }

// sampleExpression gives one that makes a value of the property's type from its accepted self, or "".
func (p *propertyChange) sampleExpression(from catalog.PropertyType) string {
	name, to := p.before.Name, p.after.Type
	var candidates []string
	switch class := scalar.Of(to.Scalar).Class; {
	case to.List && !from.List && to.Scalar == catalog.String:
		candidates = []string{"%s.split(',')", "[string(%s)]"}
	case to.List || class == scalar.Vector || class == scalar.Any:
		candidates = []string{"json.decode(%s)"}
	case from.List && class == scalar.Text:
		candidates = []string{"%s.join(',')", "string(%s[0])"}
	case from.List:
		candidates = []string{"%s[0]"}
	case class == scalar.Whole:
		candidates = []string{"int(%s.trim())", "%s ? 1 : 0", "int(math.round(%s * 1.0))", "int(%s)"}
	case class == scalar.Fraction:
		candidates = []string{"double(%s.trim())", "double(%s)"}
	case class == scalar.Truth:
		candidates = []string{"%s.lowerAscii() in ['true', 'yes']", "%s != 0"}
	case class == scalar.Text:
		candidates = []string{"string(%s)"}
	case class == scalar.Day:
		candidates = []string{"%s.substring(0, 10)", "string(%s).substring(0, 10)"}
	case class == scalar.Instant:
		candidates = []string{"timestamp(%s)"}
	}
	for _, candidate := range candidates {
		if expr.Checks(fmt.Sprintf(candidate, name), name, from, to) {
			return fmt.Sprintf(candidate, name)
		}
	}
	return ""
}

// warnOfJSONText is for text that becomes a list, of one item.
func (p *propertyChange) warnOfJSONText(from catalog.PropertyType) {
	if p.owner.revert != nil || from.Scalar != catalog.String || from.List || from.IsEnum() || !p.after.Type.List || p.owner.after.Kind == catalog.Interface {
		return
	}
	decoding := annotating("To read such text as the list that it spells, write in place of @convert:", p.after.Pos, fromHint("json.decode("+p.before.Name+")"))
	decoding.Edit.Remove = []string{"@convert"}
	p.owner.warn(p.declaration(), Warning{
		Code: CodeJSONText, Effect: p.owner.effect(MeasureJSONText, p.after.ID),
		Message: "text in " + p.subject() + " that holds a JSON list becomes one item",
	}, decoding)
}
