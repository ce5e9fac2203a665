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
		text += fmt.Sprintf(" @remap(%q, to=%q)", from, d.remapHint[from])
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
}

func (p *property) key() string {
	if p.pin != "" {
		return p.pin
	}
	return p.name
}

func (p *property) isLive() bool { return !p.dropped && p.heir == 0 }

// remap gives the hints that this version acts on.
func (p *property) remap() map[string]string {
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
	ends       [2]int
	formerEnds [][2]int
	card       [2]int // a maximum of 0 is none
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
}

func (s *schema) all() []*table { return slices.Concat(s.nodes, s.edges) }

func (s *schema) live() []*table {
	return slices.DeleteFunc(s.all(), func(t *table) bool { return t.dropped })
}

func (s *schema) table(serial int) *table { return bySerial(s.all(), serial) }

func (s *schema) clone() *schema {
	copyOf := func(tables ...*table) (copies []*table) {
		for _, t := range tables {
			t := *t
			t.properties, t.hintsAreNews = slices.Clone(t.properties), false
			for i, p := range t.properties {
				t.properties[i] = new(*p)
				t.properties[i].hintsAreNews, t.properties[i].keepsValues = false, false
			}
			copies = append(copies, &t)
		}
		return copies
	}
	return &schema{shared: copyOf(s.shared)[0], nodes: copyOf(s.nodes...), edges: copyOf(s.edges...)}
}

func (s *schema) String() string {
	text := "interface Shared {\n" + s.shared.body() + "}\n" + when(s.dangling, "node Stray @rename_from(\"Nothing\") {}\n")
	for _, t := range s.live() {
		if t.isEdge {
			text += fmt.Sprintf("edge %s: %s -> %s @stored_as(%q) @card(%d..%s)", t.name, s.table(t.ends[0]).name, s.table(t.ends[1]).name,
				t.stored, t.card[0], strings.Replace(fmt.Sprint(t.card[1]), "0", "*", 1))
		} else {
			text += "node " + t.name
		}
		text += t.annotations() + when(t.implements, " implements Shared") + " {\n" + t.body() + "}\n"
	}
	return text
}

func (t *table) body() (text string) {
	var rules string
	for _, p := range t.live() {
		if p.origin == 0 {
			text += fmt.Sprintf("  %s: %s%s @convert %s%s%s%s%s\n", p.name, p.shape, when(p.nullable, "?"), p.constraint, when(p.encoding != "", " @encoding("+p.encoding+")"), p.annotations(),
				when(p.pin != "", fmt.Sprintf(" @stored_as(%q)", p.pin)), when(p.fallback != nil, " @default("+asJSON(p.fallback)+")"))
		}
		rules += when(p.limited && p.isNumber(), "  @range("+p.name+", 0..7)\n")
		rules += when(p.limited && !p.isNumber(), "  @check("+p.name+", \"^[a-c]\")\n")
	}
	if t.pair != nil {
		rules += "  @unique(" + strings.Join(t.pairNames(), ", ") + ")\n"
	}
	return text + rules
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
