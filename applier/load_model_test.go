package applier_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
)

// modelRow is a line or a row of crewSchema. In a line, an empty value is one that is not given.
type modelRow struct{ key, from, to, id, value string }

func (r modelRow) line() string {
	var fields []string
	if r.id != "" {
		fields = append(fields, fmt.Sprintf(`"id":%q`, r.id))
	}
	head, name := "E "+r.from+">"+r.to, "w"
	if r.key != "" {
		head, name, fields = "P", "n", append(fields, fmt.Sprintf(`"k":%q`, r.key))
	}
	if r.value != "" {
		fields = append(fields, fmt.Sprintf("%q:%s", name, r.value))
	}
	return head + " {" + strings.Join(fields, ",") + "}"
}

// name says which row a line is. An edge has an id of its own, or is the only one without.
func (r modelRow) name() string { return cmp.Or(r.key, r.id, r.from+"->"+r.to) }

// loadModel is a load as the manual words it, on a map. It reports false for a refusal.
// Ever holds the ends that each edge id has had.
func loadModel(before map[string]modelRow, ever map[modelRow]bool, mode applier.LoadMode, lines []modelRow) (map[string]modelRow, bool) {
	after := maps.Clone(before)
	for _, line := range lines {
		if mode == applier.Overwrite {
			maps.DeleteFunc(after, func(_ string, row modelRow) bool { return (row.key == "") == (line.key == "") })
		}
	}
	for _, line := range lines {
		if line.key == "" && line.id == "" && mode != applier.Delete {
			line.id = equalEdge(before, lines, line)
		}
		old, exists := after[line.name()]
		switch {
		case mode == applier.Delete && ever[line.address()] && old.address() != line.address():
		case mode == applier.Delete && line.key == "" && line.id == "":
			maps.DeleteFunc(after, func(_ string, row modelRow) bool {
				return row.from == line.from && row.to == line.to && (line.value == "" || line.value == row.value)
			})
		case mode == applier.Delete:
			delete(after, line.name())
		case mode == applier.Append && exists:
			return before, false
		default:
			line.value, line.id = cmp.Or(line.value, old.value, "null"), line.name()
			after[line.id] = line
		}
	}
	for name, row := range after {
		if row.key == "" && (after[row.from].key == "" || after[row.to].key == "") {
			if mode != applier.Delete {
				return before, false
			}
			delete(after, name)
		}
	}
	for _, row := range after {
		ever[row.address()] = row.key == ""
	}
	return after, true
}

func (r modelRow) address() modelRow { return modelRow{from: r.from, to: r.to, id: r.id} }

// equalEdge gives the id of the first edge that equals a line, and that no other line names.
func equalEdge(rows map[string]modelRow, lines []modelRow, line modelRow) string {
	for _, id := range slices.Sorted(maps.Keys(rows)) {
		named := slices.ContainsFunc(lines, func(other modelRow) bool { return other.id == id })
		if rows[id] == (modelRow{from: line.from, to: line.to, id: id, value: cmp.Or(line.value, "null")}) && !named {
			return id
		}
	}
	return ""
}

func randomModelLines(random *rand.Rand, mode applier.LoadMode) (lines []modelRow) {
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	for range 1 + random.IntN(6) {
		line := modelRow{key: pick("a", "b", "c"), value: pick("", "null", "1", "2")}
		if random.IntN(3) > 0 {
			line.key, line.from, line.to, line.id = "", line.key, pick("a", "b", "c"), pick("", "", "x", "y", "z")
		}
		if mode == applier.Append && line.key == "" {
			line.id = cmp.Or(line.id, "w") // without one it may be a parallel edge, which the model lacks
		}
		if !slices.ContainsFunc(lines, func(other modelRow) bool { return other.name() == line.name() }) {
			lines = append(lines, line)
		}
	}
	return lines
}

func TestLoadAgreesWithModel(t *testing.T) {
	t.Parallel()
	modes := []applier.LoadMode{applier.Merge, applier.Merge, applier.Merge, applier.Append, applier.Overwrite, applier.Delete}
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s, model, random := newDataStore(t, crewSchema), map[string]modelRow{}, rand.New(rand.NewPCG(seed, 1))
			ever := map[modelRow]bool{}
			for range 50 {
				mode := modes[random.IntN(len(modes))]
				lines, accepted := randomModelLines(random, mode), false
				var text, rows []string
				for _, line := range lines {
					text = append(text, line.line())
				}
				t.Log(mode, text)
				if model, accepted = loadModel(model, ever, mode, lines); !accepted {
					s.refuse(mode, text...)
					continue
				}
				s.load(mode, text...)
				for _, row := range model {
					rows = append(rows, row.line())
				}
				s.want("", rows...)
			}
			if s.export(applier.ExportOptions{}) != s.with(applier.Config{NoCache: true}).export(applier.ExportOptions{}) {
				t.Error("the cache and a full replay differ")
			}
			s.roundTrip()
		})
	}
}

// Whatever was there, a load leaves an edge for each line, and in any order it is then no change.
func TestLoadLosesNoParallelEdge(t *testing.T) {
	t.Parallel()
	s, random := newDataStore(t, crewSchema), rand.New(rand.NewPCG(7, 7))
	s.load(applier.Merge, `P {"k":"a"}`)
	for range 25 {
		mode, given := []applier.LoadMode{applier.Merge, applier.Overwrite}[random.IntN(2)], map[int]int{}
		var lines []string
		for range 1 + random.IntN(6) {
			w := random.IntN(4)
			given[w]++
			lines = append(lines, fmt.Sprintf(`E a>a {"w":%d}`, w))
		}
		s.load(mode, lines...)
		exported := s.export(applier.ExportOptions{})
		for w := range 4 {
			if got := strings.Count(exported, fmt.Sprintf(`"w":%d`, w)); got < given[w] || mode == applier.Overwrite && got > given[w] {
				t.Fatalf("%s of %q left\n%s", mode, lines, exported)
			}
		}
		random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		if result := s.load(mode, lines...); !result.Commit.IsZero() {
			t.Fatalf("%s of %q changed\n%s", mode, lines, exported)
		}
	}
}
