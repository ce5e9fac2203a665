package catalog

import (
	"cmp"
	"encoding/json"
	"errors"
	"math/big"
	"strings"
)

// Bound is an exact decimal number in normal form (1, never 1.0), or "" for no bound.
type Bound string

// Rat gives the bound's exact value, or nil for no bound.
func (b Bound) Rat() *big.Rat {
	r, _ := new(big.Rat).SetString(string(b))
	return r
}

type boundJSON struct {
	Integer json.Number `json:",omitempty"`
	Float   json.Number `json:",omitempty"`
}

// MarshalJSON writes null, {"Integer":0} or {"Float":0.5}, with every digit.
func (b Bound) MarshalJSON() ([]byte, error) {
	switch {
	case b == "":
		return []byte("null"), nil
	case strings.Contains(string(b), "."):
		return json.Marshal(boundJSON{Float: json.Number(b)})
	}
	return json.Marshal(boundJSON{Integer: json.Number(b)})
}

// UnmarshalJSON reads what MarshalJSON writes.
func (b *Bound) UnmarshalJSON(data []byte) error {
	var in boundJSON
	if err := json.Unmarshal(data, &in); err != nil || string(data) == "null" {
		return err
	}
	number, ok := normalDecimal(string(cmp.Or(in.Integer, in.Float)))
	if !ok {
		return errors.New("a bound holds a decimal number as Integer or Float")
	}
	*b = Bound(number)
	return nil
}

// maxDigits is room for any float64 written without an exponent. Exact
// arithmetic on longer numbers costs more than linear time.
const maxDigits = 1100

// normalDecimal drops the zeros and the sign that do not change a number's value.
func normalDecimal(text string) (string, bool) {
	digits, negative := strings.CutPrefix(text, "-")
	whole, fraction, pointed := strings.Cut(digits, ".")
	if len(text) > maxDigits || !isDigits(whole) || pointed && !isDigits(fraction) {
		return "", false
	}
	normal := cmp.Or(strings.TrimLeft(whole, "0"), "0")
	if fraction = strings.TrimRight(fraction, "0"); fraction != "" {
		normal += "." + fraction
	}
	if negative && normal != "0" {
		normal = "-" + normal
	}
	return normal, true
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
