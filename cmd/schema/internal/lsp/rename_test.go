package lsp

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

const everyUse = `interface Named { name: String @check(name, "^.") v: Vector(2)? @embed(name) }
enum Status { open, "in progress" @deprecated, done }
node Person implements Named {
    name: String @key
    role: enum(lead, guest) @default(guest)
    @assert("role != 'guest' || self.name != \"guest\"")
}
node Task @stored_as("task") implements Named {
    state: Status @default(open)
    past: [Status]? @default([open, "done"])
    size: I32 @default(1) @range(size, 0..9)
    @unique(name, size)
    @assert("'🙂\u{e9}' != name && (state in ['open', \"done\"] || past.all(size, size != 'open')) && size > 0")
}
edge Owns: Person -> Task | Named @card(0..*) {
    share: F64?
    @assert("src.role == 'lead' || dst.name != 'name' || share > 0.0")
}
`

func TestRenameChangesEveryUse(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		mark, to string
		// changes holds pairs of old and new text.
		changes []string
	}{
		{"Task", "Job", []string{`Task @stored_as("task") implements Named`, `Job @stored_as("task") implements Named @rename_from("Task")`, "-> Task", "-> Job"}},
		{"Owns", "Has", []string{"Owns", "Has", "(0..*)", `(0..*) @rename_from("Owns")`}},
		{"Owns", "OWNS", []string{"Owns", "OWNS"}},
		{"| ‸Named", "Titled", []string{"interface Named", `interface Titled @rename_from("Named")`, "Named", "Titled"}},
		{"[‸Status", "Stage", []string{"Status", "Stage"}},
		{"dst.‸name", "title", []string{
			`name: String @check(name`, `title: String @rename_from("name") @check(title`, "name: String @key", `title: String @key @rename_from("name")`,
			"(name", "(title", ".name", ".title", "!= name", "!= title",
		}},
		{"size", "past2", []string{"size: I32 @default(1)", `past2: I32 @default(1) @rename_from("size")`, "(size, 0", "(past2, 0", "size)", "past2)", "size > 0", "past2 > 0"}},
		{"share", "loop", []string{"share: F64?", `loop: F64? @rename_from("share")`, "share >", "self.loop >"}},
		{"open", "it's new", []string{"enum Status", `enum Status @remap("open", to="it's new")`, "'open'", `'it\\'s new'`, "open", `"it's new"`}},
		{`\"‸done`, "closed", []string{"enum Status", `enum Status @remap("done", to="closed")`, `\"done\"`, "'closed'", "done", "closed"}},
		{"in progress", "active", []string{"enum Status", `enum Status @remap("in progress", to="active")`, `"in progress"`, "active"}},
		{"guest", "visitor", []string{"guest) @default(guest)", `visitor) @default(visitor) @remap("guest", to="visitor")`, "'guest'", "'visitor'"}},
		{"'‸lead", "head", []string{"@default(guest)", `@default(guest) @remap("lead", to="head")`, "lead", "head"}},
	} {
		for _, lineEnd := range []string{"\n", "\r\n"} {
			e, source := newEditor(t, t.TempDir()), strings.ReplaceAll(everyUse, "\n", lineEnd)
			e.write("a.pg", source)
			e.save("a.pg")
			must(t, e.rename("a.pg", c.mark, c.to))
			if got, want := e.buffers["a.pg"], strings.NewReplacer(c.changes...).Replace(source); got != want {
				t.Errorf("%s to %s: got\n%s\nwant\n%s", c.mark, c.to, got, want)
			}
		}
	}
}

func TestRenameReachesAFileThatIsNotOpen(t *testing.T) {
	t.Parallel()
	e := newEditor(t, t.TempDir())
	e.put("nodes.pg", "\ufeff/* 🙂 */ node A { n: I32 }\r\n")
	e.write("edges.pg", `edge E: A -> * { @assert("dst.n > 0") }`)
	must(t, e.rename("edges.pg", "n >", "m"))
	if got := e.buffers["nodes.pg"] + e.buffers["edges.pg"]; got != "/* 🙂 */ node A { m: I32 @rename_from(\"n\") }\r\n"+`edge E: A -> * { @assert("dst.m > 0") }` {
		t.Error(got)
	}
}

