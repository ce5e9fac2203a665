package laws

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// draft is the next version of a layout, while random edits are made to it.
type draft struct {
	*dice
	past      []layout
	was, next layout
	onEdge    bool
	edited    map[int]bool
	did       []string
}

func (d *dice) fresh(prefix string) string {
	d.serials++
	return fmt.Sprint(prefix, d.serials)
}

func (d *dice) valueOf(f field) datum {
	switch {
	case f.words != nil:
		return pick(d, f.words...)
	case f.digits:
		return strconv.Itoa(d.IntN(100))
	case f.scalar == "I64":
		return float64(d.IntN(100))
	}
	return fmt.Sprint("x", d.IntN(100), when(d.oneIn(2), " y"))
}

func isNumber(f field) bool { return f.scalar == "I64" }
func isEnum(f field) bool   { return f.words != nil }
func isText(f field) bool   { return !isNumber(f) && !isEnum(f) }
func isAny(field) bool      { return true }

// choose prefers the newest fields, which makes chains. It gives -1 if none fits.
func (d *draft) choose(onEdge bool, fits func(field) bool) int {
	found := slices.DeleteFunc(d.was.live(onEdge), func(i int) bool { return !fits(d.was[i]) })
	if len(found) == 0 {
		return -1
	}
	return max(pick(d.dice, found...), pick(d.dice, found...))
}

// edit changes an accepted field, unless this draft has done so.
func (d *draft) edit(what string, fits func(field) bool, change func(i int, f *field)) {
	if i := d.choose(d.onEdge, fits); i >= 0 && !d.edited[i] {
		d.edited[i], d.did = true, append(d.did, what)
		change(i, &d.next[i])
	}
}

// operands chooses inputs and spells them. It drops some, and gives nil if one is lacking.
func (d *draft) operands(kinds ...func(field) bool) (inputs []operand, names []datum) {
	for _, fits := range kinds {
		o := operand{ofEnd: d.onEdge && d.oneIn(2)}
		if o.field = d.choose(d.onEdge && !o.ofEnd, fits); o.field < 0 {
			return nil, nil
		}
		if !d.edited[o.field] && d.oneIn(2) {
			d.edited[o.field], d.next[o.field].dropped = true, true
		}
		inputs, names = append(inputs, o), append(names, when(o.ofEnd, "src.")+d.was[o.field].name)
	}
	return inputs, names
}

func (d *draft) add(what string, f field) {
	f.name, f.onEdge = d.fresh("p"), d.onEdge
	d.next, d.did = append(d.next, f), append(d.did, what)
}

func (d *draft) derive(what, scalar, format string, evaluate func([]datum) datum, kinds ...func(field) bool) {
	if inputs, names := d.operands(kinds...); inputs != nil {
		d.add(what, field{scalar: scalar, from: &recipe{fmt.Sprintf(format, names...), inputs, evaluate}})
	}
}

// strict is for an expression that fails, and so gives no value, if any input is absent.
func strict(evaluate func([]datum) datum) func([]datum) datum {
	return func(in []datum) datum {
		if slices.Contains(in, nil) {
			return nil
		}
		return evaluate(in)
	}
}

func (d *draft) split() {
	inputs, names := d.operands(isText)
	for half, format := range []string{"%s.split(' ', 2)[0]", "(%s + ' ').split(' ', 2)[1]"} {
		if inputs != nil {
			part := strict(func(in []datum) datum { return strings.SplitN(fmt.Sprint(in[0], " "), " ", 2)[half] })
			d.add("split", field{scalar: "String", from: &recipe{fmt.Sprintf(format, names...), slices.Clone(inputs), part}})
		}
	}
}

// recompute gives a field a value made from its former self. A hint that stays is spent, so each has a number of its own.
func (d *draft) recompute() {
	n := len(d.past)
	d.edit("former self", func(f field) bool { return !isEnum(f) }, func(i int, f *field) {
		f.from, f.fallback, f.digits, f.constraint = &recipe{inputs: []operand{{field: i}}}, nil, false, ""
		switch {
		case isText(*f):
			f.scalar, f.from.text = "I64", fmt.Sprintf("size(%s) + %d", f.name, n)
			f.from.evaluate = strict(func(in []datum) datum { return float64(len(fmt.Sprint(in[0])) + n) })
		case d.oneIn(2):
			f.scalar, f.from.text = "String", fmt.Sprintf("string(%s + %d) + ' m'", f.name, n)
			f.from.evaluate = strict(func(in []datum) datum { return fmt.Sprint(in[0].(float64)+float64(n), " m") })
		default:
			f.from.text = fmt.Sprintf("%s + %d", f.name, n)
			f.from.evaluate = strict(func(in []datum) datum { return in[0].(float64) + float64(n) })
		}
	})
}

func (d *draft) remapIf() {
	d.edit("conditional remap", isEnum, func(i int, f *field) {
		inputs, names := d.operands(isNumber)
		if inputs == nil {
			return
		}
		word, high := pick(d.dice, f.words...), d.fresh("w")
		low := pick(d.dice, word, d.fresh("w"))
		f.words, f.fallback = append(without(f.words, word), low, high), nil
		text := fmt.Sprintf("%[1]s == '%[2]s' ? (%[3]s > 50 ? '%[4]s' : '%[5]s') : %[1]s", f.name, word, names[0], high, low)
		f.from = &recipe{text, append(inputs, operand{field: i}), func(in []datum) datum {
			if in[1] != word {
				return in[1]
			}
			return strict(func(in []datum) datum { return map[bool]string{true: high, false: low}[in[0].(float64) > 50] })(in)
		}}
	})
}

