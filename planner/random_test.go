package planner_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// thing is a node type or a property of a random schema. Its serial is its
// true identity, which the planner must work out from names and hints.
type thing struct {
	serial  int
	name    string
	hint    string
	body    string // a property's type and annotations, or a node type's pin
	members *scope // a node type's properties
	erased  bool
}

// scope is one namespace, with few enough names that they often come back.
type scope struct {
	names   []string
	live    []*thing
	dropped []*thing
}

type world struct {
	*rand.Rand
	nodes   scope
	serials int
	hard    bool
}

func pick[T any](r *rand.Rand, items ...T) T { return items[r.IntN(len(items))] }

func (w *world) propertyBody() string {
	return pick(w.Rand, "I32", "I64?", "F64 @default(1.5)", "String @unique", "String? @index", "enum(a, b)", "enum(b, c)? @unique",
		`enum(c) @remap("a", to="c")`, "[String]", "Date", "DateTime?", "Vector(2)?", `Bool @description("x")`,
		"Json?", "Word", "[Word]? @deprecated", `enum(b)? @remap("a", to=null)`) + " @convert"
}

// enum declares the one that propertyBody names.
func (w *world) enum() string {
	return "enum Word " + pick(w.Rand, "{ a, b }", `{ a @deprecated("x"), b, c @description("y"), }`, `@remap("a", to="b") { b, c }`,
		`@description("z") @remap("b", to=null) @remap("c", to="a") { a }`) + "\n"
}

// evolve makes one version's edits. What carries a hint is left alone or only
// loses it, since the same hint again would be spent.
func (w *world) evolve(s *scope) {
	var stay, moving []*thing
	restorable := slices.Clone(s.dropped)
	free := map[string]bool{}
	for _, name := range s.names {
		free[name] = true
	}
	for _, x := range s.live {
		switch roll := w.IntN(8); {
		case x.hint != "" || roll > 2:
			if w.IntN(2) == 0 {
				x.hint = ""
			}
			stay, free[x.name] = append(stay, x), false
		case roll == 0:
			x.erased, free[x.name] = w.hard, false
			s.dropped = append(s.dropped, x)
		default:
			moving = append(moving, x)
		}
	}
	names := slices.DeleteFunc(slices.Clone(s.names), func(name string) bool { return !free[name] })
	w.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	for i, x := range moving {
		if names[i] != x.name {
			x.name, x.hint = names[i], fmt.Sprintf("@rename_from(%q)", x.name)
		}
	}
	s.live = slices.Concat(stay, moving)
	for _, name := range names[len(moving):] {
		if w.IntN(3) == 0 {
			s.live = append(s.live, w.arrive(s, name, restorable))
		}
	}
	for _, x := range s.live {
		if x.members != nil {
			w.evolve(x.members)
		} else if x.body == "" || w.IntN(4) == 0 {
			x.body = w.propertyBody()
		}
	}
}

// arrive restores the last soft drop of the name, or makes something new.
func (w *world) arrive(s *scope, name string, restorable []*thing) *thing {
	for _, x := range slices.Backward(restorable) {
		if x.name == name && !x.erased {
			if w.IntN(2) == 0 {
				break
			}
			x.hint, s.dropped = "@restore", slices.DeleteFunc(s.dropped, func(y *thing) bool { return y == x })
			return x
		}
	}
	w.serials++
	x := &thing{serial: w.serials, name: name}
	if s == &w.nodes {
		x.body = pick(w.Rand, "", "", fmt.Sprintf(` @stored_as("long:%d")`, x.serial))
		x.members = &scope{names: []string{"a", "b", "c", "d", "e"}}
	}
	return x
}

func (w *world) source() string {
	var b strings.Builder
	b.WriteString(w.enum())
	for _, node := range w.nodes.live {
		fmt.Fprintf(&b, "node %s %s {\n", node.name, node.hint+node.body)
		b.WriteString(node.members.String())
		if columns := node.members.live; len(columns) > 1 && columns[0].body[0] == 'I' && columns[1].body[0] == 'S' {
			fmt.Fprintf(&b, "  @range(%s, 0..9) @unique(%[1]s, %s)\n", columns[0].name, columns[1].name)
		}
		b.WriteString("}\n")
		if w.IntN(3) > 0 {
			// An edge's name goes with its source, so that its label never returns to dropped ends.
			fmt.Fprintf(&b, "edge E%d: %s -> %s @card(%s) %s { w: %s }\n", node.serial, node.name,
				pick(w.Rand, node.name, "*", node.name+" | "+w.nodes.live[0].name), pick(w.Rand, "0..*", "1..2"), pick(w.Rand, "", "@acyclic"), w.propertyBody())
		}
	}
	return b.String()
}

