package generate

import (
	"fmt"
	"math/big"
	"strings"
	"unicode"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/warpschema/warpschema/internal/lazy"
)

const tsLineWidth = 120

// visible escapes what a string or a pattern should not hold as it is.
func visible(code string) string {
	var b strings.Builder
	for _, r := range code {
		if unicode.IsPrint(r) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, `\u{%x}`, r)
		}
	}
	return b.String()
}

func tsString(text string) string {
	quoted, _ := jsontext.AppendQuote(nil, text) // a schema is UTF-8
	return visible(string(quoted))
}

func tsStrings(texts []string) []string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = tsString(text)
	}
	return quoted
}

var plainKey = lazy.Regexp(`^[A-Za-z_]\w*$`)

// tsKey spells the key of an object literal, where a plain __proto__ would set the prototype.
func tsKey(key string) string {
	switch {
	case key == "__proto__":
		return "[" + tsString(key) + "]"
	case plainKey().MatchString(key):
		return key
	}
	return tsString(key)
}

// tsInteger makes a bigint of what a number would round.
func tsInteger(digits string) string {
	if n, ok := new(big.Int).SetString(digits, 10); ok && n.CmpAbs(big.NewInt(1<<53)) > 0 {
		return digits + "n"
	}
	return digits
}

func call(function string, arguments ...string) string {
	return function + enclose("(", arguments, ")")
}

func array(items ...string) string { return enclose("[", items, "]") }

func object(members ...string) string { return enclose("{ ", members, " }") }

// enclose gives each item a line of its own, unless all fit on a short one.
func enclose(opening string, items []string, closing string) string {
	const roomForTheRest = 30
	if line := strings.Join(items, ", "); len(line) <= tsLineWidth-roomForTheRest && !strings.Contains(line, "\n") {
		return opening + line + closing
	}
	return block(strings.TrimSpace(opening), items, strings.TrimSpace(closing))
}

func block(opening string, items []string, closing string) string {
	if len(items) == 0 {
		return opening + closing
	}
	return opening + "\n" + indent(strings.Join(items, ",\n")) + ",\n" + closing
}

func indent(code string) string { return "  " + strings.ReplaceAll(code, "\n", "\n  ") }

// tsComment gives a documentation comment and a line end, or nothing. Notes follow the author's text.
func tsComment(p prose, notes ...string) string {
	// An @ could start a tag, or tell the compiler what to do.
	inert := strings.NewReplacer("*/", `*\/`, "@", `\@`)
	var lines []string
	for _, paragraph := range append([]string{p.description}, notes...) {
		if paragraph != "" && lines != nil {
			lines = append(lines, "")
		}
		lines = append(lines, commentLines(inert.Replace(paragraph))...)
	}
	if p.isDeprecated {
		lines = append(lines, commentLines("@deprecated "+inert.Replace(p.reason))...)
	}
	switch len(lines) {
	case 0:
		return ""
	case 1:
		return "/** " + lines[0] + " */\n"
	}
	text := "/**\n"
	for _, line := range lines {
		text += strings.TrimRight(" * "+line, " ") + "\n"
	}
	return text + " */\n"
}
