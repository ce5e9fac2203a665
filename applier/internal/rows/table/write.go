package table

import (
	"bytes"

	"github.com/warpschema/warpschema/applier/internal/value"
)

// wouldRun reports whether a spreadsheet would take a text for a formula, or would but for quotes before it.
func wouldRun(text []byte) bool {
	text = bytes.TrimLeft(bytes.TrimLeft(text, "'"), " \n")
	return len(text) > 0 && bytes.IndexByte([]byte("=+-@\t\r"), text[0]) >= 0 || bytes.HasPrefix(text, []byte("\xef\xbc")) && len(text) > 2 && bytes.IndexByte([]byte("\x9d\x8b\x8d\xa0"), text[2]) >= 0
}

// AppendText appends text as a cell of CSV that loads back unchanged, and that no spreadsheet runs.
func AppendText(dst, text []byte, inQuotes bool) []byte {
	guarded := wouldRun(text)
	if !inQuotes && len(text) > 0 && len(trimmed(text)) == len(text) && !guarded && !bytes.ContainsAny(text, "\",;\t|\r\n\x1a") {
		return append(dst, text...)
	}
	if dst = append(dst, '"'); guarded {
		dst = append(dst, '\'')
	}
	for part := range bytes.SplitAfterSeq(text, []byte(`"`)) {
		if dst = append(dst, part...); bytes.HasSuffix(part, []byte(`"`)) {
			dst = append(dst, '"')
		}
	}
	return append(dst, '"')
}

// AppendValue appends a value as a cell of CSV. No value is an empty cell.
func AppendValue(dst []byte, v value.Value) []byte {
	if text, isText := v.Text(); isText {
		return AppendText(dst, text, false)
	} else if v.IsNull() || v.IsFailure() {
		return dst
	}
	start := len(dst)
	if dst = v.AppendPlain(dst); v.IsNumber() && v.IsFinite() {
		return dst
	}
	return AppendText(dst[:start], bytes.Clone(dst[start:]), false)
}
