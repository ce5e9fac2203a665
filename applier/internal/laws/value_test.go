// Package laws tests the applier from outside, against naive models that share no code with it.
package laws

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// datum is a value as JSON has it (nil, string, float64, bool, []datum), or one of the types below.
type datum = any

type (
	day     int64
	instant int64
	blob    string
	vector  [2]float64
	// anything is a value of Json.
	anything struct{ Stored datum }
)

const (
	// noValue is the target of a remap to null.
	noValue = "\x00"
	// contentKey holds a blob here, where the store has a reference to it.
	contentKey = "_content"
)

func (a anything) MarshalJSON() ([]byte, error) { return []byte(asJSON(a.Stored)), nil }

var wholeSeconds = regexp.MustCompile(`(:\d\d)Z`)

// toAnything gives a value as it is stored.
func toAnything(v datum) anything {
	v, _ = each(v, func(item datum) (datum, bool) {
		switch item := item.(type) {
		case blob:
			return item.inRawJSON(), true
		case vector:
			return []datum{item[0], item[1]}, true
		case anything:
			return item.Stored, true
		case day, instant:
			return wholeSeconds.ReplaceAllString(bare(item), "$1.000Z"), true
		}
		return item, true
	})
	return anything{v}
}

const millisPerDay = 86_400_000

func (d day) MarshalText() ([]byte, error) {
	text, err := instant(d * millisPerDay).MarshalText()
	return bytes.TrimSuffix(text, []byte("T00:00:00Z")), err
}

func (i instant) MarshalText() ([]byte, error) {
	at := time.UnixMilli(int64(i)).UTC()
	year := fmt.Sprintf(when(at.Year() > 9999, "+%06d")+when(at.Year() <= 9999, "%04d"), at.Year())
	return []byte(year + strings.Replace(at.Format("-01-02T15:04:05.000Z"), ".000", "", 1)), nil
}

func (b blob) MarshalText() ([]byte, error) {
	return base64.StdEncoding.AppendEncode([]byte("base64:"), []byte(b)), nil
}

func (b blob) inRawJSON() datum { return map[string]datum{"$bytes": hex.EncodeToString([]byte(b))} }

const vectorType = "Vector(2)"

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
func bare(v datum) string {
	if _, isJSON := v.(anything); isJSON {
		return asJSON(v)
	}
	return strings.Trim(asJSON(v), `"`)
}

func same(a, b datum) bool { return reflect.DeepEqual(a, b) }

