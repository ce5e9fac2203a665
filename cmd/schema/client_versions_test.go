package main

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
)

// plumbing runs Git's own commands in one repository.
type plumbing struct {
	t   *testing.T
	dir string
}

func plumbingWith(t *testing.T, fixture string) plumbing {
	p := plumbing{t, t.TempDir()}
	p.id("", "init", "-q", "--bare")
	if fixture != "" {
		p.id("", "fetch", "-q", inRepository(t, "warp/testdata/fixtures/"+fixture+".bundle"), "refs/warp/*:refs/warp/*")
	}
	return p
}

func (p plumbing) output(stdin string, args ...string) string {
	p.t.Helper()
	cmd := command(p.dir, "git", args...)
	cmd.Stdin = strings.NewReader(stdin)
	out, err := cmd.Output()
	if err != nil {
		p.t.Fatalf("git %q: %v", args, err)
	}
	return string(out)
}

func (p plumbing) id(stdin string, args ...string) string {
	p.t.Helper()
	return strings.TrimSpace(p.output(stdin, args...))
}

// rewriteTip gives the newest patch of the first writer another tree and message.
func (p plumbing) rewriteTip(change func(body, tree, message string) (newTree, newMessage string)) {
	ref := p.id("", "for-each-ref", "--count=1", "--format=%(refname)", "refs/warp/*/writers/*")
	tree, message := change(p.output("", "cat-file", "blob", ref+":patch.cbor"), p.id("", "rev-parse", ref+"^{tree}"), p.id("", "log", "-1", "--format=%B", ref)+"\n")
	args := []string{"commit-tree", tree}
	if parent := p.id("", "log", "-1", "--format=%P", ref); parent != "" {
		args = append(args, "-p", parent)
	}
	p.id("", "update-ref", ref, p.id(message, args...))
}

// asGitCAS stores a patch as git-warp 17 and 18 do.
func (p plumbing) asGitCAS(body, _, message string) (string, string) {
	blob := p.id(body, "hash-object", "-w", "--stdin")
	digest := fmt.Sprintf("%x", sha256.Sum256([]byte(body)))
	manifest, err := cbor.Marshal(map[string]any{
		"version": 1, "slug": "patch", "filename": "patch", "size": len(body),
		"chunks": []map[string]any{{"index": 0, "size": len(body), "digest": digest, "blob": blob}},
	})
	if err != nil {
		p.t.Fatal(err)
	}
	cas := p.id("100644 blob "+p.id(string(manifest), "hash-object", "-w", "--stdin")+"\tmanifest.cbor\n100644 blob "+blob+"\t"+digest+"\n", "mktree")
	return p.id("040000 tree "+cas+"\tpatch\n", "mktree"),
		strings.Replace(message, blob, cas, 1) + "eg-storage-version: v17\neg-storage-schema: git-cas-cbor-patch-v1\n"
}

// fails runs the command, which must exit 1, say the words and move no ref.
func (p plumbing) fails(words string, args ...string) {
	p.t.Helper()
	before := p.output("", "for-each-ref")
	out, err := command(p.dir, "schema", args...).CombinedOutput()
	if code := exitCode(p.t, err); code != 1 || !strings.Contains(string(out), words) {
		p.t.Errorf("schema %q: exit code %d, want 1 and %q:\n%s", args, code, words, out)
	}
	if after := p.output("", "for-each-ref"); after != before {
		p.t.Errorf("schema %q moved refs:\n%s\n%s", args, before, after)
	}
}

