package infer

import (
	"cmp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lazy"
)

const (
	maxWordBytes = 48
	digits       = "0123456789"
)

var (
	typeName     = lazy.Regexp(`^[A-Z][A-Za-z0-9_]*$`)
	propertyName = lazy.Regexp(`^[a-z_][A-Za-z0-9_]*$`)
	word         = lazy.Regexp(`[A-Za-z0-9]+`)
)

// distinct gives each item the name that it wants, with a number after it if that is
// taken. Those that want their stored name go first, since they then need no @stored_as.
func distinct(wanted, stored []string, fold func(string) string, separator string) []string {
	names, taken, last := make([]string, len(wanted)), map[string]bool{}, map[string]int{}
	for _, asStored := range []bool{true, false} {
		for i, want := range wanted {
			if (want == stored[i]) != asStored {
				continue
			}
			for names[i] = want; taken[fold(names[i])]; {
				last[want]++
				names[i] = want + separator + strconv.Itoa(last[want]+1)
			}
			taken[fold(names[i])] = true
		}
	}
	return names
}

func nameTypes(tables []*table, want func(*table) string) {
	wanted, stored := make([]string, len(tables)), make([]string, len(tables))
	for i, t := range tables {
		wanted[i], stored[i] = want(t), t.stored()
	}
	// Nodes could differ in case alone, but few readers or file systems would thank us.
	for i, name := range distinct(wanted, stored, strings.ToLower, "") {
		tables[i].name = name
	}
}

func nameNodes(nodes []*table) {
	nameTypes(nodes, func(t *table) string {
		if t.stored() == "" {
			t.notes = append(t.notes, "These ids have no prefix, and may be of several kinds.")
			return "Unprefixed"
		}
		return asTypeName(t.stored(), "Node")
	})
}

func nameEdges(edges []*table) {
	nameTypes(edges, func(t *table) string { return asTypeName(t.stored(), "Edge") })
}

func (t *table) nameProperties() {
	wanted, stored := make([]string, len(t.properties)), make([]string, len(t.properties))
	for i, p := range t.properties {
		if wanted[i], stored[i] = t.asPropertyName(p.key), p.key; p.Scalar == catalog.Content {
			wanted[i] = "content"
		}
	}
	for i, name := range distinct(wanted, stored, func(name string) string { return name }, "_") {
		t.properties[i].name = name
	}
}

func asTypeName(stored, fallback string) string {
	if typeName().MatchString(stored) {
		return stored
	}
	name := ""
	for _, w := range wordsOf(stored) {
		if w == strings.ToUpper(w) {
			w = strings.ToLower(w)
		}
		name += strings.ToUpper(w[:1]) + w[1:]
	}
	if !typeName().MatchString(name) {
		return fallback + name
	}
	return name
}

func (t *table) asPropertyName(key string) string {
	name := key
	if !propertyName().MatchString(name) {
		words := wordsOf(key)
		for i, w := range words {
			if w == strings.ToUpper(w) {
				w = strings.ToLower(w)
			}
			words[i] = strings.ToLower(w[:1]) + w[1:]
		}
		name = cmp.Or(strings.Join(words, "_"), "property")
	}
	switch {
	case !propertyName().MatchString(name):
		return "_" + name
	case t.reserves(name):
		return "stored_" + strings.TrimPrefix(name, "_")
	}
	return name
}

// reserves covers the system columns, and those that Arrow table formats add.
func (t *table) reserves(name string) bool {
	switch name {
	case catalog.SrcColumn, catalog.DstColumn:
		return t.key.Edge
	case catalog.SrcTypeColumn, catalog.DstTypeColumn:
		return len(t.from.types) > 1 || len(t.to.types) > 1
	}
	return name == catalog.RowColumn || strings.HasPrefix(name, "_row")
}

// wordsOf gives the runs of ASCII letters and digits, with accents taken off.
func wordsOf(text string) []string {
	plain := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFKD.String(spelledOut.Replace(text)))
	return word().FindAllString(plain[:min(len(plain), maxWordBytes)], -1)
}

// spelledOut has the Latin letters that are not a plain one with an accent.
var spelledOut = strings.NewReplacer("ß", "ss", "æ", "ae", "Æ", "Ae", "œ", "oe", "Œ", "Oe", "ø", "o", "Ø", "O", "ł", "l", "Ł", "L", "đ", "d", "Đ", "D", "ı", "i")