func TestHintsFollowTheStore(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, accepted, edited, steps, want string }{
		{"twice", "a: I32", "", "a>b b>c", `c: I32 @rename_from("a")`},
		{"back", "a: I32", "", "a>b b>c c>a", "a: I32"},
		{"twice, applied", "a: I32", "", "a>b apply b>c", `c: I32 @rename_from("a") @rename_from("b")`},
		{"back, applied", "a: I32", "", "a>b apply b>a", `a: I32 @rename_from("b")`},
		{"never seen", "a: I32", "a: I32 b: I32?", "b>c", "a: I32 c: I32?"},
		{"name taken again", "a: I32", `b: I32 @rename_from("a") a: I32?`, "a>c", `b: I32 @rename_from("a") c: I32?`},
		{"swap", "a: I32 b: I32", "", "a>t b>a t>b", `b: I32 @rename_from("a") a: I32 @rename_from("b")`},
		{"restored", "a: I32 b: I32", "a: I32", "apply =a:_I32_b:_I32_@restore b>c", `a: I32 c: I32 @restore @rename_from("b")`},
		{"read by @from", "a: I32", `a: I32 b: I32 @from("a * 2")`, "a>c", `c: I32 @rename_from("a") b: I32 @from("a * 2")`},
		{"value twice", "s: enum(a, z)", "", "a>b b>c", `s: enum(c, z) @remap("a", to="c")`},
		{"value back", "s: enum(a, z)", "", "a>b b>a", "s: enum(a, z)"},
		{"value twice, applied", "s: enum(a, z)", "", "a>b apply b>c", `s: enum(c, z) @remap("a", to="c") @remap("b", to="c")`},
		{"value back, applied", "s: enum(a, z)", "", "a>b apply b>a", `s: enum(a, z) @remap("b", to="a")`},
		{"value never seen", "s: enum(a)", "s: enum(a, b)", "b>c", "s: enum(a, c)"},
		{"value of a string", "s: String", "s: enum(a)", "a>b", `s: enum(b) @remap("a", to="b")`},
		{"value swap", "s: enum(a, b)", "", "a>t b>a t>b", `s: enum(b, a) @remap("a", to="b") @remap("b", to="a")`},
		{"value in use again", `s: enum(b, a) @remap("a", to="b")`, "", "b>c", `s: enum(c, a) @remap("a", to="b") @remap("b", to="c")`},

		{"refused: merge", "a: I32 b: I32", "a: I32", "a>b", "would be merged"},
		{"refused: value merge", "s: enum(a, b)", "s: enum(a)", "a>b", "would be merged"},
		{"refused: taken", "a: I32 b: I32", "", "a>b", "has that property already"},
		{"refused: value taken", "s: enum(a, b)", "", "a>b", "has that value already"},
		{"refused: swap again", "s: enum(a, b)", "", "a>t b>a t>b apply a>t b>a", "is spent"},
		{"refused: no name", "a: I32", "", "a>b-c", "ASCII letters"},
		{"refused: capital", "a: I32", "", "a>B", "capital letter"},
		{"refused: id", "id: String @key", "", "id>b", "own id"},
		{"refused: errors", "a: I32", "a: I32 b: Nope", "a>c", "unknown type Nope"},
		{"refused: pattern", `s: enum(a) @check(s, "a")`, "", "a>b", "change the pattern"},
		{"refused: unclear", `s: enum(a) @assert("s.startsWith('a')")`, "", "a>b", "may or may not"},
		{"refused: computed", "s: enum(a)", `s: enum(a) @from("s")`, "a>b", "has not acted"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			node := func(body string) string { return "node N { " + body + " }" }
			e, g := newStore(t, node(c.accepted), "")
			if e.write("a.pg", node(c.accepted)); c.edited != "" {
				e.write("a.pg", node(c.edited))
			}
			var err error
			for step := range strings.FieldsSeq(c.steps) {
				must(t, err)
				if body, isEdit := strings.CutPrefix(step, "="); isEdit {
					e.write("a.pg", node(strings.ReplaceAll(body, "_", " ")))
				} else if old, next, isRename := strings.Cut(step, ">"); isRename {
					marks := []string{" ‸" + old + ":", "(‸" + old, ", ‸" + old}
					err = e.rename("a.pg", marks[slices.IndexFunc(marks, func(mark string) bool {
						return strings.Contains(e.buffers["a.pg"], strings.Replace(mark, "‸", "", 1))
					})], next)
				} else {
					_, err = g.Apply(t.Context(), e.compiled(), applier.Options{})
				}
			}
			if strings.HasPrefix(c.name, "refused") {
				if err == nil || !strings.Contains(err.Error(), c.want) {
					t.Errorf("got %v and %s", err, e.buffers["a.pg"])
				}
			} else if must(t, err); e.buffers["a.pg"] != node(c.want) {
				t.Errorf("got %s", e.buffers["a.pg"])
			}
		})
	}
}

func TestWithoutAStoreWhatWasSavedMayHaveBeenApplied(t *testing.T) {
	t.Parallel()
	e := newEditor(t, t.TempDir())
	e.write("a.pg", "node A {}")
	e.save("a.pg")
	must(t, e.rename("a.pg", "A", "B"))
	must(t, e.rename("a.pg", "B", "C"))
	e.save("a.pg")
	must(t, e.rename("a.pg", "C", "D"))
	if got := e.buffers["a.pg"]; got != `node D @rename_from("A") @rename_from("C") {}` {
		t.Error(got)
	}
}

