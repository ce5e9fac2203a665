//go:build linux

package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// loaded gives a store with a schema, and the rows that write gives.
func (b *bench) loaded(name, schema string, write func(io.Writer)) store {
	s := store{b, filepath.Join(b.dir, name)}
	must(os.RemoveAll(s.path))
	s.command("init", b.text(name+".pg", schema)).once()
	s.command("load", b.file(name+".jsonl", write)).once()
	return s
}

func (b *bench) text(name, text string) string {
	return b.file(name, func(w io.Writer) { fmt.Fprint(w, text) })
}

// unions compares edges that are spread over nine pairs of types with as many between one pair.
func (b *bench) unions() {
	const schema = "node A {}\nnode B {}\nnode C {}\nedge Link: %s -> %[1]s { status: enum(open, active, %s) }\n"
	plans := func(types string) (passing, refused process) {
		ends, nodes := strings.Join(strings.Split(types, ""), " | "), b.large/10
		s := b.loaded("union-"+types, fmt.Sprintf(schema, ends, "done, archived"), func(w io.Writer) {
			for i := range nodes {
				fmt.Fprintf(w, `{"type":"%c","id":"%d"}`+"\n", types[i%len(types)], i)
			}
			for i := range b.large {
				fmt.Fprintf(w, `{"edge":"Link","from":"%d","to":"%d","data":{"status":%q}}`+"\n", i%nodes, (i+i/nodes)%nodes, status(i/7))
			}
		})
		plan := func(kept string) process {
			return s.command("plan", b.text(types+kept+".pg", fmt.Sprintf(schema, ends, kept)), "--json")
		}
		return plan("done").expecting(0, `"violations": []`), plan("archived").expecting(3, `"done": `)
	}
	onePassing, oneRefused := plans("A")
	ninePassing, nineRefused := plans("ABC")
	times := warm(b.runs, ninePassing, onePassing, nineRefused, oneRefused)
	within("warm `plan`, narrowing, "+count(b.large)+" edges over nine pairs of types", times[0], "over one pair", times[1])
	within("the same, a third in the way", times[2], "over one pair", times[3])
}

// acyclic checks a graph that is one chain, which is the deepest that a search can go.
func (b *bench) acyclic() {
	const schema = "node Step {}\nedge Next: Step -> Step %s\n"
	s := b.loaded("chain", fmt.Sprintf(schema, ""), func(w io.Writer) {
		for i := range b.large {
			fmt.Fprintf(w, `{"type":"Step","id":"%d"}`+"\n"+`{"edge":"Next","from":"%[1]d","to":"%d"}`+"\n", i, i+1)
		}
		fmt.Fprintf(w, `{"type":"Step","id":"%d"}`+"\n", b.large)
	})
	cold := medians(slowRuns, s.coldCheck(b.large))[0]
	plan := s.command("plan", b.text("acyclic.pg", fmt.Sprintf(schema, "@acyclic")), "--json").expecting(0, "OG-MF-129")
	within("warm `plan`, adding `@acyclic` to a chain of "+count(b.large), warm(b.runs, plan)[0], "our cold `check`", cold)
}
