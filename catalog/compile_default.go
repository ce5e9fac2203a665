package catalog

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/iso"
	"github.com/warpschema/warpschema/internal/scalar"
)

// defaultValue stores a @default as JSON with one spelling for each value, so
// that comparing defaults is comparing strings.
func (c *compiler) defaultValue(on *annotated, a grammar.Annotation) {
	m := on.m
	if len(a.Arguments) != 1 || a.Arguments[0].Keyword != "" {
		c.errorf(a.Pos, "@default takes one value").help(`write it as in @default(0), @default("text") or @default([1, 2])`)
		return
	}
	switch v, t := a.Arguments[0].Value, m.Type; {
	case m.broken:
	case !t.List && t.Scalar != Vector:
		m.Default = c.defaultItem(m, t.Scalar, v)
	case v.Kind != grammar.List:
		c.errorf(v.Pos, "the default of %s must be a list", m.Name).help("put it in square brackets")
	case t.Scalar == Vector && len(v.Items) != t.Dimension:
		c.errorf(v.Pos, "the default of %s must have %d numbers, not %d", m.Name, t.Dimension, len(v.Items))
	default:
		if t.Scalar == Vector {
			t.Scalar = F32
		}
		items := make([]string, len(v.Items))
		for i, item := range v.Items {
			items[i] = c.defaultItem(m, t.Scalar, item)
		}
		m.Default = "[" + strings.Join(items, ",") + "]"
	}
}

func (c *compiler) defaultItem(m *member, s Scalar, v grammar.Value) string {
	if m.Type.IsEnum() && isText(v) {
		if !m.Type.Allows(v.Text) {
			c.notInEnum(m, v)
		}
		return jsonString(v.Text)
	}
	if v.Kind == grammar.Bare && v.Text == "null" {
		c.errorf(v.Pos, "a default cannot be null").help(`remove @default, and end the type with "?"`)
		return ""
	}
	text, ok := literalJSON(scalar.Of(s), v)
	if !ok && v.Kind == grammar.Number && len(v.Text) > maxDigits {
		c.errorf(v.Pos, "this number is longer than the limit of %d characters", maxDigits).help("write it with fewer digits")
	} else if !ok {
		c.errorf(v.Pos, "the default of %s does not fit %s", m.Name, m.Type).help("%s", scalar.Of(s).Literal)
	}
	return text
}

func literalJSON(spec *scalar.Spec, v grammar.Value) (string, bool) {
	isBool := v.Kind == grammar.Bare && (v.Text == "true" || v.Text == "false")
	switch spec.Class {
	case scalar.Truth:
		return v.Text, isBool
	case scalar.Text:
		return jsonString(v.Text), v.Kind == grammar.String || v.Kind == grammar.Bare && !isBool
	case scalar.Bytes:
		encoded, prefixed := strings.CutPrefix(v.Text, "base64:")
		data, err := base64.StdEncoding.DecodeString(encoded)
		return jsonString("base64:" + base64.StdEncoding.EncodeToString(data)), prefixed && err == nil
	case scalar.Day, scalar.Instant:
		return timeJSON(spec, v)
	case scalar.Any:
		return normalJSON(v.Text)
	case scalar.Attached:
		return "", false
	}
	number, ok := normalDecimal(v.Text)
	if !ok || v.Kind != grammar.Number {
		return "", false
	}
	return numberJSON(spec, number)
}

func numberJSON(spec *scalar.Spec, number string) (string, bool) {
	if spec.Class == scalar.Whole {
		least, most := limitsOf(spec)
		n := Bound(number).Rat()
		return number, n.IsInt() && n.Cmp(least) >= 0 && n.Cmp(most) <= 0
	}
	f, err := strconv.ParseFloat(number, spec.Bits)
	number, _ = normalDecimal(strconv.FormatFloat(f, 'f', -1, spec.Bits))
	return number, err == nil
}

func limitsOf(spec *scalar.Spec) (least, most *big.Rat) {
	return new(big.Rat).SetInt64(spec.Least), new(big.Rat).SetUint64(spec.Most)
}

// timeJSON takes ISO 8601, in UTC unless it has an offset, or an epoch number.
func timeJSON(spec *scalar.Spec, v grammar.Value) (string, bool) {
	layout, unit := "2006-01-02T15:04:05.999Z", int64(1)
	if spec.Class == scalar.Day {
		layout, unit = time.DateOnly, scalar.MillisPerDay
	}
	millis, ok := parseTime(v, unit)
	t := time.UnixMilli(millis).UTC()
	return jsonString(t.Format(layout)), ok && millis%unit == 0 && t.Year() >= 0 && t.Year() <= 9999
}

// parseTime gives milliseconds since 1970. A number counts units of so many.
func parseTime(v grammar.Value, unit int64) (millis int64, ok bool) {
	if v.Kind == grammar.Number {
		number, _ := normalDecimal(v.Text)
		count, err := strconv.ParseInt(number, 10, 64)
		return count * unit, err == nil && count*unit/unit == count
	}
	day, clock, hasClock := strings.Cut(strings.Replace(v.Text, " ", "T", 1), "T")
	if strings.Index(clock, ":") == 1 {
		clock = "0" + clock
	}
	if hasClock {
		day += "T" + clock
	}
	midnight, at, err := iso.Parse([]byte(day))
	return midnight + at.Millis - at.Offset, err == nil
}

func jsonString(s string) string {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // neither a string nor a Builder can fail
	return strings.TrimSuffix(b.String(), "\n")
}

// normalJSON refuses null, and what the store's numbers or objects would change.
func normalJSON(text string) (string, bool) {
	normal := jsontext.Value(text)
	if normal.Canonicalize() != nil || string(normal) == "null" {
		return "", false
	}
	exact := jsontext.Value(text)
	err := exact.Canonicalize(jsontext.CanonicalizeRawInts(false))
	return string(normal), err == nil && bytes.Equal(normal, exact) && !strings.Contains(string(normal), `"__proto__":`)
}
