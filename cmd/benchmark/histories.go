//go:build linux

package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
)

// versioned gives a store whose writers each write a patch for each of some rounds. A version
// follows each round, until there are enough.
func (b *bench) versioned(name string, writers, rounds, versions int) store {
	const schema = "node Item { rank: I32 @description(\"%d\") }"
	s := store{b, filepath.Join(b.dir, name)}
	s.restart(fmt.Sprintf(schema, 1))
	for round := range max(rounds, versions) {
		for writer := 0; writer < writers && round < rounds; writer++ {
			s.write(fmt.Sprint("w", writer), fmt.Sprintf(`{"op":"addNode","id":"Item:%d-%d"},{"op":"setProp","id":"Item:%[1]d-%[2]d","key":"rank","value":1}`, round, writer))
		}
		if round+1 < versions {
			s.command("apply", b.text("next.pg", fmt.Sprintf(schema, round+2))).once()
		}
	}
	return s
}

func (b *bench) versions() {
	s := b.versioned("versions", 5, 200, 200)
	times := medians(b.runs, s.command("export", "--at", "2").expecting(0, `"0-4"`), s.command("check", "--json").after(s.dropCache).expecting(0, `"nodes": 1000`))
	within("`export --at 2`, 200 versions and 1,000 patches", times[0], "our cold `check`", times[1])
}

func (b *bench) writers() {
	many, one := b.versioned("writers", 500, 1, 200), b.versioned("writer", 1, 1, 1)
	times := warm(b.runs, many.command("show").expecting(0, `"200"`), one.command("show").expecting(0, `"1"`))
	within("`show`, 500 writers and 200 versions", times[0], "with one of each", times[1])
}

// longest searches a ladder in which a path with more edges is shorter, so that no route beats another.
func (b *bench) longest() {
	const steps = 1500
	s := b.loaded("ladder", "node Step {}\nedge Next: Step -> Step { weight: I32 }", func(w io.Writer) {
		for i := range steps + 2 {
			fmt.Fprintf(w, `{"type":"Step","id":"%d"}`+"\n", i)
		}
		for i := range steps {
			fmt.Fprintf(w, `{"edge":"Next","from":"%d","to":"%d","data":{"weight":2}}`+"\n"+`{"edge":"Next","from":"%[1]d","to":"%[3]d","data":{"weight":3}}`+"\n", i, i+1, i+2)
		}
	})
	search := func(flags ...string) process {
		args := strings.Fields(fmt.Sprintf("graph traverse longest-path --from Step:0 --to Step:%d --weight weight --json", steps))
		return s.command(append(args, flags...)...).expecting(0, fmt.Sprintf(`"cost": %d`, 2*steps))
	}
	times := warm(b.runs, search("--max-depth", "100000"), search())
	within("`longest-path`, 3,000 edges, a `--max-depth` that never binds", times[0], "with none", times[1])
}
