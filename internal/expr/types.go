package expr

import (
	"math"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
)

// This file is the one map from our types to CEL's. Package value converts by it.

// The types of an id and of a condition.
var (
	Text      = catalog.PropertyType{Scalar: catalog.String}
	Condition = catalog.PropertyType{Scalar: catalog.Bool, Nullable: true}
)

func typeOf(t catalog.PropertyType) *cel.Type {
	if t.List {
		t.List = false
		return cel.ListType(typeOf(t))
	}
	switch spec := scalar.Of(t.Scalar); spec.Class {
	case scalar.Text:
		return cel.StringType
	case scalar.Bytes, scalar.Attached:
		return cel.BytesType
	case scalar.Truth:
		return cel.BoolType
	case scalar.Whole:
		if IsUnsigned(t.Scalar) {
			return cel.UintType
		}
		return cel.IntType
	case scalar.Fraction:
		return cel.DoubleType
	case scalar.Day, scalar.Instant:
		return cel.TimestampType
	case scalar.Vector:
		return cel.ListType(cel.DoubleType)
	}
	return cel.DynType
}

// IsUnsigned reports whether a whole number is a uint, because an int could not hold it.
func IsUnsigned(s catalog.Scalar) bool { return scalar.Of(s).Most > math.MaxInt64 }

// alike reports whether two types are one to an expression.
func alike(a, b catalog.PropertyType) bool { return typeOf(a).IsExactType(typeOf(b)) }

// canGive reports whether some value of a CEL type is one of ours. Any whole number will do for any
// number, and text for a date.
func canGive(gives *cel.Type, t catalog.PropertyType) bool {
	wanted := typeOf(t)
	switch kind := gives.Kind(); {
	case kind == types.DynKind, kind == types.NullTypeKind, kind == types.TypeParamKind, wanted.Kind() == types.DynKind:
		return true
	case gives.TypeName() == types.OptionalType.TypeName():
		return canGive(gives.Parameters()[0], t)
	case kind == types.ListKind && t.List:
		return canGive(gives.Parameters()[0], catalog.PropertyType{Scalar: t.Scalar})
	case kind == types.ListKind && t.Scalar == catalog.Vector:
		return canGive(gives.Parameters()[0], catalog.PropertyType{Scalar: catalog.F32})
	case kind == types.IntKind, kind == types.UintKind:
		return !t.List && scalar.Of(t.Scalar).IsNumber()
	case kind == types.StringKind && wanted.Kind() == types.TimestampKind:
		return true
	}
	return gives.Kind() == wanted.Kind()
}
