package generate

import (
	"maps"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
)

// form is one way in which a value may be stored, and its route to today's.
type form struct {
	stored catalog.PropertyType
	route  route
}

// reader gives the codec that reads a stored value as the lens would if it were written today.
func (e eras) reader() string {
	today := e[len(e)-1].Type
	arguments := []string{codec(today)}
	for _, f := range simplified(e.forms())[1:] {
		arguments = append(arguments, array(append([]string{formerCodec(f.stored)}, f.route.code()...)...))
	}
	if len(arguments) == 1 {
		return arguments[0]
	}
	return call("formerly", arguments...)
}

// writer gives the function that writes a value in the terms of an era, or "" if those are today's.
func (e eras) writer(era int) string {
	was, today := e[era].Type, e[len(e)-1].Type
	if was.Encoding == catalog.Native && today.Encoding != catalog.Native {
		was.Encoding = "" // the graph may have clients by now that cannot carry a Date
	}
	r := e.reach(route{}, len(e)-1, era)
	if len(r.steps) == 0 && sameShape(was, today) && was.Encoding == today.Encoding {
		return ""
	}
	return call("backTo", append([]string{codec(was)}, r.code()...)...)
}

// forms lists them in the order that the lens tries them: each era, newest first, as it is and through its
// own remap; and then any text, for a list that mixes eras or a value that a conversion takes.
func (e eras) forms() (forms []form) {
	for i, era := range slices.Backward(e) {
		forms = append(forms, form{era.Type, e.carry(route{}, i)})
		if entering := era.Type; entering.IsEnum() && len(era.Remap) > 0 {
			entering.EnumValues = slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Clone(entering.EnumValues), maps.Keys(era.Remap)))))
			forms = append(forms, form{entering, e.carry(route{}.remap(era.Remap, entering), i)})
		}
	}
	for i, era := range slices.Backward(e) {
		if stray := era.Type; stray.IsEnum() {
			stray.EnumValues = nil
			forms = append(forms, form{stray, e.carry(route{}.remap(e[:i+1].lastKnown(), stray), i)})
		}
	}
	return forms
}

// lastKnown carries each value forward from the newest era that allowed it or had it remapped.
func (e eras) lastKnown() map[string]string {
	table := map[string]string{}
	for _, era := range e {
		for from, to := range table {
			table[from] = remapped(era.Remap, to)
		}
		maps.Copy(table, era.Remap)
		maps.DeleteFunc(table, func(value, _ string) bool { return era.Type.Scalar == catalog.String && era.Type.Allows(value) })
	}
	return table
}

// simplified leaves out the forms that make no difference. The first is today's, and stays.
func simplified(all []form) (forms []form) {
	for _, f := range all {
		if f.stored.IsEnum() && !f.stored.List && forms != nil {
			f.stored.EnumValues = slices.DeleteFunc(slices.Clone(f.stored.EnumValues), func(value string) bool {
				return slices.ContainsFunc(forms, func(earlier form) bool { return isText(earlier.stored, false) && earlier.stored.Allows(value) })
			})
			if !f.stored.IsEnum() {
				continue
			}
		}
		if !slices.ContainsFunc(forms, func(earlier form) bool { return covers(earlier.stored, f.stored) }) {
			forms = append(forms, f)
		}
	}
	for i := len(forms) - 1; i > 0; i-- {
		f := forms[i]
		next := slices.IndexFunc(forms[i+1:], func(later form) bool {
			return takesText(later.stored) && (later.stored.List == f.stored.List || later.stored.Scalar == catalog.JSON)
		})
		if next >= 0 && forms[i+1+next].does(f) || next < 0 && isText(f.stored, forms[0].stored.List) && len(f.route.steps) == 0 && forms[0].stored.IsEnum() {
			forms = slices.Delete(forms, i, i+1)
		}
	}
	return forms
}

func isText(t catalog.PropertyType, list bool) bool {
	return t.Scalar == catalog.String && t.List == list
}

func takesText(t catalog.PropertyType) bool {
	return slices.Contains([]scalar.Class{scalar.Text, scalar.Day, scalar.Instant, scalar.Any, scalar.Attached}, classOf(t)) || t.Encoding == catalog.Text
}

// covers reports whether a type reads every stored value that another does.
func covers(t, other catalog.PropertyType) bool {
	switch {
	case t.Scalar == catalog.JSON:
		return true
	case t.List != other.List || t.Dimension != other.Dimension || t.Unit() != other.Unit() || other.Encoding == catalog.Text && t.Encoding != catalog.Text:
		return false
	case t.Scalar != other.Scalar:
		return slices.Contains(scalar.Of(other.Scalar).WidensTo, string(t.Scalar))
	}
	return !t.IsEnum() || other.IsEnum() && !slices.ContainsFunc(other.EnumValues, func(value string) bool { return !t.Allows(value) })
}

// does reports whether a form reads each value of another's enum, and to the same end.
func (f form) does(other form) bool {
	ours, rest := f.route.leadingRemap()
	theirs, otherRest := other.route.leadingRemap()
	return other.stored.IsEnum() && isText(f.stored, other.stored.List) && covers(f.stored, other.stored) && slices.Equal(rest.code(), otherRest.code()) &&
		!slices.ContainsFunc(other.stored.EnumValues, func(value string) bool { return remapped(ours, value) != remapped(theirs, value) })
}