func TestGraphThatMixesGitWarp17WithOlderPatches(t *testing.T) {
	t.Parallel()
	for _, fixture := range []string{"v11", "tracker"} {
		t.Run(fixture, func(t *testing.T) {
			t.Parallel()
			origin, clone := plumbingWith(t, fixture), plumbingWith(t, "")
			want := runSchema(t, origin.dir, 0, "graph", "dump")
			origin.rewriteTip(origin.asGitCAS)
			runSchema(t, clone.dir, 0, "sync", origin.dir)
			if got := runSchema(t, clone.dir, 0, "graph", "dump"); got != want {
				t.Errorf("the graph is\n%s\nwant\n%s", got, want)
			}

			inferred := runSchema(t, clone.dir, 0, "infer")
			writeFile(t, clone.dir, "v1.pg", inferred)
			writeFile(t, clone.dir, "v2.pg", inferred+"node Extra {}\n")
			writeFile(t, clone.dir, "row.jsonl", `{"type":"Extra","data":{"id":"1"}}`)
			writeFile(t, clone.dir, "ops.json", `[{"op":"addNode","id":"Extra:1"}]`)
			runSchema(t, clone.dir, 0, "init", "v1.pg")
			runSchema(t, clone.dir, 0, "apply", "v2.pg", "--remote", origin.dir)
			runSchema(t, origin.dir, 0, "check")
			for _, write := range [][]string{{"load", "row.jsonl"}, {"graph", "write", "ops.json"}, {"apply", "v1.pg", "--allow-data-loss"}} {
				runSchema(t, clone.dir, 0, append(write, "--writer", "ours")...)
			}
			if log := clone.output("", "log", "--format=%B", "--glob=refs/warp/*/writers/our[s]"); strings.Count(log, "eg-storage-version: v17") != 3 {
				t.Errorf("our patches are not three in form 17:\n%s", log)
			}
		})
	}
}

func TestUnreadablePatchesAreRefusedByName(t *testing.T) {
	t.Parallel()
	for name, trailers := range map[string]string{
		"encrypted": "eg-encrypted: true\n",
		"v23":       "eg-storage-version: v23\neg-storage-schema: git-cas-asset-patch-v1\n",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			origin, clone := plumbingWith(t, "basic"), plumbingWith(t, "")
			origin.rewriteTip(func(_, tree, message string) (string, string) { return tree, message + trailers })
			writeFile(t, origin.dir, "s.pg", "node N {}")
			for _, args := range [][]string{{"graph", "dump"}, {"infer"}, {"plan", "s.pg"}, {"init", "s.pg"}, {"sync", clone.dir}} {
				origin.fails(name, args...)
			}
			clone.fails(name, "sync", origin.dir)
			clone.fails(name, "plan", filepath.Join(origin.dir, "s.pg"), "--remote", origin.dir)
			if refs := clone.id("", "for-each-ref"); refs != "" {
				t.Errorf("the other side was given %s", refs)
			}
		})
	}
}

func TestCommandsWhileGitCollectsGarbage(t *testing.T) {
	t.Parallel()
	origin, clone := plumbingWith(t, "tracker"), plumbingWith(t, "")
	schema := "node User @stored_as(\"user\") {\n"
	writeFile(t, clone.dir, "s.pg", schema+"}")
	runSchema(t, clone.dir, 0, "sync", origin.dir)
	runSchema(t, clone.dir, 0, "init", "s.pg")

	stop, collections := make(chan struct{}), make(chan int, 1)
	go func() {
		for n := 0; ; {
			for _, p := range []plumbing{clone, origin} {
				// gc gives up when it meets a ref that is being written.
				if command(p.dir, "git", "gc", "-q").Run() == nil {
					n++
				}
			}
			select {
			case <-stop:
				collections <- n
				return
			default:
			}
		}
	}()
	defer func() {
		if close(stop); <-collections == 0 {
			t.Error("git gc never succeeded")
		}
		clone.id("", "fsck")
		origin.id("", "fsck")
	}()
	const rounds = 5
	for i := range rounds {
		schema += fmt.Sprintf("p%d: I32?\n", i)
		writeFile(t, clone.dir, "s.pg", schema+"}")
		writeFile(t, clone.dir, "row.jsonl", fmt.Sprintf(`{"type":"User","data":{"id":"new%d","p%[1]d":%[1]d}}`, i))
		runSchema(t, clone.dir, 0, "apply", "s.pg", "--remote", origin.dir)
		runSchema(t, clone.dir, 0, "load", "row.jsonl")
		runSchema(t, clone.dir, 0, "sync", origin.dir)
		runSchema(t, origin.dir, 0, "check")
	}
	if here, there := runSchema(t, clone.dir, 0, "export"), runSchema(t, origin.dir, 0, "export"); here != there || strings.Count(here, `"id":"new`) != rounds {
		t.Errorf("the clone has\n%s\nand the remote\n%s", here, there)
	}
}

