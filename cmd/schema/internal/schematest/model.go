// Package schematest makes random schemas, edits and layouts, for the laws of merging and pruning.
package schematest

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// Model is a schema as a set of facts. A key is the path of a thing and an attribute, such as "/A/size.type".
// Paths, by which things refer to each other, stay the same through renames.
type Model map[string]string

// Maker makes and edits models. Its Side tells its comments and descriptions from another's.
type Maker struct {
	*rand.Rand
	Side  string
	texts int
}

func pick[T any](r *rand.Rand, items ...T) T { return items[r.IntN(len(items))] }

func owner(path string) string { return path[:strings.LastIndexByte(path, '/')] }

// things gives the paths of those that are of some kinds, in the order of the file.
func (m Model) things(kinds ...string) []string { return m.within("*", kinds...) }

func (m Model) within(scope string, kinds ...string) (paths []string) {
	for key, kind := range m {
		if path, ok := strings.CutSuffix(key, ".kind"); ok && (scope == "*" || owner(path) == scope) && slices.Contains(kinds, kind) {
			paths = append(paths, m[path+".place"]+path)
		}
	}
	slices.Sort(paths)
	for i := range paths {
		paths[i] = paths[i][1:] // a place is one digit
	}
	return paths
}

var (
	declarations = []string{"node", "edge", "interface", "enum"}
	everything   = append([]string{"property", "value"}, declarations...)
)

// Schema gives a model with some of everything.
func (k *Maker) Schema() Model {
	m := Model{}
	for i, kind := range []string{"enum", "interface", "node", "node", "edge", pick(k.Rand, declarations...)} {
		path := k.add(m, "", kind, string(rune('A'+i)))
		for j := range k.IntN(4) {
			if kind != "enum" {
				k.add(m, path, "property", fmt.Sprintf("%c%d", 'a'+i, j))
			}
		}
	}
	for range 25 {
		k.decorate(m, pick(k.Rand, m.things(everything...)...))
	}
	return m
}

func (k *Maker) add(m Model, scope, kind, name string) string {
	path := scope + "/" + name
	if m[path+".kind"] != "" {
		path += "'"
	}
	if scope == "" {
		path += kind
	}
	m[path+".kind"], m[path+".name"], m[path+".place"] = kind, name, fmt.Sprint(k.IntN(10))
	switch kind {
	case "edge":
		m[path+".from"], m[path+".to"] = pick(k.Rand, m.things("node")...), pick(k.Rand, m.things("node")...)
	case "property":
		m[path+".type"] = pick(k.Rand, append(m.things("enum"), "I32", "I32", "F64", "enum", "enum")...)
		m[path+".nullable"] = pick(k.Rand, "yes", "no")
	}
	if kind == "enum" || m[path+".type"] == "enum" {
		for _, value := range []string{"open", "in progress", "series-a", "done", "late"}[k.IntN(2):] {
			k.add(m, path, "value", value+strings.ToLower(name))
		}
	}
	return path
}

func (k *Maker) text() string {
	k.texts++
	return fmt.Sprint(k.Side, k.texts, pick(k.Rand, "", "", " é", " { a, b }", " // x", ` "q`))
}

// decorate sets, changes or clears one attribute.
func (k *Maker) decorate(m Model, path string) {
	choices := map[string][]string{"comment": {k.text()}, "remark": {k.text()}}
	kind, typ := m[path+".kind"], m[path+".type"]
	if kind != "value" || m[owner(path)+".kind"] == "enum" {
		choices["description"] = []string{k.text()}
	}
	switch isNumber := typ == "I32" || typ == "F64"; {
	case kind == "node":
		choices["implements"] = m.things("interface")
	case kind == "edge":
		choices["card"], choices["from"], choices["to"] = []string{"0..1", "1..*"}, m.things("node"), m.things("node")
	case isNumber:
		choices["type"], choices["range"], choices["assert"] = []string{"I32", "F64"}, []string{"0..9", "1..5"}, []string{"yes"}
	case typ == "enum":
		choices["default"] = m.within(path, "value")
	case kind == "property":
		choices["default"] = m.within(typ, "value")
	}
	if kind == "property" {
		if choices["nullable"] = []string{"yes", "no"}; m[owner(path)+".kind"] != "interface" {
			choices["unique"] = []string{"yes"}
		}
	}
	attribute := pick(k.Rand, slices.Sorted(maps.Keys(choices))...)
	isOptional := !slices.Contains([]string{"type", "nullable", "from", "to"}, attribute)
	if key := path + "." + attribute; isOptional && m[key] != "" && k.IntN(2) == 0 {
		delete(m, key)
	} else if len(choices[attribute]) > 0 {
		m[key] = pick(k.Rand, choices[attribute]...)
	}
}

