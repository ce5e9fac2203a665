package merge

import (
	"maps"
	"slices"

	"github.com/warpschema/warpschema/grammar"
)

// name is a declaration, a property or an enum's value. Its scope is a keyword and the
// names of its owners, as the base spells them.
type name struct{ scope, text string }

func (n name) inside() string { return n.scope + " " + n.text }

// pairing says what the things of the base are in one side.
type pairing struct {
	// is gives the side's spelling of each name of the base that it still has, and was the reverse.
	is, was map[name]string
	// has holds the side's names, new ones too, in each scope that it shares with the base.
	has    map[name]bool
	scopes map[string]bool
}

// thing is a name, with the former ones that its hints give.
type thing struct {
	name    string
	sources []string
}

func pair(base, side *grammar.File) pairing {
	p := pairing{map[name]string{}, map[name]string{}, map[name]bool{}, map[string]bool{}}
	for _, keyword := range []string{"interface", "node", "edge", "enum"} {
		before, after := declarationsOf(base, keyword), declarationsOf(side, keyword)
		if keyword == "enum" {
			p.match(keyword, enumThings(before, nil), enumThings(after, before))
		} else {
			p.match(keyword, things(before, declarationThing), things(after, declarationThing))
		}
		byName := map[string]*grammar.Declaration{}
		for _, d := range after {
			byName[d.Name.Text] = d
		}
		for _, was := range before {
			at := name{keyword, was.Name.Text}
			if is := byName[p.is[at]]; is != nil && keyword == "enum" {
				p.match(at.inside(), valueThings(valuesOf(was), was.Annotations), valueThings(valuesOf(is), is.Annotations))
			} else if is != nil {
				p.matchProperties(at.inside(), was.Properties, is.Properties)
			}
		}
	}
	return p
}

func (p pairing) matchProperties(scope string, before, after []*grammar.Property) {
	p.match(scope, things(before, propertyThing), things(after, propertyThing))
	byName := map[string]*grammar.Property{}
	for _, is := range after {
		byName[is.Name.Text] = is
	}
	for _, was := range before {
		at := name{scope, was.Name.Text}
		if is := byName[p.is[at]]; is != nil && enumValues(was.Type) != nil && enumValues(is.Type) != nil {
			p.match(at.inside(), valueThings(enumValues(was.Type), was.Annotations), valueThings(enumValues(is.Type), is.Annotations))
		}
	}
}

// match pairs by a hint that is new, or else by name.
func (p pairing) match(scope string, base, side []thing) {
	spent, moves := map[string][]string{}, map[string]string{}
	for _, was := range base {
		spent[was.name] = append([]string{was.name}, was.sources...)
	}
	for _, is := range side {
		fresh := slices.DeleteFunc(slices.Clone(is.sources), func(from string) bool {
			return spent[from] == nil || slices.Contains(spent[is.name], from) || moves[from] != ""
		})
		if len(fresh) > 0 {
			moves[likeliestSource(fresh, spent, side)] = is.name
		}
	}
	// One whose namesake stays in place absorbs its source, which is no rename.
	for count := -1; count != len(moves); {
		count = len(moves)
		maps.DeleteFunc(moves, func(_, to string) bool { return spent[to] != nil && moves[to] == "" })
	}
	for from, to := range moves {
		p.is[name{scope, from}], p.was[name{scope, to}] = to, from
	}
	p.scopes[scope] = true
	for _, is := range side {
		at := name{scope, is.name}
		if p.has[at] = true; spent[is.name] != nil && moves[is.name] == "" {
			p.is[at], p.was[at] = is.name, is.name
		}
	}
}

// likeliestSource chooses among hints, since what is renamed again may keep an earlier one whose name another
// has taken. It prefers a source that had one of the other hints, then one that the side no longer names, then the last.
func likeliestSource(sources []string, spent map[string][]string, side []thing) (best string) {
	bestScore := 0
	for _, from := range sources {
		score := 0
		if slices.ContainsFunc(spent[from][1:], func(earlier string) bool { return slices.Contains(sources, earlier) }) {
			score += 2
		}
		if len(sources) > 1 && !slices.ContainsFunc(side, func(t thing) bool { return t.name == from }) {
			score++
		}
		if score >= bestScore {
			best, bestScore = from, score
		}
	}
	return best
}

func declarationsOf(file *grammar.File, keyword string) []*grammar.Declaration {
	return slices.DeleteFunc(slices.Clone(file.Declarations), func(d *grammar.Declaration) bool { return d.Keyword != keyword })
}

func things[T any](items []T, describe func(T) thing) (all []thing) {
	for _, item := range items {
		all = append(all, describe(item))
	}
	return all
}

func declarationThing(d *grammar.Declaration) thing { return hinted(d.Name, d.Annotations) }

func propertyThing(p *grammar.Property) thing { return hinted(p.Name, p.Annotations) }

func hinted(n grammar.Name, annotations []grammar.Annotation) thing {
	t := thing{name: n.Text}
	for _, a := range annotations {
		if a.Name == "rename_from" && len(a.Arguments) > 0 {
			t.sources = append(t.sources, a.Arguments[0].Text)
		}
	}
	return t
}

// enumThings takes a new enum for one that has gone, if it has most of its values, since renaming an enum takes no hint.
func enumThings(enums, former []*grammar.Declaration) []thing {
	stays, holder := map[string]bool{}, map[string]*grammar.Declaration{}
	for _, d := range enums {
		stays[d.Name.Text] = true
	}
	for _, d := range former {
		for _, v := range d.Values {
			if !stays[d.Name.Text] {
				holder[v.Value.Text] = d
			}
		}
	}
	return things(enums, func(d *grammar.Declaration) thing {
		shared := map[*grammar.Declaration]int{}
		for _, value := range valueThings(valuesOf(d), d.Annotations) {
			for _, text := range append(value.sources, value.name) {
				if was := holder[text]; was != nil {
					if shared[was]++; 2*shared[was] > len(was.Values) {
						return thing{d.Name.Text, []string{was.Name.Text}}
					}
				}
			}
		}
		return thing{name: d.Name.Text}
	})
}

func valueThings(values []grammar.Value, annotations []grammar.Annotation) []thing {
	sources := map[string][]string{}
	for _, a := range annotations {
		if isRemap(a) {
			sources[a.Arguments[1].Text] = append(sources[a.Arguments[1].Text], a.Arguments[0].Text)
		}
	}
	return things(values, func(v grammar.Value) thing { return thing{v.Text, sources[v.Text]} })
}

func isRemap(a grammar.Annotation) bool { return a.Name == "remap" && len(a.Arguments) == 2 }

func valuesOf(d *grammar.Declaration) (values []grammar.Value) {
	for _, v := range d.Values {
		values = append(values, v.Value)
	}
	return values
}

func enumValues(t grammar.Type) []grammar.Value {
	if t.Element != nil {
		return enumValues(*t.Element)
	} else if t.Name != "enum" {
		return nil
	}
	return t.Arguments
}
