package weight

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"

	"github.com/warpschema/warpschema/warp/patch"
)

// number reads a number, or a string that spells one in decimal.
func number(v patch.Value) (float64, bool) {
	if text, ok := v.Text(); ok {
		return parse(text)
	}
	if v.Kind() == patch.BigInt {
		var big struct {
			Digits string `json:"$bigint"`
		}
		_ = json.Unmarshal(v.AppendJSON(nil), &big) // no digits is no number
		return parse([]byte(big.Digits))
	}
	f, ok := v.Float()
	return f, ok && !math.IsNaN(f)
}

func parse(text []byte) (float64, bool) {
	text = bytes.TrimSpace(text)
	// ParseFloat alone would also take "inf", "nan" and hexadecimal.
	if len(bytes.Trim(text, "0123456789+-.eE")) > 0 {
		return 0, false
	}
	f, err := strconv.ParseFloat(string(text), 64)
	return f, err == nil
}