// Edit gives a model with some changes. New names end in a suffix, and are few, so that two sides often choose the same.
func (k *Maker) Edit(base Model, edits int, suffix string) Model {
	m := maps.Clone(base)
	for edits > 0 {
		next := maps.Clone(m)
		if k.edit(next, base, suffix); next.IsSound() && !maps.Equal(m, next) && !next.replacesValue(base) {
			m, edits = next, edits-1
		}
	}
	return m
}

// replacesValue reports a value that is renamed to one that is removed. No text says that: its remap would join the two.
func (m Model) replacesValue(base Model) bool {
	return slices.ContainsFunc(base.things("value"), func(gone string) bool {
		return m[gone+".kind"] == "" && slices.ContainsFunc(m.within(owner(gone), "value"), func(v string) bool {
			return base[v+".kind"] != "" && m[v+".name"] == base[gone+".name"]
		})
	})
}

func (k *Maker) edit(m, base Model, suffix string) {
	path := pick(k.Rand, m.things(everything...)...)
	kind, name, fresh := m[path+".kind"], m[path+".name"], pick(k.Rand, "x", "y")+suffix
	if owner(path) == "" {
		fresh = strings.ToUpper(fresh) + kind
	} else if m[owner(path)+".kind"] == "interface" {
		fresh += "shared"
	}
	isUntouched := func(path string) bool {
		return m[path+".name"] == base[path+".name"] && m[path+".hint"]+base[path+".hint"] == ""
	}
	switch other := pick(k.Rand, m.within(owner(path), kind)...); k.IntN(12) {
	case 0, 1:
		k.add(m, owner(path), kind, fresh)
	case 2:
		maps.DeleteFunc(m, func(key, _ string) bool { return strings.HasPrefix(key, path+".") || strings.HasPrefix(key, path+"/") })
	case 3, 4:
		// A value that was swapped has a remap already, and may not have two.
		if wasSwapped := kind == "value" && base[path+".hint"] != "" && len(name) > 2; name == base[path+".name"] && !wasSwapped {
			if m[path+".name"] = fresh; kind == "property" && k.IntN(4) == 0 {
				k.add(m, owner(path), kind, name)
			}
		}
	case 5:
		if kind != "enum" && isUntouched(path) && isUntouched(other) {
			m[path+".name"], m[other+".name"] = m[other+".name"], name
		}
	case 6:
		m[path+".place"] = fmt.Sprint(k.IntN(10))
	case 7:
		delete(m, path+".hint")
	default:
		k.decorate(m, path)
	}
}

// IsSound reports whether every fact is of a thing that exists, and names tell things apart.
func (m Model) IsSound() bool {
	names := map[string]bool{}
	for key, value := range m {
		path, attribute, _ := strings.Cut(key, ".")
		if m[path+".kind"] == "" || owner(path) != "" && m[owner(path)+".kind"] == "" || value[0] == '/' && m[value+".kind"] == "" {
			return false
		}
		if name := owner(path) + "/" + value; attribute == "name" {
			if names[name] {
				return false
			}
			names[name] = true
		}
		if value == "enum" && len(m.within(path, "value")) == 0 {
			return false
		}
	}
	return len(m.things("node")) > 0
}

// Spent gives a model that keeps the hints which led to it from another.
func (m Model) Spent(base Model) Model {
	kept := maps.Clone(m)
	for _, path := range m.things(everything...) {
		if hint := m.hint(base, path); hint != "" {
			kept[path+".hint"] += hint
		}
	}
	return kept
}

// Merge is the naive three-way merge, fact by fact. It reports whether the sides agree.
func Merge(base, ours, theirs Model) (merged Model, clean bool) {
	merged, clean = Model{}, true
	for _, side := range []Model{ours, theirs} {
		for key := range side {
			value := ours[key]
			if value == base[key] {
				value = theirs[key]
			} else if theirs[key] != base[key] && theirs[key] != value && !strings.HasSuffix(key, ".place") {
				clean = false
			}
			if value != "" {
				merged[key] = value
			}
		}
	}
	// Order is no part of a schema, so a move goes with a removal.
	maps.DeleteFunc(merged, func(key, _ string) bool {
		path, attribute, _ := strings.Cut(key, ".")
		return attribute == "place" && merged[path+".kind"] == ""
	})
	return merged, clean && merged.IsSound()
}
