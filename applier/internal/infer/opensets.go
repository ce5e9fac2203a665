package infer

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/warpschema/warpschema/internal/lazy"
)

// A few values that repeat may yet be an open set, such as people or another type's ids. As an
// enum, it would make a violation of the next one.

var (
	// openKey is for the last word of a key that names someone or something.
	openKey = lastWord("name|username|login|handle|title|id|uuid|sha|hash|ref|slug|email|url|path|file|filename|mime|version|branch|host|" +
		"by|user|author|owner|assignee|creator|reporter|reviewer|approver|editor|writer|actor|agent|person|member|manager|sender|recipient|" +
		"customer|company|city|country")
	closedKey = lastWord("status|state|stage|phase|kind|type|role|level|priority|severity|category|mode|resolution")
	nameKey   = lastWord("name|username|login|handle")

	fullName = lazy.Regexp(`^\p{Lu}[\p{L}.'’-]*( \p{L}[\p{L}.'’-]*)? \p{Lu}[\p{L}'’-]*\p{Ll}$`)
	// serial is text with three digits or more, unlike "P1" or "utf16".
	serial = lazy.Regexp(`\d.*\d.*\d`)
)

// lastWord matches a key in snake or camel case that ends in one of the words, or its plural.
func lastWord(alternatives string) func() *regexp.Regexp {
	return lazy.Regexp(`(?:^|\PL)(?i:(?:` + alternatives + `)s?)$|\p{Ll}(?:` + capitalized(alternatives) + `|ID)s?$`)
}

func capitalized(alternatives string) string {
	each := strings.Split(alternatives, "|")
	for i, w := range each {
		each[i] = strings.ToUpper(w[:1]) + w[1:]
	}
	return strings.Join(each, "|")
}

// isClosedSet judges by the key and its own values alone.
func (p *profile) isClosedSet(key string) bool {
	if p.freeText || len(p.words) < 2 || p.count() < int64(minRepeats*len(p.words)) || openKey().MatchString(key) {
		return false
	}
	var once, named int
	for word, uses := range p.words {
		if uses == 1 {
			once++
		}
		if fullName().MatchString(word) || serial().MatchString(word) {
			named++
		}
	}
	// Where most values were seen once, more are to come.
	return closedKey().MatchString(key) || once*2 <= len(p.words) && named*2 <= len(p.words)
}

// openReferences makes text of each enum whose values are mostly the ids, or the names, of one type's nodes.
func openReferences(all, nodes []*table) {
	var enums []*property
	bearers := map[string][]*table{}
	for _, t := range all {
		for _, p := range t.properties {
			if p.IsEnum() {
				enums = append(enums, p)
			}
			for _, v := range p.EnumValues {
				bearers[v] = nil
			}
		}
	}
	if enums == nil {
		return
	}
	for _, t := range nodes {
		for name := range t.nodeNames {
			if known, wanted := bearers[string(name)]; wanted && (known == nil || known[len(known)-1] != t) {
				bearers[string(name)] = append(known, t)
			}
		}
	}
	for _, p := range enums {
		if t := bearerOfMost(p.EnumValues, bearers); t != nil {
			p.EnumValues, p.notes = nil, []string{fmt.Sprintf("These seem to name %s nodes: consider an edge.", t.name)}
		}
	}
}

func bearerOfMost(values []string, bearers map[string][]*table) *table {
	counts := map[*table]int{}
	for _, v := range values {
		for _, t := range bearers[v] {
			if counts[t]++; counts[t]*2 > len(values) {
				return t
			}
		}
	}
	return nil
}

// nodeNames yields what a node may be called by: its id, with and without the prefix, and its name.
func (t *table) nodeNames(yield func([]byte) bool) {
	nodes := t.parts[0]
	for row := range nodes.rows.Iterate {
		if id := nodes.data.Node(row); !yield(id) || !yield(id[len(t.key.Prefix):]) {
			return
		}
	}
	for _, p := range t.properties {
		if !nameKey().MatchString(p.key) {
			continue
		}
		for v := range p.columns[0].values {
			if name, ok := v.Text(); ok && !yield(name) {
				return
			}
		}
	}
}
