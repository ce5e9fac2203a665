package catalog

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
}
