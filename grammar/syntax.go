package grammar

import "github.com/warpschema/warpschema/grammar/diag"

// File is one parsed source. The tree says what was written; package catalog
// decides whether it makes sense.
type File struct {
	Name string
	// Text is the source as UTF-8, without a byte order mark.
	Text         string
	Declarations []*Declaration
}

// Span is the bytes of a File's Text that a node was read from: from Start up to End.
type Span struct{ Start, End int }

// Name is an identifier and its place.
type Name struct {
	Pos  diag.Position
	Text string
	Span Span
}

// Declaration is an interface, a node, an edge or an enum.
type Declaration struct {
	// Keyword is "interface", "node", "edge" or "enum".
	Keyword string
	Name    Name
	// Implements is set on nodes only, and From and To on edges only.
	Implements []Name
	From, To   Name
	// Sources and Targets hold all the names of an edge's ends, of which From and To are
	// the first. The text "*" stands for every node type.
	Sources, Targets []Name
	// Values is set on enums only.
	Values []*EnumValue
	// Annotations holds those of the header, @card included.
	Annotations []Annotation
	Properties  []*Property
	// Constraints holds each @key, @unique, @index, @range, @check and @assert of the
	// body that has arguments, even one on a property's line.
	Constraints []Annotation
	// Body is the braces and what they hold. It is empty for an edge without them.
	Span, Body Span
}

// EnumValue is a value of a named enum.
type EnumValue struct {
	Value       Value
	Annotations []Annotation
	// Span ends with the last of Annotations, or else with the value.
	Span Span
}

// Property is a name, a type and annotations.
type Property struct {
	Name        Name
	Type        Type
	Annotations []Annotation
	// Span ends with the last of Annotations, or else with the type.
	Span Span
}

// Type is a name with optional arguments, such as Vector(3), or a list of Element.
type Type struct {
	Pos       diag.Position
	Name      string
	Arguments []Value
	Element   *Type
	Nullable  bool
	Span      Span
}

// Annotation is an at sign, a name and optional arguments.
type Annotation struct {
	Pos       diag.Position
	Name      string
	Arguments []Argument
	Span      Span
}

// Argument is a value, with a keyword if it was written keyword=value.
type Argument struct {
	Keyword string
	Value
}

// ValueKind says how a Value was written.
type ValueKind int

// The kinds of value.
const (
	Omitted   ValueKind = iota // the open side of a range
	Bare                       // title, true, series-a
	Number                     // -1.5
	String                     // "text"; Text has the escapes resolved
	Reference                  // @src; Text has no at sign
	List                       // [a, b]; see Items
	Range                      // 1..*; Items has both sides
)

// Value is an argument of an annotation or a type.
type Value struct {
	Pos   diag.Position
	Kind  ValueKind
	Text  string
	Items []Value
	Span  Span
}
