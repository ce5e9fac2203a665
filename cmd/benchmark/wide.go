//go:build linux

package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"strings"
)

// vectors measures the memory of a plan that has no use for the large values beside its column.
func (b *bench) vectors() {
	const schema, size = "node Doc {\n    status: enum(open, active, done%s)\n    embedding: Vector(%d)\n}\n", 1536
	rows, random := b.small/5, rand.New(rand.NewPCG(1, 2))
	file := b.file("vectors.jsonl", func(w io.Writer) {
		for i := range rows {
			fmt.Fprintf(w, `{"type":"Doc","id":"%d","data":{"status":%q,"embedding":[0`, i, status(i))
			for range size - 1 {
				fmt.Fprint(w, ",", random.Float32()-0.5)
			}
			fmt.Fprintln(w, "]}}")
		}
	})
	s := store{b, filepath.Join(b.dir, "vectors")}
	s.restart(fmt.Sprintf(schema, ", archived", size))
	load, work := s.command("load", file).once(), fmt.Sprintf("%s rows of `Vector(%d)`", count(rows), size)
	printRow("`load`, "+work, seconds(load.time)+", "+mib(load), "", "", "")
	plan := s.command("plan", b.text("fewer.pg", fmt.Sprintf(schema, "", size)), "--json").expecting(0, `"violations": []`)
	cold, floats := medians(slowRuns, plan.after(s.dropCache))[0], usage{mib: float64(rows) * size * 4 / (1 << 20)}
	printRow("memory of a cold `plan`, "+work, mib(cold), "their float32 bytes", mib(floats), fmt.Sprintf("%.3g× as much", cold.mib/floats.mib))
}

// edits reads a graph in which nearly every byte has been overwritten.
func (b *bench) edits() {
	const edits, size = 200, 1_100_000
	s := store{b, filepath.Join(b.dir, "edited")}
	s.restart("node Doc { body: String }")
	for i := range edits {
		s.command("load", "-").reading(fmt.Sprintf(`{"type":"Doc","id":"1","data":{"body":"%d%s"}}`, i, strings.Repeat("x", size))).once()
	}
	cold := medians(slowRuns, s.command("check", "--json").after(s.dropCache).expecting(0, `"nodes": 1`))[0]
	printRow(fmt.Sprintf("memory of a cold `check`, a 1.1 MB row edited %d times", edits), mib(cold), "", "", "")
}

// keys compacts graphs in which each node has a key of its own.
func (b *bench) keys() {
	compact := func(keys int) process {
		s := store{b, filepath.Join(b.dir, fmt.Sprint("keys-", keys))}
		s.restart("node Item {}")
		for first := 0; first < keys; first += opsPerPatch / 2 {
			var ops []string
			for i := first; i < min(keys, first+opsPerPatch/2); i++ {
				ops = append(ops, fmt.Sprintf(`{"op":"addNode","id":"Item:%d"},{"op":"setProp","id":"Item:%[1]d","key":"k%[1]d","value":1}`, i))
			}
			s.write("w", ops...)
		}
		copied := store{b, s.path + "-compacted"}
		return s.command("compact", "--into", copied.path).after(copied.remove)
	}
	many, few := b.small/2, b.small/20
	times := medians(slowRuns, compact(many), compact(few))
	within("`compact`, "+count(many)+" distinct keys", times[0], "ours with "+count(few), times[1])
}