func newWorld(seed uint64) *world {
	return &world{Rand: rand.New(rand.NewPCG(seed, 0)), nodes: scope{names: []string{"A", "B", "C", "D"}}}
}

func TestRandomChainsKeepIdentity(t *testing.T) {
	kinds := map[planner.Kind]bool{}
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := newWorld(seed)
			ids, serials, stored := map[int]catalog.ID{}, map[catalog.ID]int{}, map[int]string{}
			same := func(x *thing, id catalog.ID) {
				if was, ok := ids[x.serial]; ok && was != id || !ok && serials[id] != 0 {
					t.Fatalf("%s has id %d, but had %d, in:\n%s", x.name, id, was, w.source())
				}
				ids[x.serial], serials[id] = id, x.serial
			}
			var accepted *catalog.Catalog
			for range 10 {
				w.hard = w.IntN(4) == 0
				w.evolve(&w.nodes)
				source := w.source()
				plan := lawfulPlan(t, accepted, source, planner.Options{AllowDataLoss: w.hard})
				if accepted = plan.Catalog(); accepted == nil {
					t.Fatalf("%s\n%s", source, describePlan(plan))
				}
				for _, s := range plan.Steps {
					kinds[s.Kind] = true
				}
				for _, node := range w.nodes.live {
					typ := accepted.Lookup(catalog.Node, node.name)
					same(node, typ.ID)
					if was, ok := stored[node.serial]; ok && was != typ.Stored {
						t.Fatalf("%s moved from %q to %q", node.name, was, typ.Stored)
					}
					stored[node.serial] = typ.Stored
					for _, p := range node.members.live {
						same(p, typ.Property(p.name).ID)
					}
				}
			}
			if prefixes := slices.Sorted(maps.Values(stored)); len(slices.Compact(prefixes)) != len(stored) {
				t.Errorf("two node types share a prefix: %v", stored)
			}
		})
	}
	for _, kind := range []planner.Kind{planner.RenameType, planner.RenameProperty, planner.RestoreType, planner.RestoreProperty} {
		if !kinds[kind] {
			t.Errorf("no chain has a step of kind %s", kind)
		}
	}
}

// Between unrelated schemas the hints are arbitrary: they merge, dangle and collide.
func TestRandomPairsAreLawful(t *testing.T) {
	schema := func(r *rand.Rand, hintOdds int) string {
		w := &world{Rand: r}
		hint := func(names ...string) (text string) {
			for r.IntN(hintOdds) == 0 {
				text += fmt.Sprintf(" @rename_from(%q)", pick(r, names...))
			}
			return text
		}
		members := func(names ...string) (text string) {
			for _, name := range names {
				if r.IntN(4) > 0 {
					others := slices.DeleteFunc(slices.Clone(names), func(other string) bool { return other == name })
					text += fmt.Sprintf(" %s: %s%s", name, w.propertyBody(), hint(others...))
				}
			}
			return text
		}
		return w.enum() + fmt.Sprintf("interface I {%s }\nnode A%s %s {%s }\nnode B%s %s {%s }\nedge E: %s -> %s {%s }\n",
			members("i", "j"), hint("B"), pick(r, "", "implements I"), members("a", "b", "c", "d"),
			hint("A"), pick(r, "", "implements I"), members("a", "b"), pick(r, "A", "B", "A | B"), pick(r, "A", "B", "*"), members("w", "x"))
	}
	const pairs = 300
	supported := 0
	for seed := range uint64(pairs) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 1))
			old := compile(t, schema(r, 5))
			plan := lawfulPlan(t, old, schema(r, 7), planner.Options{})
			if !plan.Supported {
				return
			}
			supported++
			for _, typ := range old.Types {
				checkNothingVanishes(t, typ, plan.Catalog().ByID(typ.ID))
			}
		})
	}
	if supported < pairs/4 || supported == pairs {
		t.Errorf("%d of %d pairs are supported, which tests too little of one side", supported, pairs)
	}
}

