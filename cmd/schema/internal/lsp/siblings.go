package lsp

import (
	"slices"

	"github.com/warpschema/warpschema/grammar"
)

// partsWith chooses, of the files in a directory, those that form one schema with doc. That is
// all of them, unless two are alternatives, such as v1.pg and v2.pg. The directory then holds
// several schemas, and a file joins only if it shares no declaration and a name links it.
func partsWith(doc *document, all []*document) []*document {
	if len(all) == 1 || !hasAlternatives(all) {
		return all
	}
	names := map[*document]nameSets{}
	for _, other := range all {
		names[other] = namesIn(other)
	}
	group, joined := namesIn(doc), map[*document]bool{doc: true}
	for grown := true; grown; {
		grown = false
		for _, other := range all {
			if !joined[other] && group.takes(names[other]) {
				group.add(other)
				joined[other], grown = true, true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(other *document) bool { return !joined[other] })
}

// typeName is unique in a schema.
type typeName struct{ keyword, name string }

// identities gives a declaration's name, and those that its hints say it had.
func identities(d *grammar.Declaration) []typeName {
	names := []typeName{{d.Keyword, d.Name.Text}}
	for _, a := range d.Annotations {
		if a.Name == "rename_from" && len(a.Arguments) > 0 {
			names = append(names, typeName{d.Keyword, a.Arguments[0].Text})
		}
	}
	return names
}

// hasAlternatives reports whether half or more of some file's declarations are in one other
// file too. Fewer are a mistake, which the compiler is to report. Where no name is repeated, as
// when a type moves on and another takes its name, all of both files must answer to each other.
func hasAlternatives(all []*document) bool {
	holders, repeats := map[typeName][]*document{}, false
	for _, doc := range all {
		for _, d := range doc.declarations() {
			name := typeName{d.Keyword, d.Name.Text}
			holders[name] = append(holders[name], doc)
			repeats = repeats || holders[name][0] != doc
		}
	}
	for _, doc := range all {
		shared := map[*document]int{}
		for _, d := range doc.declarations() {
			var others []*document
			for _, name := range identities(d) {
				others = append(others, holders[name]...)
			}
			for i, other := range others {
				if other != doc && !slices.Contains(others[:i], other) {
					shared[other]++
				}
			}
		}
		for other, count := range shared {
			if 2*count >= len(doc.declarations()) && (repeats || count == max(len(doc.declarations()), len(other.declarations()))) {
				return true
			}
		}
	}
	return false
}

// nameSets holds the type names of some files.
type nameSets struct{ declared, used map[string]bool }

func namesIn(doc *document) nameSets {
	n := nameSets{map[string]bool{}, map[string]bool{}}
	n.add(doc)
	return n
}

func (n nameSets) add(doc *document) {
	for _, d := range doc.declarations() {
		n.declared[d.Name.Text] = true
		for _, name := range slices.Concat(d.Implements, d.Sources, d.Targets) {
			n.used[name.Text] = true
		}
		for _, p := range d.Properties {
			n.used[elementOf(p.Type).Name] = true
		}
	}
}

func (n nameSets) takes(other nameSets) bool {
	linked := false
	for name := range other.declared {
		if n.declared[name] {
			return false
		}
		linked = linked || n.used[name]
	}
	for name := range other.used {
		linked = linked || n.declared[name]
	}
	return linked
}

// elementOf gives a list's element, and any other type as it is.
func elementOf(t grammar.Type) grammar.Type {
	for t.Element != nil {
		t = *t.Element
	}
	return t
}
