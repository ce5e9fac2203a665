package value

import (
	"flag"
	"math"
	"testing"
)

var widenStride = flag.Uint("widen-stride", 2003, "compare every nth float32; 1 takes minutes")

func TestWidenByArithmeticAgreesWithText(t *testing.T) {
	var tried, sure int
	try := func(f float32) {
		tried++
		if got, isSure := widenByArithmetic(f); isSure {
			if sure++; got != widenByText(f) {
				t.Fatalf("%v widens to %v", f, got)
			}
		}
	}
	for bits := uint(math.Float32bits(1e-15)); bits < uint(math.Float32bits(1e8)); bits += *widenStride {
		try(math.Float32frombits(uint32(bits)))
	}
	for n := range 50_000 {
		try(float32(n) / -1000)
	}
	if sure < tried*3/4 {
		t.Errorf("it is sure of only %d in %d", sure, tried)
	}
}