// Edge types under one label each go their own way, and are merged two at a time.
func TestRandomMergesAreLawful(t *testing.T) {
	reached := map[string]bool{}
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := newWorld(seed)
			var edges []*thing
			for _, source := range []string{"A", "B", "I"} {
				edges = append(edges, &thing{name: "From" + source, body: source, members: &scope{names: []string{"a", "b", "c"}}})
			}
			var accepted *catalog.Catalog
			for version := range 10 {
				if w.hard = w.IntN(4) == 0; version%4 == 3 {
					w.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
					edges[1].absorb(edges[0])
					edges = edges[1:]
				}
				source := w.enum() + "interface I {}\nnode A {}\nnode B {}\nnode C implements I {}\n"
				for _, e := range edges {
					w.evolve(e.members)
					source += fmt.Sprintf("edge %s: %s -> * @stored_as(\"l\") %s {\n%s%s}\n", e.name, e.body, e.hint, e.members,
						pick(w.Rand, "", `@check(id, "x")`, "@key(@src, @dst)", "file: Content?", "n: I32? @range(n, 0..9)"))
				}
				plan := lawfulPlan(t, accepted, source, planner.Options{AllowDataLoss: w.hard})
				if !plan.Supported {
					return // a hint may name what the merge has taken
				}
				for _, s := range plan.Steps {
					reached[fmt.Sprint(s.Kind, " at ", version)] = true
				}
				if accepted = plan.Catalog(); version == 9 {
					roundTrip(t, accepted.AsFirstVersion())
				}
			}
		})
	}
	for _, want := range []string{"rename_type at 3", "rename_type at 7", "drop_property at 7", "rename_property at 7", "restore_property at 8"} {
		if !reached[want] {
			t.Errorf("no chain has a step %s", want)
		}
	}
}

// An expression reads any property, whatever the same version does to that one.
func TestRandomExpressionsAreLawful(t *testing.T) {
	reached := map[bool]bool{}
	for seed := range uint64(15) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w, members := newWorld(seed), &scope{names: []string{"a", "b", "c", "d"}}
			accepted := compile(t, "node A { r: I64? }")
			for version := range 10 {
				input := pick(w.Rand, append(slices.Clip(members.live), &thing{name: "r"})...)
				name := input.name
				w.hard = w.IntN(4) == 0
				w.evolve(members)
				source := w.enum() + fmt.Sprintf("node A {\n%s r: I64? @from(\"%s == null ? 0 : %d\") @assert(\"r < 9\") }", members, name, version)
				plan := lawfulPlan(t, accepted, source, planner.Options{AllowDataLoss: w.hard})
				if !slices.ContainsFunc(plan.Steps, func(s planner.Step) bool { return s.Kind == planner.ComputeProperty }) || !plan.Supported {
					t.Fatalf("%s\n%s", source, describePlan(plan))
				}
				history := plan.Catalog().Lookup(catalog.Node, "A").Property("r").History
				got, replaced := history[len(history)-1].From.Inputs, !slices.Contains(members.live, input)
				if len(got) != 1 || got[0].Property != accepted.Lookup(catalog.Node, "A").Property(name).ID || got[0].Replaced != replaced {
					t.Fatalf("the inputs are %+v in:\n%s", got, source)
				}
				accepted, reached[replaced] = plan.Catalog(), true
			}
			roundTrip(t, accepted.AsFirstVersion())
		})
	}
	if len(reached) != 2 {
		t.Error("the inputs are all kept, or all replaced")
	}
}

// absorb merges in another edge type, and keeps those of its properties whose names are free.
func (x *thing) absorb(other *thing) {
	x.body, x.hint = x.body+" | "+other.body, fmt.Sprintf("@rename_from(%q)", other.name)
	for _, p := range other.members.live {
		if !slices.ContainsFunc(x.members.live, func(own *thing) bool { return own.name == p.name }) {
			x.members.live = append(x.members.live, p)
		}
	}
	x.members.dropped = append(x.members.dropped, other.members.dropped...)
}

func (s *scope) String() (text string) {
	for _, p := range s.live {
		text += fmt.Sprintf("  %s: %s %s\n", p.name, p.body, p.hint)
	}
	return text
}

func checkNothingVanishes(t *testing.T, before, after *catalog.Type) {
	for _, p := range before.Properties {
		merged := slices.ContainsFunc(after.Properties, func(q *catalog.Property) bool {
			return slices.ContainsFunc(q.Merged, func(m catalog.Merge) bool { return m.Property.ID == p.ID })
		})
		if merged == (after.PropertyByID(p.ID) != nil) {
			t.Errorf("%s.%s is not exactly one of kept, dropped and merged", before.Name, p.Name)
		}
	}
}
