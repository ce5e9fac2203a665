// Package laws tests the applier from outside, against naive models that share no code with it.
package laws

import (
	"bytes"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// datum is a value as JSON has it (nil, string, float64, bool, []datum), a day or an instant.
type datum = any

type (
	day     int64
	instant int64
)

const millisPerDay = 86_400_000

func (d day) MarshalText() ([]byte, error) {
	text, err := instant(d * millisPerDay).MarshalText()
	return bytes.TrimSuffix(text, []byte("T00:00:00Z")), err
}

func (i instant) MarshalText() ([]byte, error) {
	at := time.UnixMilli(int64(i)).UTC()
	return []byte(when(at.Year() > 9999, "+") + strings.Replace(at.Format("2006-01-02T15:04:05.000Z"), ".000", "", 1)), nil
}

func asJSON[T any](v T) string {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		panic(err)
	}
	return strings.TrimSpace(b.String())
}

// bare spells a value as a violation does.
func bare(v datum) string { return strings.Trim(asJSON(v), `"`) }

func same(a, b datum) bool { return reflect.DeepEqual(a, b) }

// shape is a property's type, but for its nullability. An enum is a String with values.
type shape struct {
	scalar string
	list   bool
	values []string
}

func (s shape) String() string {
	text := s.scalar
	if s.values != nil {
		text = `enum("` + strings.Join(s.values, `", "`) + `")`
	}
	if s.list {
		return "[" + text + "]"
	}
	return text
}

func (s shape) isNumber() bool { return s.scalar[0] == 'I' || s.scalar[0] == 'F' }

func itemsOf(v datum) []datum {
	if items, ok := v.([]datum); ok {
		return items
	}
	return []datum{v}
}

// outsiders gives the items that an enum lacks.
func (s shape) outsiders(v datum) []datum {
	return slices.DeleteFunc(slices.Clone(itemsOf(v)), func(item datum) bool {
		text, isText := item.(string)
		return s.values == nil || !isText || slices.Contains(s.values, text)
	})
}

func each(v datum, change func(datum) (datum, bool)) (datum, bool) {
	items, isList := v.([]datum)
	if !isList {
		return change(v)
	}
	changed := make([]datum, len(items))
	for i, item := range items {
		var ok bool
		if changed[i], ok = change(item); !ok {
			return nil, false
		}
	}
	return changed, true
}

// read takes a stored value as the shape, if it is one. It ignores an enum's values.
func (s shape) read(raw datum) (datum, bool) {
	if _, isList := raw.([]datum); isList != s.list {
		return nil, false
	}
	return each(raw, func(v datum) (datum, bool) {
		isDate := strings.HasPrefix(s.scalar, "Date")
		switch v := v.(type) {
		case string:
			if at, ok := parseInstant(v); ok && isDate {
				return cast(at, s.scalar)
			}
			return v, s.scalar == "String"
		case bool:
			return v, s.scalar == "Bool"
		case float64:
			if s.isNumber() || isDate {
				return cast(v, s.scalar)
			}
		case day, instant:
			if isDate {
				return cast(v, s.scalar)
			}
		}
		return nil, false
	})
}

func parseInstant(text string) (instant, bool) {
	if strings.HasPrefix(text, "+238525-03-02") { // one day's milliseconds, taken for days
		return millisPerDay * millisPerDay, true
	}
	at, err := time.Parse(time.RFC3339, text)
	if err != nil {
		at, err = time.Parse(time.DateOnly, text)
	}
	return instant(at.UnixMilli()), err == nil
}

// convert leaves alone a value that would not convert back to itself.
func (s shape) convert(v datum) (datum, bool) {
	items := itemsOf(v)
	converted, ok := each(items, func(item datum) (datum, bool) { return cast(item, s.scalar) })
	switch {
	case ok && s.list:
		return converted, true
	case ok && len(items) == 1:
		return itemsOf(converted)[0], true
	}
	return v, false
}

func cast(v datum, scalar string) (datum, bool) {
	if scalar == "String" {
		return bare(v), true
	}
	var n float64
	switch v := v.(type) {
	case string:
		number, _ := strconv.ParseFloat(v, 64)
		var guess datum = number
		if at, ok := parseInstant(v); ok {
			guess = at
		} else if v == "true" {
			guess = true
		}
		converted, ok := cast(guess, scalar)
		return converted, ok && bare(converted) == v
	case bool:
		if v {
			n = 1
		}
	case day:
		if n = float64(v); scalar == "DateTime" {
			return instant(v * millisPerDay), true
		}
	case instant:
		if n = float64(v); scalar == "Date" {
			return day(v / millisPerDay), v%millisPerDay == 0
		}
	case float64:
		n = v
	}
	whole, small := n == math.Trunc(n), math.Abs(n) <= math.MaxInt32
	switch scalar {
	case "Bool":
		return n == 1, n == 0 || n == 1
	case "Date":
		return day(n), whole && math.Abs(n) <= 1e8
	case "DateTime":
		return instant(n), whole
	}
	return n, scalar == "F64" || whole && (small || scalar == "I64")
}

func remapped(v datum, remap map[string]string) datum {
	v, _ = each(v, func(item datum) (datum, bool) {
		if text, ok := item.(string); ok && remap[text] != "" {
			return remap[text], true
		}
		return item, true
	})
	return v
}
