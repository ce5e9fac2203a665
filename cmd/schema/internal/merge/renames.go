package merge

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/expr"
)

// renames gives what the merge calls the things of the base that it renames.
type renames map[name]string

// settleRenames gives the renames of both sides, less those of the loser that the winner contests.
func settleRenames(winner, loser pairing) (settled renames, contested map[name]string) {
	settled, contested = renames{}, map[name]string{}
	for i, sides := range [][2]pairing{{loser, winner}, {winner, loser}} {
		own, other := sides[0], sides[1]
		for at, is := range own.is {
			rival, kept := other.is[at]
			namesake, isOld := other.was[name{at.scope, is}]
			if is != at.text {
				settled[at] = is
			}
			switch {
			case is == at.text || rival == is || !other.scopes[at.scope]:
				continue
			case !kept:
				contested[at] = "one side renames it to " + is + ", and the other removes it"
			case rival != at.text:
				contested[at] = "one side renames it to " + min(is, rival) + ", and the other to " + max(is, rival)
			case other.has[name{at.scope, is}] && (!isOld || namesake != is):
				contested[at] = "one side renames it to " + is + ", and the other gives that name to something else"
			default:
				continue
			}
			if i == 0 {
				settled[at] = cmp.Or(rival, at.text)
			}
		}
	}
	return settled, contested
}

// wonBy leaves out the loser's renames in what the winner takes whole, since they would come without their hints.
// What so gets its old name back is disputed under that too.
func (r renames) wonBy(winner pairing, disputed map[string]bool) renames {
	kept := maps.Clone(r)
	maps.DeleteFunc(kept, func(at name, is string) bool {
		declaration, _, _ := strings.Cut(r.subject(at), ".")
		return winner.is[at] != is && (disputed[declaration] || disputed[r.subject(at)])
	})
	var former []string
	for at := range r {
		if disputed[r.subject(at)] {
			former = append(former, kept.subject(at))
		}
	}
	for _, subject := range former {
		disputed[subject] = true
	}
	return kept
}

// subject gives the declaration, and the member of it, that a name of the base is or is in, as the merge spells them.
func (r renames) subject(n name) string {
	path := append(strings.Fields(n.scope), n.text)
	var parts []string
	for i := 1; i < min(len(path), 3); i++ {
		parts = append(parts, cmp.Or(r[name{strings.Join(path[:i], " "), path[i]}], path[i]))
	}
	return strings.Join(parts, ".")
}

// respelling gives the names in one file those of the merge.
type respelling struct {
	renames renames
	pairing
	isBase bool
	// spent holds the remaps of the base, which tell of the past and so stay as they are.
	spent map[name]bool
	edits map[grammar.Span]string
}

// applyToAll respells the base, ours and theirs, so that from then on things pair by name.
func (r renames) applyToAll(files [3]*grammar.File, pairings [3]pairing) (_ [3]*grammar.File, err error) {
	spent := map[name]bool{}
	for i, file := range files {
		x := respelling{renames: r, pairing: pairings[i], isBase: i == 0, spent: spent, edits: map[grammar.Span]string{}}
		if text := x.file(file); text != file.Text {
			if files[i], err = grammar.Parse("", []byte(text)); err != nil {
				break
			}
		}
	}
	return files, err
}

func (x respelling) file(file *grammar.File) string {
	for _, d := range file.Declarations {
		x.declaration(d)
	}
	var b strings.Builder
	at := 0
	for _, span := range slices.SortedFunc(maps.Keys(x.edits), func(a, b grammar.Span) int { return a.Start - b.Start }) {
		b.WriteString(file.Text[at:span.Start] + x.edits[span])
		at = span.End
	}
	return b.String() + file.Text[at:]
}

// inside gives the scope of what one of the file's names holds. That of something new is empty.
func (x respelling) inside(scope, text string) string {
	if was, isOld := x.was[name{scope, text}]; isOld {
		return name{scope, was}.inside()
	}
	return ""
}

