package planner

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
)

// shift is how a property's type changes, apart from its nullability.
type shift int

const (
	noShift shift = iota
	// enumShift changes only which strings are allowed.
	enumShift
	// widening keeps every value.
	widening
	// conversion can fail on data.
	conversion
)

func classify(from, to catalog.PropertyType) shift {
	switch {
	case to.Scalar == catalog.JSON && from.Scalar != catalog.JSON && from.Scalar != catalog.Content && from.Unit() == "" && from.Encoding == "":
		return widening // but a date or an encoded number would be spelled in two ways
	case from.List != to.List || from.Dimension != to.Dimension:
		return conversion
	case slices.Contains(scalar.Of(from.Scalar).WidensTo, string(to.Scalar)):
		return widening
	case from.Scalar != to.Scalar:
		return conversion
	case slices.Equal(from.EnumValues, to.EnumValues):
		return noShift
	case from.Nullable != to.Nullable:
		return conversion
	}
	return enumShift
}

// shiftsValuesAndNullability reports whether an enum's values change together
// with its nullability, which one conversion does in a single step.
func shiftsValuesAndNullability(from, to catalog.PropertyType) bool {
	return from.Nullable != to.Nullable && from.Scalar == to.Scalar && !slices.Equal(from.EnumValues, to.EnumValues)
}

func withNullable(t catalog.PropertyType, nullable bool) catalog.PropertyType {
	t.Nullable = nullable
	return t
}

// unconverted reports whether the change of type is refused for want of @convert.
func (p *propertyChange) unconverted() bool {
	return p.shift == conversion && !p.after.Convert && p.owner.revert == nil
}
