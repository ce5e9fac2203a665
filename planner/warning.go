package planner

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/scalar"
)

// Warning is a consequence of a plan that does not refuse it.
type Warning struct {
	Code    Code   `json:"code"`
	Message string `json:"message"`
	// TypeKind, TypeName and PropertyName give the subject, as far as there is one.
	TypeKind     catalog.Kind `json:"type_kind,omitempty"`
	TypeName     string       `json:"type_name,omitempty"`
	PropertyName string       `json:"property_name,omitempty"`
	// Remedy is the text of Fixes, which is a pointer so that warnings can be compared.
	Remedy string        `json:"remedy,omitempty"`
	Fixes  *diag.Fixes   `json:"fixes,omitempty"`
	Pos    diag.Position `json:"position"`
	Effect *Effect       `json:"effect,omitempty"`
	// Rows is the count of Effect, for whoever has the data to fill.
	Rows *int64 `json:"rows,omitempty"`
}

// SetFixes sets Fixes and Remedy.
func (w *Warning) SetFixes(fixes ...diag.Fix) {
	w.Fixes, w.Remedy = nil, diag.Fixes(fixes).String()
	if len(fixes) > 0 {
		w.Fixes = new(diag.Fixes(fixes))
	}
}

func newWarning(code Code, message string, fixes diag.Fixes) Warning {
	w := Warning{Code: code, Message: message}
	w.SetFixes(fixes...)
	return w
}

func (w *Warning) about(subject Declaration) {
	if subject.Type != nil {
		w.TypeKind, w.TypeName = subject.Type.Kind, subject.Type.Name
	}
	if subject.Property != nil {
		w.PropertyName = subject.Property.Name
	}
}

// warn takes the subject's position, unless the warning has one.
func (d *differ) warn(subject Declaration, w Warning, fixes ...diag.Fix) {
	w.about(subject)
	w.Pos = cmp.Or(w.Pos, subject.pos())
	w.SetFixes(fixes...)
	d.plan.Warnings = append(d.plan.Warnings, w)
}

// warn leaves an interface's warnings to its implementers.
func (p *propertyChange) warn(code Code, effect *Effect, message string) {
	if p.owner.after.Kind != catalog.Interface {
		p.owner.warn(p.declaration(), Warning{Code: code, Message: message, Effect: effect})
	}
}

// warnOfReusedValues finds the values that were translated until now, or are
// from now on, and that a new write will nevertheless keep as they are.
func (p *propertyChange) warnOfReusedValues() {
	if p.after.Type.Scalar != catalog.String {
		return
	}
	meant := map[string]string{}
	if p.owner.revert == nil { // a revert gives earlier values their meaning back
		for _, era := range lineage.StandingEras(p.before) {
			maps.Copy(meant, era.Remap)
		}
	}
	if p.owner.fromFile {
		maps.Copy(meant, p.before.Hints.Remap)
	}
	maps.DeleteFunc(meant, func(from, _ string) bool { return p.before.Type.Allows(from) })
	maps.Copy(meant, p.remap)
	maps.DeleteFunc(meant, func(from, _ string) bool { return !p.after.Type.Allows(from) })
	for _, from := range slices.Sorted(maps.Keys(meant)) {
		p.warn(CodeValueReused, nil, fmt.Sprintf(
			"in %s an earlier %q reads as %s, but a new one will not, even from a client that knows no schema and means the old value",
			p.subject(), from, catalog.RemapTarget(meant[from])))
	}
}

func (p *propertyChange) warnOfEpoch(from catalog.PropertyType) {
	switch was, now := numberMeans(from), numberMeans(p.after.Type); {
	case was == "" || now == "" || was == now:
	case from.Encoding == "" && from.Scalar == p.after.Type.Scalar:
		p.warn(CodeEpochChanged, nil, fmt.Sprintf("each number stored in %s was read as %s, and will be read as %s", p.subject(), was, now))
	default:
		p.warn(CodeEpochChanged, nil, fmt.Sprintf(
			"a number written to %s meant %s and will mean %s, even from a client that knows no schema", p.subject(), was, now))
	}
}

// numberMeans says what a stored number stands for, or gives "" if it is no value of the type.
func numberMeans(t catalog.PropertyType) string {
	switch unit := t.Unit(); {
	case unit == catalog.Millis:
		return "milliseconds since 1970"
	case unit != "":
		return string(unit) + " since 1970"
	case scalar.Of(t.Scalar).IsNumber():
		return "itself"
	}
	return ""
}

func (t *typeChange) warnOfWeight() {
	if t.after.Kind != catalog.Edge {
		return
	}
	was, now := t.before.WeightProperty(), t.after.WeightProperty()
	if was == nil && now == nil || was != nil && now != nil && t.renamed.of(was.Name) == now.Name {
		return
	}
	name := func(p *catalog.Property) string {
		if p == nil {
			return "the fallback"
		}
		return p.Name
	}
	w := Warning{
		Code: CodeWeightChanged, Effect: t.effect(MeasureRows, 0),
		Message: fmt.Sprintf("traversals will weigh %s by %s instead of %s", t.after.Name, name(now), name(was)),
	}
	var fixes diag.Fixes
	if was != nil && !was.Weight && now == nil {
		if kept := t.after.Property(t.renamed.of(was.Name)); kept != nil && kept.Type.CanBeNumber() {
			fixes = append(fixes, annotating("To keep the weight, add to "+kept.Name+":", kept.Pos, "@weight"))
		}
	}
	t.warn(Declaration{Type: t.after}, w, fixes...)
}

// warnOfEmptySchema catches a file that a failed script or an unsaved editor left empty.
func (d *differ) warnOfEmptySchema() {
	if len(d.out.OfKind(catalog.Node)) == 0 && len(d.old.OfKind(catalog.Node)) > 0 {
		d.warn(Declaration{}, Warning{
			Code: CodeEmptied, Pos: d.file(), Effect: &Effect{Measure: MeasureDroppedRows},
			Message: "the schema declares no node or edge types, so all that there are will be dropped",
		}, advice("Check that it is the right file, and that it was saved."))
	}
}
