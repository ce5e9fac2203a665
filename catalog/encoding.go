package catalog

import (
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/scalar"
)

// Encoding is how a property's values are written for raw clients, and what a stored number
// counts. The zero Encoding keeps to the form that the column's values have.
type Encoding string

// The encodings of dates, and Text, which is for integers past 2^53.
const (
	ISO     Encoding = "iso"
	Millis  Encoding = "millis"
	Seconds Encoding = "seconds"
	Days    Encoding = "days"
	// Native is a JavaScript Date, which only git-warp 11 to 16 carry.
	Native Encoding = "native"
	Text   Encoding = "text"
)

// Encodings lists those that a property of the type can have.
func (t PropertyType) Encodings() []Encoding {
	switch spec := scalar.Of(t.Scalar); {
	case spec.Class == scalar.Day:
		return []Encoding{ISO, Millis, Seconds, Days, Native}
	case spec.Class == scalar.Instant:
		return []Encoding{ISO, Millis, Seconds, Native}
	case spec.Class == scalar.Whole && spec.Most > 1<<53:
		return []Encoding{Text}
	}
	return nil
}

// Unit gives Millis, Seconds or Days for what a number counts in a date, and "" for any other type.
func (t PropertyType) Unit() Encoding {
	switch {
	case t.Scalar != Date && t.Scalar != DateTime:
		return ""
	case t.Encoding == Millis || t.Encoding == Seconds:
		return t.Encoding
	case t.Scalar == Date:
		return Days
	}
	return Millis
}

// encoding only warns of what it cannot read, since release 0.1.0 took any @encoding for metadata.
func (c *compiler) encoding(on *annotated, a grammar.Annotation) {
	m := on.m
	allowed := m.Type.Encodings()
	if len(a.Arguments) == 1 && a.Arguments[0].Keyword == "" && slices.Contains(allowed, Encoding(a.Arguments[0].Text)) && m.Type.Encoding == "" {
		m.Type.Encoding = Encoding(a.Arguments[0].Text)
		return
	}
	switch {
	case m.broken:
	case allowed == nil:
		c.warnf(a.Pos, "@encoding has no effect on %s, which is %s", m.Name, m.Type).help("it takes a Date, a DateTime, an I64 or a U64")
	default:
		names := make([]string, len(allowed))
		for i, e := range allowed {
			names[i] = string(e)
		}
		c.warnf(a.Pos, "this @encoding of %s cannot be read", m.Name).help("write one @encoding, with one of: %s", strings.Join(names, ", "))
	}
	c.keepMetadata(on, a)
}
