package planner

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/words"
)

// This file words the annotations that a step adds, changes or removes.

// spelled gives each annotation's name its spellings, with @embed and @weight among them.
func spelled(annotations []catalog.Annotation, embed *catalog.Embed, weight bool) map[string]string {
	texts := map[string]string{}
	for _, a := range annotations {
		texts[a.Name] = strings.TrimSpace(texts[a.Name] + " " + a.String())
	}
	if embed != nil {
		texts["embed"] = embed.String()
	}
	if weight {
		texts["weight"] = "@weight"
	}
	return texts
}

// proseLast keeps descriptions from pushing a short annotation, such as @pii, out of a summary.
func proseLast(names []string) []string {
	rank := func(name string) int { return slices.Index([]string{"description", "instruction"}, name) }
	return slices.SortedStableFunc(slices.Values(names), func(a, b string) int { return rank(a) - rank(b) })
}

func spellings(texts map[string]string) []string {
	return mapped(proseLast(slices.Sorted(maps.Keys(texts))), func(name string) string { return clipped(texts[name]) })
}

func describeColumnAnnotations(name string, c *Column) string {
	texts := spelled(c.Annotations, c.Embed, c.Weight)
	if c.Type.Encoding != "" {
		texts["encoding"] = "@encoding(" + string(c.Type.Encoding) + ")"
	}
	if c.Key != name && c.Type.Scalar != catalog.Content {
		texts["stored_as"] = "@stored_as(" + grammar.Quote(c.Key) + ")"
	}
	return listed(" ", spellings(texts))
}

// describeTypeAnnotations gives a new type's own annotations, and then its properties', by annotation.
func describeTypeAnnotations(d *Definition) string {
	bearers := map[string][]string{}
	var described []string
	for _, property := range slices.Sorted(maps.Keys(d.Columns)) {
		for name, text := range spelled(d.Columns[property].Annotations, nil, false) {
			if name == "description" {
				described = append(described, property)
			} else {
				bearers[text] = append(bearers[text], property)
			}
		}
	}
	groups := mapped(slices.Sorted(maps.Keys(bearers)), func(text string) string { return listed(clipped(text)+" on ", bearers[text]) })
	if len(groups) > maxListed+1 {
		groups = append(groups[:maxListed], words.CountAs(int64(len(groups)-maxListed), "more annotation", "more annotations"))
	}
	return listed(" ", spellings(spelled(d.Annotations, nil, false))) + prefixed("; ", clauses(append(groups, listed("@description on ", described))...))
}

func prefixed(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefix + text
}

func describeMetadata(s *Step) string {
	was, now := spelled(s.FromAnnotations, s.FromEmbed, false), spelled(s.Annotations, s.Embed, s.Weight)
	// A step that release 0.1.0 stored has only the names of what it removed.
	text := func(texts map[string]string, name string) string {
		if texts[name] == "" {
			return "@" + name
		}
		return texts[name]
	}
	clause := func(verb string, names []string, spell func(name string) string) string {
		return listed(verb, mapped(proseLast(names), spell))
	}
	added := without(s.Added, s.Removed)
	return clauses(
		clause("add ", added, func(name string) string { return clipped(text(now, name)) }),
		clause("change ", without(s.Added, added), func(name string) string { return contrasted(text(was, name), text(now, name)) }),
		clause("remove ", without(s.Removed, s.Added), func(name string) string { return clipped(text(was, name)) }),
		describeEnumName(s.FromEnum, s.Enum))
}

func describeEnumName(was, now *catalog.Enum) string {
	switch {
	case reflect.DeepEqual(was, now):
		return ""
	case now == nil:
		return "stop using enum " + was.Name
	}
	return "use enum " + now.Name
}

// contrasted gives "old to new", each cut so that the first difference shows.
func contrasted(was, now string) string {
	const context = 20
	a, b, shared := []rune(was), []rune(now), 0
	for shared < min(len(a), len(b)) && a[shared] == b[shared] {
		shared++
	}
	if opening := slices.Index(a, '"') + 1; shared-context > opening && max(len(a), len(b)) > maxRunes {
		was, now = string(a[:opening])+"…"+string(a[shared-context:]), string(a[:opening])+"…"+string(b[shared-context:])
	}
	return clipped(was) + " to " + clipped(now)
}
