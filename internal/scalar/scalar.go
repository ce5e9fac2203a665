// Package scalar is the table of scalar types. The compiler, the planner and the reader of
// values all go by it, so a type of a known class needs only a row here.
package scalar

import (
	"math"
	"strconv"
)

// Class is how a scalar's values are read, printed and converted.
type Class int

// The classes.
const (
	Text Class = iota + 1
	Bytes
	Truth
	Whole
	Fraction
	// Day and Instant are dates, whose limits are those of their epoch numbers.
	Day
	Instant
	Vector
	// Any is whatever the store can hold, and Attached the bytes that a row refers to.
	Any
	Attached
)

// Spec describes a scalar type.
type Spec struct {
	Name  string
	Class Class
	// Bits is the width of a Fraction. Least and Most bound a whole number.
	Bits  int
	Least int64
	Most  uint64
	// WidensTo names the types that hold each of its values.
	WidensTo []string
	// Elsewhere is what other languages call it, in lower case.
	Elsewhere []string
	// Zero is a @default that compiles, if one makes sense. Literal says how to write one, and
	// Example how to write a value in JSON.
	Zero, Literal, Example string
	// Unit is what a number counts in a date.
	Unit string
}

// Dates reach as far as JavaScript's, so every Date is a DateTime and the client can read both.
const (
	MillisPerDay = 86_400_000
	maxDays      = 100_000_000
)

func whole(name string, least int64, most uint64, widensTo []string, elsewhere ...string) Spec {
	return Spec{
		Name: name, Class: Whole, Least: least, Most: most, WidensTo: widensTo, Elsewhere: elsewhere, Zero: "0",
		Literal: "write a whole number from " + strconv.FormatInt(least, 10) + " to " + strconv.FormatUint(most, 10), Example: "a whole number such as 42",
	}
}

func fraction(name string, bits int, widensTo []string, elsewhere ...string) Spec {
	return Spec{
		Name: name, Class: Fraction, Bits: bits, WidensTo: widensTo, Elsewhere: elsewhere, Zero: "0",
		Literal: "write a decimal number that fits " + strconv.Itoa(bits) + " bits, without an exponent", Example: "a number such as 1.5",
	}
}

// All is in the order that messages list them.
var All = []Spec{
	{
		Name: "String", Class: Text, Elsewhere: []string{"text", "str", "varchar", "uuid", "id"},
		Zero: `""`, Literal: "write a string in double quotes", Example: "text in double quotes",
	},
	{
		Name: "Blob", Class: Bytes, Elsewhere: []string{"bytes", "binary"},
		Literal: `write "base64:" and the bytes in padded base64, as in "base64:AAE="`, Example: `"base64:" followed by the bytes in base64`,
	},
	{Name: "Bool", Class: Truth, Elsewhere: []string{"boolean"}, Zero: "false", Literal: "write true or false", Example: "true or false"},
	whole("I32", math.MinInt32, math.MaxInt32, []string{"I64", "F64"}, "int32"),
	whole("I64", math.MinInt64, math.MaxInt64, nil, "int", "integer", "long", "bigint", "int64"),
	whole("U32", 0, math.MaxUint32, []string{"I64", "U64", "F64"}, "uint32"),
	whole("U64", 0, math.MaxUint64, nil, "uint64"),
	fraction("F32", 32, []string{"F64"}, "float32"),
	fraction("F64", 64, nil, "float", "double", "number", "decimal", "float64"),
	{
		Name: "Date", Class: Day, Least: -maxDays, Most: maxDays, Unit: "days", WidensTo: []string{"DateTime"},
		Zero: `"1970-01-01"`, Literal: `write it as in "2026-01-31"`, Example: `a date such as "2026-03-04"`,
	},
	{
		Name: "DateTime", Class: Instant, Least: -maxDays * MillisPerDay, Most: maxDays * MillisPerDay, Unit: "milliseconds",
		Elsewhere: []string{"timestamp", "time"}, Zero: `"1970-01-01T00:00:00Z"`,
		Literal: `write it as in "2026-01-31T09:00:00Z", to the millisecond at most`, Example: `a time such as "2026-03-04T09:00:00Z"`,
	},
	{
		Name: "Json", Class: Any, Elsewhere: []string{"json", "jsonb", "object", "map", "any"}, Zero: `"{}"`,
		Literal: `write JSON in a string, as in "{}" or "[1, 2]"`, Example: "any JSON",
	},
	{
		Name: "Content", Class: Attached, Elsewhere: []string{"attachment", "file"},
		Literal: "an attachment has no default; remove it", Example: `"base64:" followed by the bytes in base64`,
	},
	{Name: "Vector", Class: Vector},
}

var unknown Spec

// Of gives a spec of no class for an unknown name.
func Of[Name ~string](name Name) *Spec {
	for i := range All {
		if All[i].Name == string(name) {
			return &All[i]
		}
	}
	return &unknown
}

// IsNumber reports whether a value is a number, and not a date that one stands for.
func (s *Spec) IsNumber() bool { return s.Class == Whole || s.Class == Fraction }

// IsDate reports whether a value is a day or an instant.
func (s *Spec) IsDate() bool { return s.Class == Day || s.Class == Instant }

// IsSimple reports whether a value can be an item of a list, or part of a key.
func (s *Spec) IsSimple() bool {
	return s.Class == Text || s.Class == Truth || s.IsNumber() || s.IsDate()
}