// shape is a property's type, but for its nullability. An enum is a String with values.
type shape struct {
	scalar   string
	list     bool
	values   []string
	encoding string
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

func (s shape) isNumber() bool { return strings.ContainsAny(s.scalar[:1], "IUF") }

func (s shape) isDate() bool { return strings.HasPrefix(s.scalar, "Date") }

// unit gives the milliseconds that a number counts in a date.
func (s shape) unit() float64 {
	switch {
	case s.encoding == "seconds":
		return 1000
	case s.scalar == "Date" && s.encoding != "millis":
		return millisPerDay
	}
	return 1
}

func (s shape) dateOf(n float64) (datum, bool) {
	millis := math.Round(n * s.unit())
	if millis/s.unit() != n || s.unit() == millisPerDay && n != math.Trunc(n) || math.Abs(millis) > 1e8*millisPerDay {
		return nil, false
	}
	return cast(instant(millis), s.scalar)
}

// inUnit gives dates as numbers.
func inUnit(v datum, unit float64) datum {
	v, _ = each(v, func(item datum) (datum, bool) {
		switch item := item.(type) {
		case day:
			return float64(item) * millisPerDay / unit, true
		case instant:
			return float64(item) / unit, true
		}
		return item, true
	})
	return v
}

// convertFrom is convert for a value of another shape, whose dates count in its own unit.
func (s shape) convertFrom(was shape, v datum) (datum, bool) {
	if was.isDate() && s.isNumber() {
		v = inUnit(v, was.unit())
	}
	return s.convert(v)
}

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
	if s.scalar == "Json" && raw != nil {
		return toAnything(raw), true
	}
	if items, _ := raw.([]datum); s.scalar == vectorType {
		numbers, ok := shape{scalar: "F32", list: true}.read(items)
		return toVector(numbers, ok)
	}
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
			if n, err := strconv.Atoi(v); err == nil && s.encoding == "text" {
				return cast(float64(n), s.scalar)
			}
			return v, s.scalar == "String"
		case bool:
			return v, s.scalar == "Bool"
		case blob:
			return v, s.scalar == "Blob" || s.scalar == "Content"
		case float64:
			if s.scalar == "F32" {
				return nearestF32(v), true
			}
			if isDate {
				return s.dateOf(v)
			}
			if s.isNumber() {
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

// nearestF32 gives the shortest decimal that stands for the nearest float32.
func nearestF32(n float64) float64 {
	n, _ = strconv.ParseFloat(strconv.FormatFloat(n, 'e', -1, 32), 64)
	return n
}

func toVector(numbers datum, ok bool) (datum, bool) {
	items, _ := numbers.([]datum)
	if !ok || len(items) != len(vector{}) {
		return nil, false
	}
	return vector{items[0].(float64), items[1].(float64)}, true
}

func parseInstant(text string) (instant, bool) {
	// Go parses four digits of a year. The calendar repeats every 400.
	cycles := 0
	if year, err := strconv.Atoi(text[:min(len(text), 7)]); err == nil && len(text) > 7 && text[0] == '+' {
		cycles, text = year/400-5, strconv.Itoa(2000+year%400)+text[7:]
	}
	at, err := time.Parse(time.RFC3339, text)
	if err != nil {
		at, err = time.Parse(time.DateOnly, text)
	}
	return instant(at.AddDate(400*cycles, 0, 0).UnixMilli()), err == nil
}

// convert leaves alone a value that would not convert back to itself.
func (s shape) convert(v datum) (datum, bool) {
	if a, ok := v.(anything); ok {
		if read, ok := s.read(fromDump(a.Stored)); ok {
			return read, true
		}
		return v, false
	}
	switch s.scalar {
	case "Json":
		return toAnything(v), true
	case "Content":
		return v, true
	case vectorType:
		return convertToVector(v)
	}
	items := itemsOf(v)
	if numbers, ok := v.(vector); ok && s.list {
		items = []datum{numbers[0], numbers[1]}
	}
	converted, ok := each(items, func(item datum) (datum, bool) {
		if n, ok := item.(float64); ok && s.isDate() {
			return s.dateOf(n)
		}
		return cast(item, s.scalar)
	})
	switch {
	case ok && s.list:
		return converted, true
	case ok && len(items) == 1:
		return itemsOf(converted)[0], true
	}
	return v, false
}

func convertToVector(v datum) (datum, bool) {
	var numbers vector
	switch v := v.(type) {
	case vector:
		return v, true
	case string:
		if json.Unmarshal([]byte(v), &numbers) == nil && asJSON(numbers) == v {
			return numbers, true
		}
	case []datum:
		if converted, ok := toVector(shape{scalar: "F32", list: true}.convert(v)); ok {
			return converted, true
		}
	}
	return v, false
}

func cast(v datum, scalar string) (datum, bool) {
	if data, ok := v.(blob); ok && scalar == "String" {
		return string(data), true
	} else if ok {
		return data, scalar == "Blob"
	}
	if scalar == "String" {
		return bare(v), true
	}
	var n float64
	switch v := v.(type) {
	case string:
		return castText(v, scalar)
	case vector:
		return nil, false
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
	case "Blob":
		return nil, false
	case "F32":
		return n, nearestF32(n) == n
	case "U32", "U64":
		return n, whole && n >= 0 && (n <= math.MaxUint32 || scalar == "U64")
	}
	return n, scalar == "F64" || whole && (small || scalar == "I64")
}

// castText takes any spelling of a number for a number, and of an instant for a date.
func castText(text, scalar string) (datum, bool) {
	if at, ok := parseInstant(text); ok && strings.HasPrefix(scalar, "Date") {
		return cast(at, scalar)
	}
	if n, err := strconv.ParseFloat(text, 64); err == nil && (shape{scalar: scalar}).isNumber() {
		return cast(n, scalar)
	}
	if scalar == "Blob" {
		return blob(text), true
	}
	return text == "true", scalar == "Bool" && (text == "true" || text == "false")
}

func remapped(v datum, remap map[string]string) datum {
	v, _ = each(v, func(item datum) (datum, bool) {
		if text, ok := item.(string); ok && remap[text] != "" {
			return remap[text], true
		}
		return item, true
	})
	return withoutCleared(v)
}

func withoutCleared(v datum) datum {
	isCleared := func(item datum) bool { return same(item, noValue) }
	if items, ok := v.([]datum); ok {
		return slices.DeleteFunc(items, isCleared)
	} else if isCleared(v) {
		return nil
	}
	return v
}
