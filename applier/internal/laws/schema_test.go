package laws

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// declared is what types and properties share. The serial is the true identity, which
// the planner must work out from names and hints.
type declared struct {
	serial       int
	name, note   string
	dropped      bool
	erased       bool
	formerNames  []string
	restoreHint  bool
	remapHint    map[string]string
	hintsAreNews bool
}

func (d *declared) self() *declared { return d }

func (d *declared) hinted() bool { return d.formerNames != nil || d.restoreHint || d.remapHint != nil }

func (d *declared) clearHints() { d.formerNames, d.restoreHint, d.remapHint = nil, false, nil }

func (d *declared) annotations() (text string) {
	for _, name := range d.formerNames {
		text += fmt.Sprintf(" @rename_from(%q)", name)
	}
	for _, from := range slices.Sorted(maps.Keys(d.remapHint)) {
		text += fmt.Sprintf(" @remap(%q, to=%s)", from, strings.ReplaceAll(`"`+d.remapHint[from]+`"`, `"`+noValue+`"`, "null"))
	}
	return text + when(d.restoreHint, " @restore") + when(d.note != "", fmt.Sprintf(" @description(%q)", d.note))
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

type property struct {
	declared
	shape
	pin      string
	nullable bool
	fallback datum
	// constraint is "", "@key", "@unique" or "@index".
	constraint string
	// limited puts a number in 0..7, and starts a text with a, b or c.
	limited bool
	// origin is the interface's property that this one copies, and heir the one that absorbed it.
	origin, heir int
	// keepsValues says that this version's merge lets no null hide the other side's value.
	keepsValues bool
	// named says that its values and remaps are the named enum's, of which acting holds those that are not spent.
	named    bool
	enumName string
	acting   map[string]string
	// of is the merged edge type whose rows alone had it, while it is not live.
	of, droppedAt int
	// reverts is the version that this one takes it back to, or 0.
	reverts int
}

func (p *property) key() string {
	if p.scalar == "Content" {
		return contentKey
	}
	if p.pin != "" {
		return p.pin
	}
	return p.name
}

func (p *property) isLive() bool { return !p.dropped && p.heir == 0 }

// remap gives the hints that this version acts on.
func (p *property) remap() map[string]string {
	if p.named {
		return p.acting
	}
	if p.hintsAreNews {
		return p.remapHint
	}
	return nil
}

type table struct {
	declared
	// properties holds the dropped and the absorbed too; drops are in order.
	properties []*property
	implements bool
	// pair holds the serials of two properties that are unique together; 0 is an edge's source.
	pair []int
	// stored is an id prefix or a label.
	stored     string
	isEdge     bool
	ends       ends
	formerEnds []ends
	// shelved holds the ends that a revert took away, whose edges are no violation.
	shelved [][2]int
	// wildcards holds "*" or the interface for an end that is written so.
	wildcards [2]string
	card      [2]int // a maximum of 0 is none
	acyclic   bool
	// ties is a @key or @unique of the ends, or "".
	ties string
	// checksID refuses the ids that end in 3 or d.
	checksID bool
	// forebears holds the edge types that were merged into this one, as they were.
	forebears []*table
}

func (t *table) clone() *table {
	t = new(*t)
	t.properties = slices.Clone(t.properties)
	for i, p := range t.properties {
		t.properties[i] = new(*p)
	}
	return t
}

func (t *table) withNoNews() *table {
	t = t.clone()
	t.hintsAreNews = false
	for _, p := range t.properties {
		p.hintsAreNews, p.keepsValues, p.acting, p.reverts = false, false, nil, 0
	}
	return t
}

func (t *table) live() []*property {
	return slices.DeleteFunc(slices.Clone(t.properties), func(p *property) bool { return !p.isLive() })
}

func (t *table) property(serial int) *property { return bySerial(t.properties, serial) }

func bySerial[T interface{ self() *declared }](list []T, serial int) (found T) {
	if i := slices.IndexFunc(list, func(x T) bool { return x.self().serial == serial }); i >= 0 {
		return list[i]
	}
	return found
}

// schema is one version, with all that earlier ones dropped.
type schema struct {
	shared       *table // the interface
	nodes, edges []*table
	// dangling adds a hint that names nothing, which is unsupported.
	dangling bool
	enum     enum
	version  int
	// successors leads from the serials of merged edge types, and of their properties, to today's.
	successors map[int]int
	// pasts holds what along has worked out, by the oldest forebear.
	pasts map[int][]*schema
}

// enum is the named one.
type enum struct {
	declared
	values []string
}

func emptySchema() *schema {
	return &schema{shared: &table{}, enum: enum{declared{name: "Word"}, words}, successors: map[int]int{}}
}

func (s *schema) all() []*table { return slices.Concat(s.nodes, s.edges) }

func (s *schema) live() []*table {
	return slices.DeleteFunc(s.all(), func(t *table) bool { return t.dropped })
}

func (s *schema) table(serial int) *table { return bySerial(s.all(), serial) }

func (s *schema) property(serial int) *property {
	for _, t := range append(s.all(), s.shared) {
		if p := t.property(serial); p != nil {
			return p
		}
	}
	return nil
}

func (s *schema) usesEnum() bool {
	return slices.ContainsFunc(append(s.live(), s.shared), func(t *table) bool {
		return slices.ContainsFunc(t.live(), func(p *property) bool { return p.named })
	})
}

func (s *schema) clone() *schema {
	copyOf := func(tables ...*table) (copies []*table) {
		for _, t := range tables {
			copies = append(copies, t.withNoNews())
		}
		return copies
	}
	return &schema{
		shared: s.shared.withNoNews(), nodes: copyOf(s.nodes...), edges: copyOf(s.edges...),
		enum: s.enum, version: s.version + 1, successors: s.successors, pasts: map[int][]*schema{},
	}
}

func (s *schema) String() string {
	text := "enum " + s.enum.name + s.enum.annotations() + ` { "` + strings.Join(s.enum.values, `", "`) + "\" }\n"
	text += "interface Shared {\n" + s.body(s.shared) + "}\n" + when(s.dangling, "node Stray @rename_from(\"Nothing\") {}\n")
	for _, t := range s.live() {
		if t.isEdge {
			text += fmt.Sprintf("edge %s: %s -> %s @stored_as(%q) @card(%d..%s)", t.name, s.spellEnd(t, 0), s.spellEnd(t, 1),
				t.stored, t.card[0], strings.Replace(fmt.Sprint(t.card[1]), "0", "*", 1)) + when(t.acyclic, " @acyclic")
		} else {
			text += "node " + t.name + when(strings.Contains(t.stored, ":"), fmt.Sprintf(" @stored_as(%q)", t.stored))
		}
		text += t.annotations() + when(t.implements, " implements Shared") + " {\n" + s.body(t) + "}\n"
	}
	return text
}

func (s *schema) body(t *table) (text string) {
	rules := when(t.ties != "", "  "+t.ties+"\n") + when(t.checksID, "  @check(id, \"[^3d]$\")\n")
	for _, p := range t.live() {
		if p.origin != 0 {
			continue
		}
		own, spelling := p.declared, p.shape
		if p.named {
			own.remapHint, spelling = nil, shape{scalar: s.enum.name, list: p.list}
		}
		text += fmt.Sprintf("  %s: %s%s @convert %s%s%s%s%s\n", p.name, spelling, when(p.nullable, "?"), p.constraint, when(p.encoding != "", " @encoding("+p.encoding+")"), own.annotations(),
			when(p.pin != "", fmt.Sprintf(" @stored_as(%q)", p.pin)), when(p.fallback != nil, " @default("+literal(p.fallback)+")"))
		rules += when(p.limited && p.isNumber(), "  @range("+p.name+", 0..7)\n")
		rules += when(p.limited && !p.isNumber(), "  @check("+p.name+", \"^[a-c]\")\n")
	}
	if t.pair != nil {
		rules += "  @unique(" + strings.Join(t.pairNames(), ", ") + ")\n"
	}
	return text + rules
}

// literal spells a default, which for Json is in a string.
func literal(v datum) string {
	if _, isJSON := v.(anything); isJSON {
		return asJSON(asJSON(v))
	}
	return asJSON(v)
}

func (t *table) pairNames() (names []string) {
	for _, serial := range t.pair {
		if serial == 0 {
			names = append(names, "src")
		} else {
			names = append(names, t.property(serial).name)
		}
	}
	slices.Sort(names)
	return names
}
