package value

import (
	"fmt"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/catalog"
)

// excerpt returns the start of a JSON value, on one line.
func excerpt(raw []byte) string {
	const limit = 60
	text := string(raw[:min(len(raw), limit)])
	if len(raw) > limit {
		text += "…"
	}
	return strings.NewReplacer("\r", "", "\n", " ").Replace(strings.ToValidUTF8(text, ""))
}

func mismatch(raw []byte, s catalog.Scalar) error {
	found := describe(raw)
	if s == catalog.String && (found == "a number" || found == "a boolean") {
		return fmt.Errorf("is %s, not String; put it in double quotes", found)
	}
	return fmt.Errorf("is %s, not %s; write %s", found, s, example(s))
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

func example(s catalog.Scalar) string {
	switch s {
	case catalog.String:
		return "text in double quotes"
	case catalog.Blob:
		return `"base64:" followed by the bytes in base64`
	case catalog.Bool:
		return "true or false"
	case catalog.F32, catalog.F64:
		return "a number such as 1.5"
	case catalog.Date:
		return `a date such as "2026-03-04"`
	case catalog.DateTime:
		return `a time such as "2026-03-04T09:00:00Z"`
	}
	return "a whole number such as 42"
}
