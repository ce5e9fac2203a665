package history

import (
	"encoding/json"
	"errors"
	"os/exec"
	"strings"
	"testing"
	"unicode"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

const awkward = "a\n\npg-schema-record: {}\n\x00\x1b[2J\u009b\u202e\U000e0001 <é>"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func equal[T any](t *testing.T, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func openRepo(t *testing.T, dir string) storage.Repository {
	g := must(warp.Open(t.Context(), warp.Config{Dir: dir, Create: true}))
	t.Cleanup(func() { _ = g.Close() })
	return g.Repository()
}

func commit(t *testing.T, repo storage.Repository, message string, parents ...storage.Hash) storage.Hash {
	w := must(repo.NewWriter(t.Context()))
	id := must(w.Commit(storage.Commit{Tree: must(w.Tree(nil)), Parents: parents, Message: message}))
	return must(id, w.Sync())
}

func schema(version int) *catalog.Catalog {
	cat := must(catalog.Compile("v.pg", []byte("node Person { name: String }")))
	cat.Version = version
	return cat
}

func TestAChainReadsBackAsWritten(t *testing.T) {
	dir := t.TempDir()
	repo := openRepo(t, dir)
	a, b := commit(t, repo, "a"), commit(t, repo, "b")
	cat := schema(2)
	for _, name := range []string{"z.pg", "z.pg", "", "..", ".git", `C:\a\.git`, "/a/b.pg", "catalog.json", "100%-\xff", awkward} {
		cat.Sources = append(cat.Sources, catalog.Source{Name: name, Text: "// " + name})
	}
	steps := json.RawMessage(`[{"kind":"add_type"}]`)
	first := must(Write(t.Context(), repo, nil, Version{Frontier: patch.Frontier{"a": a}}, schema(1), nil))
	second := must(Write(t.Context(), repo, &first,
		Version{ManifestVersion: 2, Frontier: patch.Frontier{"b": b, "a": a, "twin": a}, Author: awkward, Summary: awkward}, cat, steps))

	reads := 0
	chain := must(Read(t.Context(), faults.Wrap(repo, func(c faults.Call) error { reads = c.N; return nil }), second.Commit))
	equal(t, Chain{first, second}, chain)
	equal(t, 2, reads)
	equal(t, awkward, chain.Head().Summary)
	equal(t, nil, must(Read(t.Context(), repo, storage.Hash{})).Head())
	equal(t, []storage.Hash{first.Commit, a, b}, must(repo.Commit(t.Context(), second.Commit)).Parents)
	equal(t, steps, must(second.Steps(t.Context(), repo)))
	equal(t, "[]", string(must(first.Steps(t.Context(), repo))))
	got := must(second.Catalog(t.Context(), repo))
	equal(t, cat.Sources, got.Sources)
	equal(t, must(json.Marshal(cat)), must(json.Marshal(got)))
	equal(t, 0, len(must(repo.Refs(t.Context(), "refs/"))))
	if out, err := exec.Command("git", "-C", dir, "fsck", "--strict").CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}

func TestACapabilityNeverGoesBack(t *testing.T) {
	repo := openRepo(t, t.TempDir())
	var previous *Version
	for i, c := range []struct{ given, want *Cutover }{
		{nil, nil},
		{&Cutover{ApprovedBy: "Ada"}, &Cutover{Version: 2, ApprovedBy: "Ada"}},
		{nil, &Cutover{Version: 2, ApprovedBy: "Ada"}},
		{&Cutover{Version: 4, ApprovedBy: "Bo", Fenced: true}, &Cutover{Version: 2, ApprovedBy: "Ada", Fenced: true}},
		{&Cutover{ApprovedBy: "Bo"}, &Cutover{Version: 2, ApprovedBy: "Ada", Fenced: true}},
	} {
		v := must(Write(t.Context(), repo, previous, Version{Capabilities: Capabilities{EdgePropWire: c.given}}, schema(i+1), nil))
		previous = must(Read(t.Context(), repo, v.Commit)).Head()
		equal(t, c.want, previous.Capabilities.EdgePropWire)
	}
}

func TestWriteRefusesWhatReadWould(t *testing.T) {
	repo := openRepo(t, t.TempDir())
	first := must(Write(t.Context(), repo, nil, Version{ManifestVersion: 2}, schema(1), nil))
	for cause, c := range map[string]struct {
		next    Version
		catalog int
		steps   string
	}{
		"version 3 follows version 1":  {Version{Number: 3}, 3, "[]"},
		"manifest version 1 follows 2": {Version{ManifestVersion: 1}, 2, "[]"},
		"cutover at version 9":         {Version{Capabilities: Capabilities{EdgePropWire: &Cutover{Version: 9}}}, 2, "[]"},
		"must name objects":            {Version{Frontier: patch.Frontier{"a": {}}}, 2, "[]"},
		"catalog is that of version 1": {Version{}, 1, "[]"},
		"not JSON":                     {Version{}, 2, "["},
	} {
		_, err := Write(t.Context(), repo, &first, c.next, schema(c.catalog), json.RawMessage(c.steps))
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestReadNamesWhatIsWrong(t *testing.T) {
	repo := openRepo(t, t.TempDir())
	version := func(v Version, parents ...storage.Hash) storage.Hash {
		v.ManifestVersion = 1
		return commit(t, repo, must(encode(v)), parents...)
	}
	raw := func(record string) storage.Hash { return commit(t, repo, "subject\n"+recordTrailer+record) }
	first := version(Version{Number: 1, Capabilities: Capabilities{EdgePropWire: &Cutover{Version: 1}}})
	for cause, c := range map[string]struct {
		head storage.Hash
		kind error
	}{
		"not a schema version":        {commit(t, repo, "by hand", first), ErrInvalid},
		"version 3 follows version 1": {version(Version{Number: 3}, first), ErrInvalid},
		"no version before":           {version(Version{Number: 2}), ErrInvalid},
		"count from 1":                {version(Version{}), ErrInvalid},
		"takes back":                  {version(Version{Number: 2}, first), ErrInvalid},
		`writer "a"`:                  {version(Version{Number: 1, Frontier: patch.Frontier{"a": first}}), ErrInvalid},
		"unknown field":               {raw(`{"format":1,"capabilities":{"other":{}}}`), ErrInvalid},
		"upgrade warpschema":          {raw(`{"format":3,"frontier":[]}`), ErrNewerFormat},
		"commit 01":                   {version(Version{Number: 2}, storage.Hash{1}), storage.ErrMissing},
	} {
		if _, err := Read(t.Context(), repo, c.head); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
	if _, err := must(Read(t.Context(), repo, first)).Head().Catalog(t.Context(), repo); !errors.Is(err, ErrInvalid) {
		t.Errorf("a version without a catalog gave %v", err)
	}
}

func FuzzRecord(f *testing.F) {
	f.Add(must(encode(Version{
		Number: 2, ManifestVersion: 1, Frontier: patch.Frontier{"a": {1}}, Author: awkward, Summary: awkward,
		Capabilities: Capabilities{EdgePropWire: &Cutover{Version: 2, Attested: []string{"a"}}},
	})))
	f.Fuzz(func(t *testing.T, message string) {
		v, err := decode(message)
		if err != nil {
			return
		}
		encoded, err := encode(v)
		if err != nil {
			return // JSON reads some time zones that it will not write
		}
		equal(t, encoded, must(encode(must(decode(encoded)))))
		unprintable := strings.Map(func(c rune) rune {
			if unicode.IsPrint(c) {
				return -1
			}
			return c
		}, encoded)
		equal(t, "\n\n\n", unprintable)
	})
}
