package value

import (
	"math"
	"math/big"
	"strconv"

	"github.com/warpschema/warpschema/catalog"
)

// Range is an inclusive range of numbers, with its bounds worked out once for
// each representation so that a comparison is exact and cheap.
type Range struct {
	minFloat, maxFloat       float64
	minNatural, maxNatural   uint64
	minNegative, maxNegative int64
}

// NewRange returns the range between two bounds, either of which may be absent.
func NewRange(least, most catalog.Bound) Range {
	r := Range{minFloat: math.Inf(-1), maxFloat: math.Inf(1)}
	low, high := big.NewInt(math.MinInt64), new(big.Int).SetUint64(math.MaxUint64)
	if bound, ok := new(big.Rat).SetString(string(least)); ok {
		bound.Neg(bound)
		r.minFloat = -floatAtMost(bound)
		if ceiling := new(big.Int).Neg(floor(bound)); ceiling.Cmp(low) > 0 {
			low = ceiling
		}
	}
	if bound, ok := new(big.Rat).SetString(string(most)); ok {
		r.maxFloat = floatAtMost(bound)
		if n := floor(bound); n.Cmp(high) < 0 {
			high = n
		}
	}
	r.minNatural, r.minNegative, r.maxNegative = 1, 0, -1 // Both empty.
	if low.Cmp(high) > 0 {
		return r
	}
	if low.Sign() < 0 {
		r.minNegative = low.Int64()
		low.SetInt64(0)
	}
	if high.Sign() < 0 {
		r.maxNegative = high.Int64()
	} else {
		r.minNatural, r.maxNatural = low.Uint64(), high.Uint64()
	}
	return r
}

func floor(r *big.Rat) *big.Int { return new(big.Int).Div(r.Num(), r.Denom()) }

// floatAtMost returns the greatest float that does not pass bound. A float also
// stands for the decimal that it prints as, so 0.1 does not pass 0.1.
func floatAtMost(bound *big.Rat) float64 {
	f, _ := bound.Float64()
	if !finite(f) {
		return min(f, math.MaxFloat64)
	}
	printed, _ := new(big.Rat).SetString(strconv.FormatFloat(f, 'e', -1, 64))
	if printed.Cmp(bound) > 0 && (math.Abs(f) <= maxSafeInteger || new(big.Rat).SetFloat64(f).Cmp(bound) > 0) {
		return math.Nextafter(f, math.Inf(-1))
	}
	return f
}

// Contains reports whether v is null, a number in the range or a list of such. NaN is in no range.
func (r Range) Contains(v Value) bool {
	switch v.kind {
	case kindNatural:
		return r.minNatural <= v.bits && v.bits <= r.maxNatural
	case kindNegative:
		return r.minNegative <= v.signed() && v.signed() <= r.maxNegative
	case kindFloat:
		return r.minFloat <= v.float() && v.float() <= r.maxFloat
	case kindList:
		for _, item := range v.items() {
			if !r.Contains(item) {
				return false
			}
		}
		return true
	}
	return v.kind == kindNull
}
