package generate

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// namespace holds the identifiers that are taken.
type namespace map[string]bool

func newNamespace(reserved ...string) namespace {
	n := namespace{}
	for _, name := range reserved {
		n[name] = true
	}
	return n
}

// claim takes a name if it is free, or else the name with a suffix, and then with a number too.
func (n namespace) claim(name, suffix string) string {
	return n.claimFamily(name, suffix, func(name string) []string { return []string{name} })
}

// claimFamily is claim for a name from which several identifiers are made.
func (n namespace) claimFamily(name, suffix string, family func(name string) []string) string {
	candidate := name
	for attempt := 1; slices.ContainsFunc(family(candidate), func(id string) bool { return n[id] }); attempt++ {
		if candidate = name + suffix; attempt > 1 {
			candidate += strconv.Itoa(attempt)
		}
	}
	for _, id := range family(candidate) {
		n[id] = true
	}
	return candidate
}

// pascal joins the words of any text, each with a capital.
func pascal(text string) string {
	var b strings.Builder
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		if slices.Contains([]string{"id", "url", "uri", "uuid", "api", "http", "json", "html"}, word) {
			word = strings.ToUpper(word)
		}
		first, size := utf8.DecodeRuneInString(word)
		b.WriteString(string(unicode.ToUpper(first)) + word[size:])
	}
	return b.String()
}

// exported makes an identifier that starts with a capital, and so is no keyword in any language.
func exported(name string) string {
	id := pascal(name)
	if first, _ := utf8.DecodeRuneInString(id); !unicode.IsUpper(first) {
		return "X" + id
	}
	return id
}
