package value

import (
	"fmt"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
	"github.com/warpschema/warpschema/internal/words"
)

// excerpt returns the start of a JSON value, on one line.
func excerpt(raw []byte) string {
	return strings.NewReplacer("\r", "", "\n", " ").Replace(strings.ToValidUTF8(words.Clip(raw, 60), ""))
}

func mismatch(raw []byte, s catalog.Scalar) error {
	found := describe(raw)
	if s == catalog.String && (found == "a number" || found == "a boolean") {
		return fmt.Errorf("is %s, not String; put it in double quotes", found)
	}
	return fmt.Errorf("is %s, not %s; write %s", found, s, scalar.Of(s).Example)
}

func describe(raw []byte) string {
	if v := jsontext.Value(raw); v.IsValid() {
		switch v.Kind() {
		case '"':
			return "a string"
		case '0':
			return "a number"
		case 't', 'f':
			return "a boolean"
		case '[':
			return "an array"
		case '{':
			return "an object"
		}
	}
	return "invalid JSON"
}
