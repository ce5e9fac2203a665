package value

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
)

// maxSafeInteger is the last integer that JavaScript tells from its neighbours.
const maxSafeInteger = 1<<53 - 1

func finite(f float64) bool { return !math.IsNaN(f) && !math.IsInf(f, 0) }

// widen returns the float64 that has f's shortest decimal, so that 0.1 stays 0.1.
func widen(f float32) float64 {
	wide := float64(f)
	if !finite(wide) || (wide == math.Trunc(wide) && math.Abs(wide) <= 1<<24) {
		return wide
	}
	if near, sure := widenByArithmetic(f); sure {
		return near
	}
	return widenByText(f)
}

func widenByText(f float32) float64 {
	var buf [32]byte
	wide, _ := strconv.ParseFloat(string(strconv.AppendFloat(buf[:0], float64(f), 'e', -1, 32)), 64)
	return wide
}

// widenByArithmetic rounds f to the most decimal places that are coarser than its last bit, and if that
// is another float32, to one more. Its division rounds once, as a parser does. It is not sure of a
// close call, nor of a power of two, whose neighbours are not equally far.
func widenByArithmetic(f float32) (near float64, sure bool) {
	const margin = 1e-6
	lastBit := int(math.Float32bits(f)>>23&0xff) - 150
	if lastBit >= 0 || lastBit < -70 || math.Float32bits(f)<<9 == 0 {
		return 0, false
	}
	halfBit, places := math.Float64frombits(uint64(1023+lastBit-1)<<52), -lastBit*30103/100000
	for _, scale := range [2]float64{math.Pow10(places), math.Pow10(places + 1)} {
		scaled := float64(float64(f) * scale) // the conversion forbids a fused multiply-add
		digits := math.RoundToEven(scaled)
		off, reach := math.Abs(scaled-digits), float64(halfBit*scale)
		if math.Abs(off-reach) < margin || off > 0.5-margin {
			break
		} else if off < reach {
			return digits / scale, true
		}
	}
	return 0, false
}

// narrow returns the float32 nearest to f, and false if f is too large. It undoes widen.
func narrow(f float64) (float32, bool) {
	// Halfway between two float32s only the decimal tells which is meant: 7.038531e-26 is such a number.
	const droppedBits, half = 1<<29 - 1, 1 << 28
	if finite(f) && (math.Float64bits(f)&droppedBits == half || math.Abs(f) > math.MaxFloat32) {
		near, err := strconv.ParseFloat(strconv.FormatFloat(f, 'e', -1, 64), 32)
		return float32(near), err == nil
	}
	return float32(f), true
}

// asF32 rounds f to an F32. One that would become zero or infinite is out of range.
func asF32(f float64) (Value, bool) {
	near, ok := narrow(f)
	return float(widen(near)), ok && (near != 0 || f == 0)
}

// wholeFloat returns f as an integer, if it is one that 64 bits hold.
func wholeFloat(f float64) (Value, bool) {
	switch {
	case f != math.Trunc(f) || f < -(1<<63) || f >= 1<<64:
		return Value{}, false
	case f < 0:
		return integer(int64(f)), true
	}
	return natural(uint64(f)), true
}

// magnitude returns an integer without its sign.
func (v Value) magnitude() uint64 {
	if v.kind == kindNegative {
		return -v.bits
	}
	return v.bits
}

// toFloat returns the float64 nearest to an integer, and whether the two are equal.
func (v Value) toFloat() (f float64, exact bool) {
	size := v.magnitude()
	if f = float64(size); v.kind == kindNegative {
		f = -f
	}
	return f, bits.Len64(size)-bits.TrailingZeros64(size) <= 53
}

// integerAs gives the integer n an integer or date type, if it is in range.
func integerAs(n Value, s catalog.Scalar) (Value, bool) {
	spec := scalar.Of(s)
	fits := n.bits <= spec.Most
	if n.kind == kindNegative {
		fits = n.signed() >= spec.Least
	}
	switch spec.Class {
	case scalar.Day:
		n.kind = kindDate
	case scalar.Instant:
		n.kind = kindDateTime
	}
	return n, fits
}

// decimal is a JSON number taken apart: whole.fraction × 10^exponent.
type decimal struct {
	negative        bool
	whole, fraction []byte
	exponent        int
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func cutDigits(text []byte) (digits, rest []byte) {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return text[:n], text[n:]
}

// parseDecimal reads a number in JSON's syntax.
func parseDecimal(text []byte) (d decimal, ok bool) {
	if d.negative = len(text) > 0 && text[0] == '-'; d.negative {
		text = text[1:]
	}
	if d.whole, text = cutDigits(text); len(d.whole) == 0 || (len(d.whole) > 1 && d.whole[0] == '0') {
		return d, false
	}
	if len(text) > 0 && text[0] == '.' {
		if d.fraction, text = cutDigits(text[1:]); len(d.fraction) == 0 {
			return d, false
		}
	}
	if len(text) == 0 {
		return d, true
	}
	if text[0] != 'e' && text[0] != 'E' {
		return d, false
	}
	// Out of range, ParseInt gives the nearest int32, which is as good as the real exponent.
	exponent, _ := strconv.ParseInt(string(text[1:]), 10, 32)
	d.exponent = int(max(-1<<30, min(exponent, 1<<30)))
	if text = text[1:]; len(text) > 0 && (text[0] == '+' || text[0] == '-') {
		text = text[1:]
	}
	digits, rest := cutDigits(text)
	return d, len(digits) > 0 && len(rest) == 0
}

func (d decimal) isZero() bool {
	return len(bytes.TrimLeft(d.whole, "0")) == 0 && len(bytes.TrimLeft(d.fraction, "0")) == 0
}

// normal is the same for all spellings of one number.
func (d decimal) normal() string {
	digits := bytes.TrimLeft(slices.Concat(d.whole, d.fraction), "0")
	significant := bytes.TrimRight(digits, "0")
	if len(significant) == 0 {
		return "0"
	}
	return fmt.Sprintf("%t %se%d", d.negative, significant, d.exponent-len(d.fraction)+len(digits)-len(significant))
}

// integer returns d exactly, if it is whole and 64 bits hold it.
func (d decimal) integer() (n Value, whole, inRange bool) {
	var size uint64
	inRange = true
	shiftIn := func(digit uint64) {
		high, low := bits.Mul64(size, 10)
		size = low + digit
		inRange = inRange && high == 0 && size >= low
	}
	beforePoint := len(d.whole) + d.exponent
	for _, digits := range [2][]byte{d.whole, d.fraction} {
		for _, c := range digits {
			if beforePoint > 0 {
				shiftIn(uint64(c - '0'))
			} else if c != '0' {
				return Value{}, false, false
			}
			beforePoint--
		}
	}
	for ; beforePoint > 0 && inRange && size != 0; beforePoint-- {
		shiftIn(0)
	}
	if d.negative && size != 0 {
		return Value{kind: kindNegative, bits: -size}, true, inRange && size <= 1<<63
	}
	return natural(size), true, inRange
}
