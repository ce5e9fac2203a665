package catalog

import (
	"encoding/base64"
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/warpschema/warpschema/grammar"
)

// defaultValue stores a @default as JSON with one spelling for each value, so
// that comparing defaults is comparing strings.
func (c *compiler) defaultValue(m *member, a grammar.Annotation) {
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

var literalHelp = map[Scalar]string{
	String:   "write a string in double quotes",
	Blob:     `write "base64:" and the bytes in padded base64, as in "base64:AAE="`,
	Bool:     "write true or false",
	I32:      "write a whole number from -2147483648 to 2147483647",
	I64:      "write a whole number from -9223372036854775808 to 9223372036854775807",
	U32:      "write a whole number from 0 to 4294967295",
	U64:      "write a whole number from 0 to 18446744073709551615",
	F32:      "write a decimal number that fits 32 bits, without an exponent",
	F64:      "write a decimal number that fits 64 bits, without an exponent",
	Date:     `write it as in "2026-01-31"`,
	DateTime: `write it as in "2026-01-31T09:00:00Z", to the millisecond at most`,
}

func (c *compiler) defaultItem(m *member, scalar Scalar, v grammar.Value) string {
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
	text, ok := literalJSON(scalar, v)
	if !ok {
		c.errorf(v.Pos, "the default of %s does not fit %s", m.Name, m.Type).help("%s", literalHelp[scalar])
	}
	return text
}

func literalJSON(scalar Scalar, v grammar.Value) (string, bool) {
	isBool := v.Kind == grammar.Bare && (v.Text == "true" || v.Text == "false")
	switch scalar {
	case Bool:
		return v.Text, isBool
	case String:
		return jsonString(v.Text), v.Kind == grammar.String || v.Kind == grammar.Bare && !isBool
	case Blob:
		encoded, prefixed := strings.CutPrefix(v.Text, "base64:")
		data, err := base64.StdEncoding.DecodeString(encoded)
		return jsonString("base64:" + base64.StdEncoding.EncodeToString(data)), prefixed && err == nil
	case Date, DateTime:
		return timeJSON(scalar, v)
	}
	number, ok := normalDecimal(v.Text)
	if !ok || v.Kind != grammar.Number {
		return "", false
	}
	return numberJSON(scalar, number)
}

func numberJSON(scalar Scalar, number string) (string, bool) {
	bits := 64
	if scalar == I32 || scalar == U32 || scalar == F32 {
		bits = 32
	}
	var err error
	switch scalar {
	case I32, I64:
		_, err = strconv.ParseInt(number, 10, bits)
	case U32, U64:
		_, err = strconv.ParseUint(number, 10, bits)
	default:
		var f float64
		f, err = strconv.ParseFloat(number, bits)
		number, _ = normalDecimal(strconv.FormatFloat(f, 'f', -1, bits))
	}
	return number, err == nil
}

var timeLayouts = []string{time.DateOnly, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", "2006-01-02T15:04"}

const day = 24 * time.Hour

// timeJSON takes ISO 8601, in UTC unless it has an offset, or an epoch number.
func timeJSON(scalar Scalar, v grammar.Value) (string, bool) {
	t, ok := parseTime(scalar, v)
	t = t.UTC()
	layout, unit := "2006-01-02T15:04:05.999Z", time.Millisecond
	if scalar == Date {
		layout, unit = time.DateOnly, day
	}
	return jsonString(t.Format(layout)), ok && t.Truncate(unit).Equal(t) && t.Year() >= 0 && t.Year() <= 9999
}

func parseTime(scalar Scalar, v grammar.Value) (time.Time, bool) {
	if v.Kind == grammar.Number {
		number, _ := normalDecimal(v.Text)
		if scalar == Date {
			days, err := strconv.ParseInt(number, 10, 32)
			return time.UnixMilli(days * day.Milliseconds()), err == nil
		}
		millis, err := strconv.ParseInt(number, 10, 64)
		return time.UnixMilli(millis), err == nil
	}
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, strings.Replace(v.Text, " ", "T", 1)); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

func jsonString(s string) string {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // neither a string nor a Builder can fail
	return strings.TrimSuffix(b.String(), "\n")
}
