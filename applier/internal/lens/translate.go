package lens

import (
	"slices"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/scalar"
	"github.com/warpschema/warpschema/warp/patch"
)

// Cell is what a row reads as in one column.
type Cell struct {
	Value value.Value
	// Misfit marks a value that is not of the column's type, or not in its enum. It is
	// kept as it was stored, or as far as it could be translated.
	Misfit bool
}

// eras is the way from a stored value to today's, oldest first.
type eras []catalog.Era

// translate carries a value that was written in a version through every later remap
// and conversion. Each leaves alone a value that it does not cover.
func (e eras) translate(raw patch.Value, version int) Cell {
	if raw.IsNull() {
		return Cell{}
	}
	v, start, shaped := e.start(raw, lineage.EraAt(e, version), len(e)-1)
	if !shaped {
		return Cell{Value: value.Stored(raw), Misfit: true}
	}
	return e.carry(v, start)
}

// inTermsOf is translate to the value that a version would show. One that was written later is carried
// backwards, and is a misfit unless just one value of that version leads to it, or it leads to itself.
func (e eras) inTermsOf(terms int, raw patch.Value, version int) Cell {
	last := lineage.EraAt(e, terms)
	if lineage.EraAt(e, version) <= last || raw.IsNull() {
		return e[:last+1].translate(raw, version)
	}
	v, start, shaped := e.start(raw, lineage.EraAt(e, version), last)
	if !shaped {
		return Cell{Value: value.Stored(raw), Misfit: true}
	}
	return e.reach(v, start, last)
}

// reach takes a value of one era to an earlier or a later one.
func (e eras) reach(v value.Value, from, to int) Cell {
	for from > to {
		if e[from].Reverts != nil {
			from = lineage.Effective(e, from)
			continue
		}
		var returns bool
		if v, returns = e.back(v, from); !returns {
			return Cell{Value: v, Misfit: true}
		}
		from--
	}
	return e[:to+1].carry(v, from)
}

// revert takes a value of an earlier era into era i, which is a revert.
func (e eras) revert(v value.Value, from, i int) Cell {
	to := lineage.EraAt(e[:i], *e[i].Reverts)
	if len(e[i].Remap) == 0 || from <= to {
		return e[:i].reach(v, from, to)
	}
	// The hint names values as the accepted schema had them, and a list's items go back one by one.
	misfit := false
	accepted := e[:i].carry(v, from).Value
	if !accepted.HasAny(func(text string) bool { _, hinted := e[i].Remap[text]; return hinted }) {
		return e[:i].reach(v, from, to)
	}
	settled := mapTexts(accepted, func(text string) string {
		if target, hinted := e[i].Remap[text]; hinted {
			return target
		}
		back := e[:i].reach(value.Text([]byte(text)), i-1, to)
		misfit = misfit || back.Misfit
		return back.Value.String()
	})
	settled, shaped := value.Convert(settled, e[i].Type)
	return Cell{Value: settled, Misfit: misfit || !shaped || !InEnum(settled, &e[i].Type)}
}

// back gives the value of the era before that becomes v in era i.
func (e eras) back(v value.Value, i int) (_ value.Value, returns bool) {
	was, returns := &e[i-1].Type, true
	earlier := mapTexts(v, func(text string) string {
		var sources []string
		for from, to := range e[i].Remap {
			if to == text {
				sources = append(sources, from)
			}
		}
		if _, moved := e[i].Remap[text]; !moved && (sources == nil || was.Scalar == catalog.String && was.Allows(text)) {
			return text
		}
		returns = returns && len(sources) == 1
		return append(sources, text)[0]
	})
	if !returns {
		return v, false
	}
	if !sameShape(was, &e[i].Type) {
		if unit := e[i].Type.Unit(); unit != "" && scalar.Of(was.Scalar).IsNumber() {
			earlier = earlier.InUnit(unit)
		}
		return value.Convert(earlier, *was)
	}
	return earlier, true
}

// carry takes a value of one era's type through the later ones.
func (e eras) carry(v value.Value, start int) Cell {
	for i := len(e) - 1; i > start; i-- {
		if e[i].Reverts == nil {
			continue
		}
		back := e.revert(v, start, i)
		shaped := !back.Misfit || back.Value.IsOf(&e[i].Type)
		later := e.forward(back.Value, i, shaped)
		// What could not go back must not pass for a value of that version that is spelled like it.
		later.Misfit = later.Misfit || back.Misfit && shaped && InEnum(back.Value, &e[i].Type) && later.Value.Equal(back.Value)
		return later
	}
	return e.forward(v, start, true)
}

// forward is carry where no later era is a revert. Shaped says that the value is of its era's type.
func (e eras) forward(v value.Value, start int, shaped bool) Cell {
	retries := false
	for i := start + 1; i < len(e); i++ {
		if retries || !sameShape(&e[i-1].Type, &e[i].Type) {
			if unit := e[i-1].Type.Unit(); shaped && unit != "" && scalar.Of(e[i].Type.Scalar).IsNumber() {
				v = v.InUnit(unit)
			}
			v, shaped = value.Convert(v, e[i].Type)
			retries = !shaped
		}
		v = remapped(v, e[i].Remap)
	}
	return Cell{Value: v, Misfit: !shaped || !InEnum(v, &e[len(e)-1].Type)}
}

