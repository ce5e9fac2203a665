package patch

import (
	"encoding/binary"
	"math"
	"math/big"

	"github.com/warpschema/warpschema/warp/internal/cborx"
)

// maxExact is where a JavaScript number starts to skip integers.
const maxExact = 1 << 53

// AppendNull appends null. Like the other builders, it writes the bytes that
// the JavaScript client would.
func AppendNull(dst []byte) []byte { return append(dst, cborx.Null) }

// AppendBool appends a Bool.
func AppendBool(dst []byte, b bool) []byte {
	if b {
		return append(dst, cborx.True)
	}
	return append(dst, cborx.False)
}

// AppendText appends a Text.
func AppendText(dst []byte, text string) []byte { return cborx.AppendText(dst, text) }

// AppendFloat appends a Number. Negative zero becomes zero.
func AppendFloat(dst []byte, f float64) []byte {
	switch {
	case math.IsNaN(f):
		return cborx.AppendLongHead(dst, cborx.Simple, 0x7ff8<<48)
	case f != math.Trunc(f) || f < -(1<<32) || f >= 1<<32:
		return cborx.AppendLongHead(dst, cborx.Simple, math.Float64bits(f))
	case f < 0:
		return cborx.AppendHead(dst, cborx.NegInt, uint64(-1-f))
	}
	return cborx.AppendHead(dst, cborx.Uint, uint64(f))
}

// AppendInt appends a Number up to a magnitude of 2^53, and a BigInt beyond.
func AppendInt(dst []byte, n int64) []byte {
	switch {
	case n >= 0:
		return AppendUint(dst, uint64(n))
	case n >= -maxExact:
		return AppendFloat(dst, float64(n))
	}
	return cborx.AppendLongHead(dst, cborx.NegInt, uint64(^n))
}

// AppendUint appends a Number up to 2^53, and a BigInt beyond.
func AppendUint(dst []byte, n uint64) []byte {
	if n > math.MaxUint32 && n <= maxExact {
		return AppendFloat(dst, float64(n))
	}
	return cborx.AppendHead(dst, cborx.Uint, n)
}

// AppendBytes appends a Bytes.
func AppendBytes(dst, data []byte) []byte { return appendTaggedBytes(dst, tagUint8Array, data) }

// AppendTime appends a Time, given in milliseconds since 1970.
func AppendTime(dst []byte, unixMilli int64) []byte {
	dst = cborx.AppendHead(dst, cborx.Tag, tagTimeSeconds)
	if seconds := unixMilli / 1000; unixMilli%1000 == 0 && seconds >= 0 && seconds <= math.MaxUint32 {
		return binary.BigEndian.AppendUint32(append(dst, byte(cborx.Uint)|26), uint32(seconds))
	}
	return cborx.AppendLongHead(dst, cborx.Simple, math.Float64bits(float64(unixMilli)/1000))
}

// AppendList starts a List. Append its n elements next.
func AppendList(dst []byte, n int) []byte { return cborx.AppendHead(dst, cborx.Array, uint64(n)) }

// AppendObject starts an Object. Append its n keys next, each before its value.
func AppendObject(dst []byte, n int) []byte { return cborx.AppendMapHead(dst, n) }

func appendTaggedBytes(dst []byte, tag uint64, data []byte) []byte {
	dst = cborx.AppendHead(dst, cborx.Tag, tag)
	return append(cborx.AppendHead(dst, cborx.Bytes, uint64(len(data))), data...)
}

func appendBigInt(dst []byte, n *big.Int) []byte {
	major, tag, stored := cborx.Uint, uint64(tagBigInt), n
	if n.Sign() < 0 {
		major, tag, stored = cborx.NegInt, tagNegBigInt, new(big.Int).Not(n)
	}
	if n.BitLen() <= 64 {
		return cborx.AppendLongHead(dst, major, stored.Uint64())
	}
	return appendTaggedBytes(dst, tag, stored.Bytes())
}
