package generate

import (
	"maps"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/scalar"
)

// eras is one run of a property's history, oldest first. Its methods work out, once, the ways that
// the lens takes with each value, and are named as the lens's are.
type eras []catalog.Era

// noCounterpart is the target of a value that cannot be carried backwards.
const noCounterpart = "\x00none"

// step is a function of the generated code, or else a remap.
type step struct {
	code    string
	remap   map[string]string
	onItems bool
}

// route is the steps from one era's value to another's. A conversion gives what its new type
// would have stored, so unread is the type that must read it before any further step.
type route struct {
	steps  []step
	unread *catalog.PropertyType
}

func (r route) then(steps ...step) route {
	if r.unread != nil {
		steps = append([]step{{code: anyValueOf(*r.unread) + ".read"}}, steps...)
	}
	return route{steps: slices.Concat(r.steps, steps)}
}

// anyValueOf is the codec that reads a type's values on their way, whatever its enum.
func anyValueOf(t catalog.PropertyType) string {
	t.EnumValues = nil
	return formerCodec(t)
}

// formerCodec keeps a Json as it is stored, since that is what a conversion starts from.
func formerCodec(t catalog.PropertyType) string {
	if t.Scalar == catalog.JSON {
		return "asStored()"
	}
	return codec(t)
}

func remapped(table map[string]string, value string) string {
	if to, ok := table[value]; ok {
		return to
	}
	return value
}

// remap joins a table to one that comes just before it.
func (r route) remap(table map[string]string, t catalog.PropertyType) route {
	if len(table) == 0 || t.Scalar != catalog.String {
		return r
	}
	r = r.then()
	joined := maps.Clone(table)
	if last := len(r.steps) - 1; last >= 0 && r.steps[last].remap != nil {
		for from, to := range r.steps[last].remap {
			joined[from] = remapped(table, to)
		}
		r.steps = r.steps[:last]
	}
	if maps.DeleteFunc(joined, func(from, to string) bool { return from == to }); len(joined) == 0 {
		return r
	}
	return r.then(step{remap: joined, onItems: t.List})
}

// leadingRemap parts a route's first step from the rest, if it is a remap.
func (r route) leadingRemap() (table map[string]string, rest route) {
	if len(r.steps) == 0 || r.steps[0].remap == nil {
		return nil, r
	}
	return r.steps[0].remap, route{r.steps[1:], r.unread}
}

func (r route) code() (functions []string) {
	for i := 0; i < len(r.steps); i++ {
		if !r.steps[i].onItems {
			functions = append(functions, r.steps[i].function())
			continue
		}
		onItems := []string{r.steps[i].function()}
		for ; i+1 < len(r.steps) && r.steps[i+1].onItems; i++ {
			onItems = append(onItems, r.steps[i+1].function())
		}
		functions = append(functions, call("each", onItems...))
	}
	return functions
}

func (s step) function() string {
	if s.remap == nil {
		return s.code
	}
	var members []string
	for _, from := range slices.Sorted(maps.Keys(s.remap)) {
		to := tsString(s.remap[from])
		switch s.remap[from] {
		case catalog.NoValue:
			to = "null"
		case noCounterpart:
			to = "undefined"
		}
		members = append(members, tsKey(from)+": "+to)
	}
	return "remap(" + object(members...) + ")"
}

// carry goes from an era through the later ones.
func (e eras) carry(r route, start int) route {
	for i := len(e) - 1; i > start; i-- {
		if e[i].Reverts != nil {
			return e[i:].carry(e.revert(r, start, i), 0)
		}
	}
	for i := start + 1; i < len(e); i++ {
		r = r.convert(e[i-1].Type, e[i].Type).remap(e[i].Remap, e[i].Type)
	}
	return r
}

// reach goes from an era to an earlier or a later one.
func (e eras) reach(r route, from, to int) route {
	for from > to {
		if e[from].Reverts != nil {
			from = lineage.Effective(e, from)
			continue
		}
		r = r.remap(e.back(from), e[from].Type).convert(e[from].Type, e[from-1].Type)
		from--
	}
	return e[:to+1].carry(r, from)
}

// back undoes the remap of an era, where just one value leads to another.
func (e eras) back(i int) map[string]string {
	was, sources, table := e[i-1].Type, map[string][]string{}, map[string]string{}
	for from, to := range e[i].Remap {
		sources[to], table[from] = append(sources[to], from), noCounterpart
	}
	for value, from := range sources {
		_, moved := e[i].Remap[value]
		switch {
		case value == catalog.NoValue, !moved && was.Scalar == catalog.String && was.Allows(value):
		case len(from) == 1:
			table[value] = from[0]
		default:
			table[value] = noCounterpart
		}
	}
	maps.DeleteFunc(table, func(value, _ string) bool { return !e[i].Type.Allows(value) })
	return table
}

