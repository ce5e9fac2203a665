package planner

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lazy"
	"github.com/warpschema/warpschema/internal/scalar"
)

// unit is a measure of something, in the smallest of its kind.
type unit struct {
	of   string
	size float64
}

// units holds the words that names use for them.
var units = sync.OnceValue(func() map[string]unit {
	all := map[string]unit{}
	for names, u := range map[string]unit{
		"mm": {"length", 1}, "cm": {"length", 10}, "m meters metres": {"length", 1000}, "km kilometers kilometres": {"length", 1e6},
		"inches": {"length", 25.4}, "ft feet": {"length", 304.8}, "mi miles": {"length", 1609344},
		"g grams": {"mass", 1}, "kg kilograms": {"mass", 1000}, "lb lbs": {"mass", 453.59237},
		"ms millis milliseconds": {"time", 1}, "s sec secs seconds": {"time", 1000}, "mins minutes": {"time", 6e4}, "h hrs hours": {"time", 36e5}, "days": {"time", 864e5},
		"bytes": {"size", 1}, "kb": {"size", 1e3}, "mb": {"size", 1e6}, "gb": {"size", 1e9}, "kib": {"size", 1 << 10}, "mib": {"size", 1 << 20}, "gib": {"size", 1 << 30},
		"cents pence": {"money", 1}, "dollars euros usd eur price amount cost": {"money", 100},
	} {
		for name := range strings.FieldsSeq(names) {
			all[name] = u
		}
	}
	return all
})

var nameWords = lazy.Regexp(`[A-Z]?[a-z]+|[A-Z]+|[0-9]+`)

// unitOf gives the last unit in the name of a numeric property, and the name's other words.
func unitOf(p *catalog.Property) (u unit, rest []string) {
	if p.Type.List || !scalar.Of(p.Type.Scalar).IsNumber() {
		return u, nil
	}
	for _, word := range nameWords().FindAllString(p.Name, -1) {
		if named, isUnit := units()[strings.ToLower(word)]; isUnit {
			u = named
		} else {
			rest = append(rest, strings.ToLower(word))
		}
	}
	return u, rest
}

// warnOfRescaled reports whether a new property is a dropped one in another unit, by their names.
func (t *typeChange) warnOfRescaled(p *propertyChange) bool {
	to, stem := unitOf(p.after)
	for _, was := range t.dropped[:min(len(t.dropped), maxCompared)] {
		from, rest := unitOf(was)
		if to.of == "" || from.of != to.of || from == to || !slices.Equal(rest, stem) {
			continue
		}
		operator, factor, expression := " * ", from.size/to.size, was.Name
		if factor < 1 {
			operator, factor = " / ", to.size/from.size
		}
		if scalar.Of(was.Type.Scalar).Class == scalar.Whole {
			expression = "double(" + expression + ")"
		}
		if expression += operator + strconv.FormatFloat(factor, 'f', -1, 64); factor == math.Trunc(factor) {
			expression += ".0"
		}
		if scalar.Of(p.after.Type.Scalar).Class == scalar.Whole {
			expression = "int(math.round(" + expression + "))"
		}
		t.warn(p.declaration(), Warning{
			Code:    CodeLooksRescaled,
			Message: fmt.Sprintf("%s.%s is dropped and %s starts empty, which looks like a change of unit", t.after.Name, was.Name, p.subject()),
		}, annotating("To keep the data, add to "+p.after.Name+" (check the factor):", p.after.Pos, fromHint(expression)))
		return true
	}
	return false
}
