package laws

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/planner"
)

// Small tables never reach the sparse columns, the dictionary scans, the saved tails or the
// index lookups. This one does, with a column that has three keys and two types behind it.
func TestALargeTableEqualsAMap(t *testing.T) {
	versions := []string{
		`node N { a: I32? @unique @range(a, 0..) }`,
		`node N { b: I32? @unique @rename_from("a") @range(b, 0..) }`,
		`node N { c: I64? @unique @rename_from("b") @range(c, 0..) }`,
	}
	const ids, steps = 1500, 45
	for seed := *firstSeed; seed <= *firstSeed+*seeds/20; seed++ {
		d, s, spoiled := &dice{Rand: rand.New(rand.NewPCG(uint64(seed), 0))}, newStore(t, false), map[string][]byte{}
		replay, cells, live := s.replayed(), map[string]datum{}, map[string]bool{}
		holders := func(v datum, except string) (n int) {
			for id := range live {
				if id != except && cells[id] == v {
					n++
				}
			}
			return n
		}
		for step := range steps {
			version := step * len(versions) / steps
			s.migrate(versions[version])
			name := "abc"[version : version+1]

			var ops []op
			for _, i := range d.Perm(ids)[:pick(d, 1, 5, 40, 900)] {
				r := row{id: fmt.Sprint("N:", i)}
				if live[r.id] && d.oneIn(10) {
					ops = append(ops, op{verb: "remove", row: r})
					delete(live, r.id)
					continue
				}
				if ops, live[r.id] = append(ops, op{verb: "add", row: r}), true; !d.oneIn(5) {
					cells[r.id] = pick[datum](d, float64(d.IntN(60_000)-100), float64(d.IntN(60_000)), float64(d.IntN(60_000)), nil)
					ops = append(ops, op{"set", r, string("abc"[d.IntN(version+1)]), cells[r.id]})
				}
			}
			s.write("w", d.oneIn(2), calls(ops...))
			if d.oneIn(3) {
				s.spoil(d, spoiled)
			}

			id, v := fmt.Sprint(d.IntN(ids)), cells[ops[len(ops)-1].row.id]
			if number, ok := v.(float64); ok && number >= 0 && cells["N:"+id] != v {
				loaded := s.load(fmt.Sprintf(`{"type":"N","data":{"id":%q,%q:%s}}`, id, name, asJSON(v))).Loaded
				if equal(t, "a load of a value that must be unique", holders(v, "N:"+id) == 0, loaded); loaded {
					cells["N:"+id], live["N:"+id] = v, true
				}
				equal(t, "the rows with that value", holders(v, ""),
					len(s.tables(applier.ExportOptions{Where: []applier.Condition{{Property: name, Value: bare(v)}}})))
			}

			want, counts := map[planner.Code]int64{}, map[datum]int{}
			for id := range live {
				counts[cells[id]]++
			}
			for v, n := range counts {
				if v != nil && n > 1 {
					want[planner.CodeUnique] += int64(n)
				}
				if number, ok := v.(float64); ok && number < 0 {
					want[planner.CodeRange] += int64(n)
				}
			}
			got := map[planner.Code]int64{}
			for _, v := range s.check().Violations {
				got[v.Code] = v.Count
			}
			equal(t, fmt.Sprintf("seed %d, step %d: the rows in violation", seed, step), want, got)
			if d.oneIn(3) {
				equal(t, "the cache, against a replay", replay.report(), s.report())
			}
		}
	}
}