// revert goes from an earlier era into era i, which is a revert.
func (e eras) revert(r route, from, i int) route {
	to, accepted := lineage.EraAt(e[:i], *e[i].Reverts), e[i-1].Type
	if len(e[i].Remap) == 0 || from <= to || accepted.Scalar != catalog.String {
		return e[:i].reach(r, from, to)
	}
	hints := map[string]string{}
	if back, rest := e[:i].reach(route{}, i-1, to).leadingRemap(); len(rest.steps) == 0 {
		maps.Copy(hints, back)
	}
	maps.Copy(hints, e[i].Remap)
	settled := func(r route) string { return array(r.then().code()...) }
	return r.then(step{code: call("ifHinted",
		settled(e[:i].carry(route{}, from)), array(tsStrings(slices.Sorted(maps.Keys(e[i].Remap)))...),
		settled(route{}.remap(hints, accepted).convert(accepted, e[i].Type)), settled(e[:i].reach(route{}, from, to)))})
}

func sameShape(a, b catalog.PropertyType) bool {
	return a.Scalar == b.Scalar && a.List == b.List && a.Dimension == b.Dimension
}

// convert follows value.Convert.
func (r route) convert(from, to catalog.PropertyType) route {
	if sameShape(from, to) {
		return r
	}
	isOpaque := func(t catalog.PropertyType) bool { return classOf(t) == scalar.Any || classOf(t) == scalar.Attached }
	var steps []step
	add := func(onItems bool, functions ...string) {
		for _, code := range functions {
			steps = append(steps, step{code: code, onItems: onItems})
		}
	}
	fromVector, toVector := from.Scalar == catalog.Vector, to.Scalar == catalog.Vector
	switch {
	case isOpaque(from) || isOpaque(to):
		if from.Encoding = ""; from.Scalar == catalog.DateTime || from.Scalar == catalog.Blob {
			add(false, call("storedAs", codec(from)))
		}
	case from.List && toVector:
		from.Encoding = ""
		fallthrough
	case (from.List || fromVector) && to.List:
		add(true, conversion(itemOf(from), itemOf(to))...)
	case to.List:
		add(false, append(conversion(from, itemOf(to)), "inList")...)
	case from.List:
		add(false, append([]string{"onlyItem"}, conversion(itemOf(from), to)...)...)
	default:
		add(false, conversion(from, to)...)
	}
	// Text is stored as it reads, and so is an item that has only moved into a list or out of one.
	if r = r.then(steps...); from.Scalar != to.Scalar && (to.Scalar != catalog.String || isOpaque(from)) || toVector {
		r.unread = &to
	}
	return r
}

// conversion gives the functions from a value that is no list to what another such type reads.
func conversion(from, to catalog.PropertyType) []string {
	source, target := scalar.Of(from.Scalar), scalar.Of(to.Scalar)
	var functions []string
	switch {
	case from.Scalar == to.Scalar, source.IsDate() && (target.IsDate() || target.Class == scalar.Text):
		return nil
	case source.Class == scalar.Bytes && target.Class == scalar.Text:
		return []string{"bytesToText"}
	case target.Class == scalar.Text:
		return []string{"toText"}
	case source.Class == scalar.Text:
		if function, ok := textConversions[target.Class]; ok {
			functions = []string{function}
		}
	case !source.IsSimple() || !target.IsSimple():
		return []string{"impossible"}
	case source.Class == scalar.Truth && target.IsDate():
		return []string{"Number", codec(catalog.PropertyType{Scalar: to.Scalar}) + ".read"}
	case source.Class == scalar.Truth:
		functions = []string{"Number"}
	case source.IsDate():
		if target.Class == scalar.Truth {
			from.Encoding = ""
		}
		functions = []string{call("countOf", tsString(string(from.Unit())))}
	}
	switch {
	case to.Scalar == catalog.F32:
		return append(functions, "exactSingle")
	case to.Scalar == catalog.Bool && source.Class != scalar.Text:
		return append(functions, "numberToBool")
	}
	return functions
}

var textConversions = map[scalar.Class]string{
	scalar.Bytes: "textToBytes", scalar.Truth: "textToBool", scalar.Whole: "textToInteger", scalar.Fraction: "textToFloat", scalar.Vector: "textToVector",
}