// spelling looks for a name of the file in the first of some scopes that has it.
func (x respelling) spelling(text string, scopes ...string) string {
	for _, scope := range scopes {
		if was, isOld := x.was[name{scope, text}]; isOld {
			return cmp.Or(x.renames[name{scope, was}], was)
		} else if x.has[name{scope, text}] {
			break
		}
	}
	return text
}

func (x respelling) name(n grammar.Name, scopes ...string) {
	if is := x.spelling(n.Text, scopes...); is != n.Text {
		x.edits[n.Span] = is
	}
}

func (x respelling) value(v grammar.Value, scopes ...string) {
	if is := x.spelling(v.Text, scopes...); is != v.Text && v.Kind == grammar.String {
		x.edits[v.Span] = grammar.Quote(is)
	} else if is != v.Text && v.Kind != grammar.Reference {
		x.edits[v.Span] = grammar.QuoteEnumValue(is)
	}
}

// scopesOf gives those of node types and interfaces.
func (x respelling) scopesOf(types []grammar.Name) (scopes []string) {
	for _, t := range types {
		scopes = append(scopes, x.inside("node", t.Text), x.inside("interface", t.Text))
	}
	return scopes
}

func (x respelling) declaration(d *grammar.Declaration) {
	x.name(d.Name, d.Keyword)
	for _, used := range slices.Concat(d.Sources, d.Targets, d.Implements) {
		x.name(used, "node", "interface")
	}
	scope := x.inside(d.Keyword, d.Name.Text)
	for _, v := range d.Values {
		x.value(v.Value, scope)
	}
	x.remaps(d.Annotations, scope, scope)
	columns := append([]string{scope}, x.scopesOf(d.Implements)...)
	for _, p := range d.Properties {
		x.property(p, columns)
	}
	for _, c := range d.Constraints {
		if c.Name == "assert" {
			x.assertion(c.Arguments[0].Value, map[string][]string{"": columns, "self": columns, "src": x.scopesOf(d.Sources), "dst": x.scopesOf(d.Targets)})
		}
		for _, argument := range c.Arguments {
			if argument.Kind == grammar.Bare {
				x.value(argument.Value, columns...)
			}
		}
	}
}

func (x respelling) property(p *grammar.Property, columns []string) {
	x.name(p.Name, columns[0])
	own := x.inside(columns[0], p.Name.Text)
	values := own
	if t := cmp.Or(p.Type.Element, &p.Type); enumValues(p.Type) == nil {
		values = x.inside("enum", t.Name)
		x.name(grammar.Name{Text: t.Name, Span: grammar.Span{Start: t.Span.Start, End: t.Span.Start + len(t.Name)}}, "enum")
	}
	used := slices.Clone(enumValues(p.Type))
	for _, a := range p.Annotations {
		if a.Name == "embed" && len(a.Arguments) > 0 {
			x.value(a.Arguments[0].Value, columns...)
		} else if a.Name == "default" && len(a.Arguments) > 0 {
			used = append(append(used, a.Arguments[0].Value), a.Arguments[0].Items...)
		}
	}
	for _, v := range used {
		if v.Kind != grammar.List && v.Kind != grammar.Range {
			x.value(v, values)
		}
	}
	x.remaps(p.Annotations, own, values)
}

// remaps keeps the new ones aimed at the values that they meant.
func (x respelling) remaps(annotations []grammar.Annotation, owner, values string) {
	for _, a := range annotations {
		if !isRemap(a) {
			continue
		}
		if hint := (name{owner, a.Arguments[0].Text + "\x00" + a.Arguments[1].Text}); x.isBase {
			x.spent[hint] = true
		} else if !x.spent[hint] {
			x.value(a.Arguments[1].Value, values)
		}
	}
}

// assertion takes the scopes of a row's own properties under "" and "self", and those of an edge's ends under their names.
func (x respelling) assertion(expression grammar.Value, scopes map[string][]string) {
	text := expression.Text
	for _, m := range slices.Backward(expr.Mentions(text)) {
		if is := x.spelling(m.Text, scopes[m.Of]...); is != m.Text && !m.IsString {
			text = text[:m.Start] + m.Spell(is) + text[m.End:]
		}
	}
	if text != expression.Text {
		x.edits[expression.Span] = grammar.Quote(text)
	}
}
