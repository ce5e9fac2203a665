package catalog

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/scalar"
)

// Scalar is the type of one value, named as in a schema.
type Scalar string

// The scalars. An enum is a String with EnumValues.
const (
	String   Scalar = "String"
	Blob     Scalar = "Blob"
	Bool     Scalar = "Bool"
	I32      Scalar = "I32"
	I64      Scalar = "I64"
	U32      Scalar = "U32"
	U64      Scalar = "U64"
	F32      Scalar = "F32"
	F64      Scalar = "F64"
	Date     Scalar = "Date"
	DateTime Scalar = "DateTime"
	Vector   Scalar = "Vector"
	// JSON is any stored value.
	JSON Scalar = "Json"
	// Content is the row's git-warp attachment.
	Content Scalar = "Content"
)

// PropertyType is all that follows the colon of a property, up to its annotations.
type PropertyType struct {
	Scalar Scalar
	// Dimension is the length of a Vector.
	Dimension int
	Nullable  bool
	List      bool
	// EnumValues is sorted and free of repeats; nil unless the type is an enum.
	EnumValues []string
	// Encoding is that of @encoding. String leaves it out.
	Encoding Encoding
}

// IsEnum reports whether t is an enum or a list of one.
func (t PropertyType) IsEnum() bool { return len(t.EnumValues) > 0 }

// Allows reports whether an enum has the value. Any other type allows every value.
func (t PropertyType) Allows(value string) bool {
	_, found := slices.BinarySearch(t.EnumValues, value)
	return found || !t.IsEnum()
}

// Equal reports whether the types are the same in every respect.
func (t PropertyType) Equal(other PropertyType) bool {
	return t.Scalar == other.Scalar && t.Dimension == other.Dimension && t.Nullable == other.Nullable &&
		t.List == other.List && t.Encoding == other.Encoding && slices.Equal(t.EnumValues, other.EnumValues)
}

// String spells the type as a schema does.
func (t PropertyType) String() string {
	text := string(t.Scalar)
	switch {
	case t.IsEnum():
		text = "enum(" + strings.Join(cloneEach(t.EnumValues, grammar.QuoteEnumValue), ", ") + ")"
	case t.Scalar == Vector:
		text = fmt.Sprintf("Vector(%d)", t.Dimension)
	}
	if t.List {
		text = "[" + text + "]"
	}
	if t.Nullable {
		text += "?"
	}
	return text
}

type propertyTypeJSON struct {
	Scalar     json.RawMessage `json:"scalar"`
	Nullable   bool            `json:"nullable"`
	List       bool            `json:"list"`
	EnumValues []string        `json:"enum_values"`
	Encoding   Encoding        `json:"encoding,omitempty"`
}

type vectorJSON struct {
	Vector int
}

// MarshalJSON writes scalar, nullable, list, enum_values and any encoding. A vector's scalar is {"Vector":n}.
func (t PropertyType) MarshalJSON() ([]byte, error) {
	name, err := json.Marshal(t.Scalar)
	if t.Scalar == Vector {
		name, err = json.Marshal(vectorJSON{t.Dimension})
	}
	if err != nil {
		return nil, err
	}
	return json.Marshal(propertyTypeJSON{name, t.Nullable, t.List, t.EnumValues, t.Encoding})
}

// plainTypesByJSON spares most properties of a stored catalog a decoder of their own.
var plainTypesByJSON = sync.OnceValue(func() map[string]PropertyType {
	types := map[string]PropertyType{}
	for _, spec := range scalar.All {
		for flags := range 4 {
			t := PropertyType{Scalar: Scalar(spec.Name), Nullable: flags&1 != 0, List: flags&2 != 0}
			if data, err := t.MarshalJSON(); err == nil {
				types[string(data)] = t
			}
		}
	}
	return types
})

// UnmarshalJSON reads what MarshalJSON writes.
func (t *PropertyType) UnmarshalJSON(data []byte) error {
	if plain, ok := plainTypesByJSON()[string(data)]; ok {
		*t = plain
		return nil
	}
	var in propertyTypeJSON
	if err := json.Unmarshal(data, &in); err != nil || string(data) == "null" {
		return err
	}
	*t = PropertyType{Nullable: in.Nullable, List: in.List, EnumValues: in.EnumValues, Encoding: in.Encoding}
	if len(in.Scalar) == 0 || in.Scalar[0] != '{' {
		return json.Unmarshal(in.Scalar, &t.Scalar)
	}
	var vector vectorJSON
	err := json.Unmarshal(in.Scalar, &vector)
	t.Scalar, t.Dimension = Vector, vector.Vector
	return err
}

func (s Scalar) isNumber() bool { return scalar.Of(s).IsNumber() }

// isPlain reports whether the name alone is a type.
func (s Scalar) isPlain() bool { return scalar.Of(s).Class != 0 && s != Vector }

// CanBeNumber reports whether some value of the type is a number, or text that spells one in decimal.
func (t PropertyType) CanBeNumber() bool {
	spellsNumber := func(value string) bool {
		_, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
		return err == nil && strings.Trim(strings.TrimSpace(value), "0123456789+-.eE") == ""
	}
	return !t.List && (t.Scalar.isNumber() || t.Scalar == String && (!t.IsEnum() || slices.ContainsFunc(t.EnumValues, spellsNumber)))
}