func TestDamageNamesThePatch(t *testing.T) {
	t.Parallel()
	for _, gitWarp := range []string{"17", "19"} {
		p := plumbingWith(t, "")
		writeFile(t, p.dir, "s.pg", "node N { text: String }")
		writeFile(t, p.dir, "row.jsonl", `{"type":"N","data":{"id":"1","text":"whole"}}`)
		runSchema(t, p.dir, 0, "init", "s.pg", "--git-warp", gitWarp)
		runSchema(t, p.dir, 0, "load", "row.jsonl", "--writer", "w")
		const ref = "refs/warp/default/writers/w"
		tree, message := p.id("", "rev-parse", ref+"^{tree}"), p.id("", "log", "-1", "--format=%B", ref)+"\n"
		asset := regexp.MustCompile(`eg-patch-.*([0-9a-f]{40})`).FindStringSubmatch(message)[1]
		var manifest map[string]any
		if err := cbor.Unmarshal([]byte(p.output("", "cat-file", "blob", asset+":manifest.cbor")), &manifest); err != nil {
			t.Fatal(err)
		}
		chunk := manifest["chunks"].([]any)[0].(map[any]any)
		other := p.id(strings.Replace(p.output("", "cat-file", "blob", chunk["blob"].(string)), "whole", "wrong", 1), "hash-object", "-w", "--stdin")
		delete(manifest, "manifestHash")
		for blob, cause := range map[string]string{other: "digest", strings.Repeat("a", 40): "chunk 0"} {
			chunk["blob"] = blob
			encoded, err := cbor.Marshal(manifest)
			if err != nil {
				t.Fatal(err)
			}
			damaged := p.id("100644 blob "+p.id(string(encoded), "hash-object", "-w", "--stdin")+"\tmanifest.cbor\n", "mktree")
			commit := p.id(strings.Replace(message, asset, damaged, 1), "commit-tree", tree)
			p.id("", "update-ref", ref, commit)
			for _, args := range [][]string{{"export"}, {"check"}, {"graph", "dump"}, {"load", "row.jsonl"}, {"upgrade", "check", "--to", "19"}} {
				p.fails("patch "+commit[:7], args...)
				p.fails(cause, args...)
			}
		}
		p.id("", "update-ref", "refs/warp/default/substrate-version", p.id("version: 21\n", "hash-object", "-w", "--stdin"))
		for _, args := range [][]string{{"export"}, {"status"}, {"graph", "dump"}, {"load", "row.jsonl"}} {
			p.fails("substrate-version", args...)
		}
	}
}

func TestCorpusGraphExportsAsBeforeItsMigration(t *testing.T) {
	t.Parallel()
	corpus, migrated, clone := filepath.Join(corpusDir(t), "warp-17-19"), plumbingWith(t, ""), plumbingWith(t, "")
	migrated.id("", "fetch", "-q", filepath.Join(corpus, "migrated-19.bundle"), "refs/*:refs/*")
	migrated.fails("upgrade finish", "export")
	runSchema(t, migrated.dir, 0, "upgrade", "finish")
	runSchema(t, clone.dir, 0, "sync", migrated.dir)
	if refs := clone.id("", "for-each-ref"); strings.Contains(refs, "recovery") {
		t.Errorf("the clone has %s", refs)
	}
	for _, p := range []plumbing{migrated, clone} {
		if got, want := runSchema(t, p.dir, 0, "export"), readFile(t, filepath.Join(corpus, "migrated-19.export.jsonl")); got != want {
			t.Errorf("the export is\n%s\nwant\n%s", got, want)
		}
	}
}