// Names come from a small pool, so that chains, swaps and ways back all occur. The model is the
// list of today's names, by which the rows must stay as they were loaded.
func TestLawARenamePlansRenamesOrRemapsAndNoDrop(t *testing.T) {
	t.Parallel()
	// Names 0 to 4 are of types, 5 to 8 of properties, and the rest of values.
	const schema = `interface %[1]s { %[6]s: %[5]s @default(%[10]s) }
node %[2]s implements %[1]s { %[7]s: enum(%[12]s, %[13]s) @unique(%[6]s, %[7]s) @assert("%[7]s != '%[13]s' || %[6]s == '%[11]s'") }
node %[3]s implements %[1]s { %[6]s: %[5]s %[8]s: [%[5]s] }
edge %[4]s: %[2]s -> %[1]s { %[9]s: I32 @assert("src.%[7]s == '%[12]s' || %[9]s > 0") }
enum %[5]s { %[10]s, %[11]s }`
	const rows = `{"type":"%[2]s","data":{"id":"a","%[6]s":"%[10]s","%[7]s":"%[12]s"}}
{"type":"%[2]s","data":{"id":"b","%[6]s":"%[11]s","%[7]s":"%[13]s"}}
{"type":"%[3]s","data":{"id":"c","%[6]s":"%[11]s","%[8]s":["%[10]s","%[11]s"]}}
{"edge":"%[4]s","from":"b","to":"c","to_type":"%[3]s","data":{"id":"b->c","%[9]s":7}}`
	pools := [][]string{strings.Fields("Ta Tb Tc Td Te Tf"), strings.Fields("pa pb pc pd pe"), strings.Fields("va vb vc"), strings.Fields("wa wb wc")}
	poolOf := []int{0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3}
	marks := []string{"interface ‸%s", "node ‸%s", "node ‸%s", "edge ‸%s", "enum ‸%s", " ‸%s:", " ‸%s:", " ‸%s:", " ‸%s:", "@default(‸%s", "'‸%s'", "'‸%s'", "'‸%s'"}
	for seed := range uint64(6) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random, names := rand.New(rand.NewPCG(seed, 20)), strings.Fields("Ta Tb Tc Td Te pa pb pc pd va vb wa wb")
			filled := func(format string) string {
				args := make([]any, len(names))
				for i, name := range names {
					args[i] = name
				}
				return fmt.Sprintf(format, args...)
			}
			e, g := newStore(t, filled(schema), filled(rows))
			e.write("a.pg", filled(schema))
			accepted, refusals := slices.Clone(names), 0
			const renames = 24
			for range renames {
				i := random.IntN(len(names))
				free := slices.DeleteFunc(slices.Clone(pools[poolOf[i]]), func(name string) bool { return slices.Contains(names, name) })[0]
				if err := e.rename("a.pg", fmt.Sprintf(marks[i], names[i]), free); err != nil {
					if refusals++; !strings.Contains(err.Error(), "is spent") {
						t.Fatalf("%v\n%s", err, e.buffers["a.pg"])
					}
					continue
				}
				names[i] = free
				plan, err := g.Plan(t.Context(), e.compiled(), applier.Options{})
				must(t, err)
				// The name of an enum is no part of the data.
				changed := !slices.Equal(slices.Delete(slices.Clone(names), 4, 5), slices.Delete(slices.Clone(accepted), 4, 5))
				if fault := faultOfRenaming(plan, changed); fault != "" {
					t.Fatalf("from %s to %s, %s:\n%s", accepted, names, fault, e.buffers["a.pg"])
				}
				if random.IntN(4) == 0 {
					_, err = g.Apply(t.Context(), e.compiled(), applier.Options{})
					must(t, err)
					var exported strings.Builder
					_, err = g.Export(t.Context(), &exported, applier.ExportOptions{})
					must(t, err)
					if accepted = slices.Clone(names); !slices.Equal(cellsOf(exported.String()), cellsOf(filled(rows))) {
						t.Fatalf("got\n%swant\n%s\nof\n%s", &exported, filled(rows), e.buffers["a.pg"])
					}
				}
			}
			if refusals > renames/6 {
				t.Errorf("%d renames were refused", refusals)
			}
		})
	}
}

func faultOfRenaming(plan *planner.Plan, changed bool) string {
	for n := range plan.Notices() {
		if n.Gravity <= planner.Drops {
			return n.Headline()
		}
	}
	moves := slices.ContainsFunc(plan.Steps, func(s planner.Step) bool {
		return s.Kind == planner.RenameType || s.Kind == planner.RenameProperty || len(s.Remap) > 0
	})
	adds := slices.ContainsFunc(plan.Steps, func(s planner.Step) bool {
		return s.Kind == planner.AddType || s.Kind == planner.AddProperty || s.TypeKind == catalog.Interface && s.Mode != ""
	})
	if changed && !moves || adds {
		return fmt.Sprintf("the steps are %+v", plan.Steps)
	}
	return ""
}

// cellsOf makes rows comparable, whatever the order of their lines and fields.
func cellsOf(rows string) (lines []string) {
	for line := range strings.Lines(rows) {
		fields := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune("{},\n", r) })
		slices.Sort(fields)
		lines = append(lines, strings.Join(fields, " "))
	}
	slices.Sort(lines)
	return lines
}