// start reads a value in the era that it was written in. A writer may know nothing
// of that era, so a value that it does not allow starts from the newest earlier one
// that did; failing that, from the first later one that can read it. An era that does not
// lead to the wanted one remaps nothing, and reads only what was written for it.
func (e eras) start(raw patch.Value, own, wanted int) (stray value.Value, era int, found bool) {
	for i := own; i >= 0; i-- {
		v, ok := value.Decode(raw, e[i].Type)
		if !ok {
			continue
		}
		if InEnum(v, &e[i].Type) {
			return v, i, true
		}
		// One old item shows that the whole of a list is old.
		if entered := remapped(v, e[i].Remap); InEnum(entered, &e[i].Type) && e.leads(i, wanted) {
			return entered, i, true
		}
		if !found && e.leads(i, wanted) {
			stray, era, found = v, i, true
		}
	}
	if found {
		return mapTexts(stray, e.lineTo(era).lastKnown), era, true
	}
	for i := own + 1; i < len(e) && !found; i++ {
		if e.leads(i, wanted) {
			stray, found = value.Decode(raw, e[i].Type)
			stray, era = remapped(stray, e[i].Remap), i
		}
	}
	return stray, era, found
}

// leads reports whether the values of era to have come through era i, which no revert has taken back.
func (e eras) leads(i, to int) bool {
	for at := to; at > i; at-- {
		if e[at].Reverts != nil {
			at = lineage.EraAt(e[:at], *e[at].Reverts) + 1
			to = at - 1
		}
	}
	return i <= to
}

// lineTo gives the eras that lead to one.
func (e eras) lineTo(last int) (line eras) {
	for i := range last + 1 {
		if e.leads(i, last) {
			line = append(line, e[i])
		}
	}
	return line
}

// lastKnown carries an enum value forward from the newest era that allowed it or had it
// remapped. It is for a list that mixes the values of several eras.
func (e eras) lastKnown(text string) string {
	for i := len(e) - 1; i >= 0; i-- {
		next := i
		if t := e[i].Type; t.Scalar == catalog.String && (!t.IsEnum() || t.Allows(text)) {
			next++
		} else if _, ok := e[i].Remap[text]; !ok {
			continue
		}
		for _, era := range e[next:] {
			text = remap(era.Remap, text)
		}
		break
	}
	return text
}

func sameShape(a, b *catalog.PropertyType) bool {
	return a.Scalar == b.Scalar && a.List == b.List && a.Dimension == b.Dimension
}

// InEnum reports whether a type that is an enum allows a value, or each item of a list.
func InEnum(v value.Value, t *catalog.PropertyType) bool {
	if t.EnumValues == nil {
		return true
	}
	if text, ok := v.Text(); ok {
		return t.Allows(string(text))
	}
	items, _ := v.Items()
	for _, item := range items {
		if !InEnum(item, t) {
			return false
		}
	}
	return true
}

func remap(table map[string]string, text string) string {
	if to, ok := table[text]; ok {
		return to
	}
	return text
}

func remapped(v value.Value, table map[string]string) value.Value {
	if len(table) == 0 {
		return v
	}
	return mapTexts(v, func(text string) string { return remap(table, text) })
}

func mapTexts(v value.Value, change func(string) string) value.Value {
	if text, ok := v.Text(); ok {
		if changed := change(string(text)); changed != catalog.NoValue || changed == string(text) {
			return value.Text([]byte(changed))
		}
		return value.Value{}
	}
	items, ok := v.Items()
	if !ok {
		return v
	}
	changed := make([]value.Value, len(items))
	for i, item := range items {
		changed[i] = mapTexts(item, change)
	}
	return value.List(slices.DeleteFunc(changed, value.Value.IsNull))
}

// Changes reports whether a row that was given this value in an earlier era may
// now read as another.
func Changes(history []catalog.Era, v value.Value) bool {
	if len(lineage.Runs(history)) > 1 {
		return true
	}
	for i := range len(history) - 1 {
		was, ok := value.Convert(v, history[i].Type)
		if ok && InEnum(was, &history[i].Type) && !eras(history).carry(was, i).Value.Equal(v) {
			return true
		}
	}
	return false
}

// TypeAt gives the type that a property had in a version, or false if it came later.
func TypeAt(history []catalog.Era, version int) (catalog.PropertyType, bool) {
	return history[lineage.EraAt(history, version)].Type, history[0].Since <= version
}

// Reshapings lists the versions that gave one of a type's properties another shape, newest first.
func Reshapings(t *catalog.Type, keys *lineage.Type) (versions []int) {
	for _, p := range t.Properties {
		history := keys.History(p)
		for i := 1; i < len(history); i++ {
			if !sameShape(&history[i-1].Type, &history[i].Type) {
				versions = append(versions, history[i].Since)
			}
		}
	}
	slices.Sort(versions)
	slices.Reverse(versions)
	return slices.Compact(versions)
}
