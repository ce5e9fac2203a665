package patch

import (
	"bytes"
	"math"
	"math/big"
	"math/bits"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/x448/float16"
)

// Float returns a Number, or a BigInt of up to 64 bits that a float64 holds exactly.
func (v Value) Float() (float64, bool) {
	if f, ok := floatOf(cborx.ReadHead(v)); ok {
		return f, true
	}
	magnitude, negative, ok := v.integer()
	if !ok || bits.Len64(magnitude)-bits.TrailingZeros64(magnitude) > 53 {
		return 0, false
	}
	if negative {
		return -float64(magnitude), true
	}
	return float64(magnitude), true
}

// Int returns a whole Number or a BigInt, if it fits.
func (v Value) Int() (int64, bool) {
	switch magnitude, negative, ok := v.integer(); {
	case ok && negative && magnitude <= 1<<63:
		return int64(-magnitude), true
	case ok && magnitude <= math.MaxInt64:
		return int64(magnitude), true
	}
	return 0, false
}

// Uint returns a whole Number or a BigInt, if it fits.
func (v Value) Uint() (uint64, bool) {
	if magnitude, negative, ok := v.integer(); ok && !negative {
		return magnitude, true
	}
	return 0, false
}

func (v Value) integer() (magnitude uint64, negative, ok bool) {
	h := cborx.ReadHead(v)
	n := h.Arg
	switch h.Major() {
	case cborx.Uint:
		return n, false, true
	case cborx.NegInt:
		negative = true
	case cborx.Tag:
		negative = h.Arg == tagNegBigInt
		digits, size := cborx.String(v[h.Size:], cborx.Bytes)
		if digits = bytes.TrimLeft(digits, "\x00"); size == 0 || len(digits) > 8 || !negative && h.Arg != tagBigInt {
			return 0, false, false
		}
		n = 0
		for _, digit := range digits {
			n = n<<8 | uint64(digit)
		}
	default:
		f, ok := floatOf(h)
		if !ok || f != math.Trunc(f) || math.Abs(f) >= 1<<64 {
			return 0, false, false
		}
		return uint64(math.Abs(f)), f < 0, true
	}
	if negative {
		return n + 1, true, n < math.MaxUint64
	}
	return n, false, true
}

func floatOf(h cborx.Head) (float64, bool) {
	switch h.First {
	case cborx.Float64:
		return math.Float64frombits(h.Arg), true
	case cborx.Float32:
		return float64(math.Float32frombits(uint32(h.Arg))), true
	case cborx.Float16:
		return float64(float16.Frombits(uint16(h.Arg)).Float32()), true
	}
	return 0, false
}

// bigInt returns a value whose kind is BigInt.
func (v Value) bigInt() *big.Int {
	h := cborx.ReadHead(v)
	n, negative := new(big.Int).SetUint64(h.Arg), h.Major() == cborx.NegInt
	if h.Major() == cborx.Tag {
		digits, _ := v.taggedBytes(h.Arg)
		n, negative = n.SetBytes(digits), h.Arg == tagNegBigInt
	}
	if negative {
		n.Not(n)
	}
	return n
}
