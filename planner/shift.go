package planner

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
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

var widenings = map[catalog.Scalar][]catalog.Scalar{
	catalog.I32:  {catalog.I64, catalog.F64},
	catalog.U32:  {catalog.I64, catalog.U64, catalog.F64},
	catalog.F32:  {catalog.F64},
	catalog.Date: {catalog.DateTime},
}

func classify(from, to catalog.PropertyType) shift {
	switch {
	case from.List != to.List || from.Dimension != to.Dimension:
		return conversion
	case slices.Contains(widenings[from.Scalar], to.Scalar):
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
func (p *propertyChange) unconverted() bool { return p.shift == conversion && !p.after.Convert }
