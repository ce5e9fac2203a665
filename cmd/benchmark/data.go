//go:build linux

package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

const (
	peerScript  = "warp/testdata/peer.mjs"
	opsPerPatch = 10_000
	schemaRef   = "refs/warp/g/schema/head"
	lateRef     = "refs/warp/g/writers/late"
	backfillRef = "refs/warp/g/writers/backfill"

	// accepted describes what `peer.mjs bulk` writes. No row is archived.
	accepted = `node Item @stored_as("item") {
    name: String
    rank: I32
    status: enum(open, active, done, archived)
    flag: Bool
}

edge Links: Item -> Item @stored_as("links") {
    weight: I32
}
`
)

// store is a graph with the accepted schema, and a warm cache.
type store struct {
	*bench
	path string
}

func (b *bench) file(name string, write func(io.Writer)) string {
	path := filepath.Join(b.dir, name)
	file, err := os.Create(path)
	must(err)
	out := bufio.NewWriter(file)
	write(out)
	must(out.Flush())
	must(file.Close())
	return path
}

// edited writes the accepted schema with one change.
func (b *bench) edited(name, old, replacement string) string {
	return b.text(name+".pg", strings.Replace(accepted, old, replacement, 1))
}

func peerBulk(path string, nodes, perPatch int) process {
	return command("node", peerScript, "bulk", path, "g", fmt.Sprint(nodes), fmt.Sprint(nodes), fmt.Sprint(perPatch)).after(func() {
		must(os.RemoveAll(path))
		command("git", "init", "--quiet", "--bare", path).once()
	})
}

// graph has git-warp write a graph, unless an earlier run left it.
func (b *bench) graph(nodes, perPatch int) store {
	s := store{b, filepath.Join(b.dir, fmt.Sprintf("bulk-%d-%d", nodes, perPatch))}
	if _, err := os.Stat(s.path); err != nil {
		fmt.Fprintf(os.Stderr, "git-warp is writing %d nodes\n", nodes)
		peerBulk(s.path+".partial", nodes, perPatch).once()
		must(os.Rename(s.path+".partial", s.path))
	}
	s.git("update-ref", "-d", schemaRef)
	s.git("update-ref", "-d", lateRef)
	s.git("update-ref", "-d", backfillRef)
	s.dropCache()
	s.command("init", b.edited("accepted", "", "")).once()
	return s
}

func (s store) command(args ...string) process {
	return command(append([]string{s.schema, "--store", s.path}, args...)...)
}

func (s store) git(args ...string) string {
	out, _ := command(append([]string{"git", "-C", s.path}, args...)...).output()
	return strings.TrimSpace(out)
}

func (s store) write(writer string, ops ...string) {
	s.command("graph", "write", "-", "--writer", writer).reading("[" + strings.Join(ops, ",") + "]").once()
}

func (s store) remove() { must(os.RemoveAll(s.path)) }

func (s store) dropCache() {
	must(os.RemoveAll(filepath.Join(s.git("rev-parse", "--absolute-git-dir"), "warpschema", "cache")))
}

func (s store) materialize(nodes int) process {
	return command("node", peerScript, "time", s.path, "g").expecting(0, fmt.Sprintf(`"nodes":%d,`, nodes))
}

func status(i int) string { return []string{"open", "active", "done"}[i%3] }

// jsonl writes the rows that `peer.mjs bulk` does.
func (b *bench) jsonl(nodes int) string {
	return b.file("items.jsonl", func(w io.Writer) {
		for i := range nodes {
			fmt.Fprintf(w, `{"type":"Item","data":{"id":"%d","name":"Item %[1]d","rank":%[1]d,"status":%q,"flag":%t}}`+"\n", i, status(i), i%2 == 0)
		}
		for i := range nodes {
			fmt.Fprintf(w, `{"edge":"Links","from":"%d","to":"%d","data":{"weight":%d}}`+"\n", i, (i+1)%nodes, i%100)
		}
	})
}

// manyTypes writes a schema of types with ten properties each, the last of the given type.
func (b *bench) manyTypes(name string, types int, last string) string {
	return b.file(name+".pg", func(w io.Writer) {
		for i := range types {
			fmt.Fprintf(w, "node Type%d {\n    code: String @key\n", i)
			for p := range 8 {
				fmt.Fprintf(w, "    field%d: %s\n", p, []string{"String", "I64?", "Date", "[String]?"}[p%4])
			}
			fmt.Fprintf(w, "    state: %s\n}\n", last)
		}
	})
}