func without(words []string, word string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(w string) bool { return w == word })
}

// holders lists the fields that ever had a name.
func (d *draft) holders(name string) (fields []int) {
	for _, l := range append(slices.Clip(d.past), d.next) {
		for i, f := range l {
			if f.name == name && !slices.Contains(fields, i) {
				fields = append(fields, i)
			}
		}
	}
	return fields
}

// rename may take the name of a dropped field, as one does after computing its replacement.
func (d *draft) rename() {
	d.edit("rename", isAny, func(_ int, f *field) {
		f.hint, f.name = fmt.Sprintf("@rename_from(%q)", f.name), d.fresh("p")
		if i := d.IntN(len(d.was)); d.was[i].dropped && !d.edited[i] && len(d.holders(d.was[i].name)) == 1 {
			f.name, d.did = d.was[i].name, append(d.did, "name used again")
		}
	})
}

func (d *draft) restore(erased map[int]int) {
	for _, i := range d.Perm(len(d.was)) {
		if f := &d.next[i]; d.was[i].dropped && !d.edited[i] && erased[i] == 0 && len(d.holders(f.name)) == 1 {
			f.dropped, f.restored, f.hint, d.edited[i], d.did = false, true, "@restore", true, append(d.did, "restore")
			return
		}
	}
}

func (d *draft) plain() field {
	return pick(d.dice, field{scalar: "I64"}, field{scalar: "String"}, field{scalar: "String", words: []string{d.fresh("w"), d.fresh("w")}})
}

func (d *draft) change(erased map[int]int) {
	switch d.onEdge = d.oneIn(3); d.IntN(17) {
	case 0:
		d.split()
	case 1:
		d.derive("join", "String", "%s + ' ' + %s", strict(func(in []datum) datum { return fmt.Sprint(in[0], " ", in[1]) }), isText, isText)
	case 2:
		d.derive("unit", "I64", "%s * 2", strict(func(in []datum) datum { return in[0].(float64) * 2 }), isNumber)
	case 3:
		d.derive("either", "String", "%[1]s != null ? %[1]s : %[2]s", func(in []datum) datum { return field{fallback: in[1]}.shown(in[0]) }, isEnum, isText)
	case 4:
		d.onEdge = true
		d.derive("to an edge", "String", "%s", func(in []datum) datum { return in[0] }, isText)
	case 5, 6:
		d.recompute()
	case 7, 8:
		d.remapIf()
	case 9, 10:
		d.rename()
	case 11:
		d.edit("remap", isEnum, func(_ int, f *field) {
			word := pick(d.dice, f.words...)
			to := pick(d.dice, append(without(f.words, word), d.fresh("w"))...)
			f.words, f.fallback = append(without(without(f.words, word), to), to), nil
			f.remap, f.hint = map[string]string{word: to}, fmt.Sprintf("@remap(%q, to=%q)", word, to)
		})
	case 12:
		d.edit("convert", isNumber, func(_ int, f *field) {
			f.scalar, f.digits, f.hint, f.fallback, f.constraint = "String", true, "@convert", nil, ""
		})
	case 13:
		d.edit("default", isAny, func(_ int, f *field) { f.fallback = pick(d.dice, nil, d.valueOf(*f), d.valueOf(*f)) })
	case 14:
		d.restore(erased)
	case 15:
		d.edit("drop", isAny, func(_ int, f *field) { f.dropped = true })
	default:
		d.add("add", d.plain())
	}
}

// narrowsKeptInput reports whether a field that some expression keeps is computed again, into a type that
// lacks some of its values. A key holds one value at a time, so there a later write may take the place
// of a blind one that the expression has read, which the ledger does not know.
func (d *draft) narrowsKeptInput() bool {
	for _, l := range append(slices.Clip(d.past), d.next) {
		for _, f := range l {
			if f.from != nil && slices.ContainsFunc(f.from.inputs, func(o operand) bool {
				was, next := d.was[o.field], d.next[o.field]
				isLacking := func(word string) bool { return !next.allows(word) }
				return !o.replaced && next.from != nil && (was.scalar != next.scalar || slices.ContainsFunc(was.words, isLacking))
			}) {
				return true
			}
		}
	}
	return false
}

func (m ledger) propose(dice *dice) *draft {
	was := m.layouts[m.last()]
	d := &draft{dice: dice, past: m.layouts, was: was, next: was.successor(), edited: map[int]bool{}}
	for len(d.did) == 0 || d.oneIn(2) {
		d.change(m.erased)
	}
	for i := range d.next {
		f := &d.next[i]
		if f.from != nil {
			for j, o := range f.from.inputs {
				f.from.inputs[j].replaced = o.field == i || d.next[o.field].dropped
			}
		}
		// A constraint soon goes, or most plans and loads would be refused.
		if f.dropped || d.oneIn(2) {
			f.constraint = ""
		}
		if !f.dropped && (f.from != nil || m.runOf(i, m.last()) > 0) && d.oneIn(3) {
			f.constraint = pick(dice, "index", when(!isEnum(*f), "unique"), when(isNumber(*f), "assert"))
		}
	}
	return d
}
