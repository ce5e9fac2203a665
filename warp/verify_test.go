package warp_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/cache"
	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/patch"
)

func damageIn(t *testing.T, dir string) string {
	t.Helper()
	g := open(t, warp.Config{Dir: dir})
	refs, err := g.Refs(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	_, damage, err := g.VerifyPatches(t.Context(), refs)
	if err == nil && len(damage) == 0 {
		damage, err = g.VerifyCache(t.Context(), warp.Query{Refs: &refs})
	}
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(damage)
}

func TestVerifyPassesWhatTheClientWrote(t *testing.T) {
	t.Parallel()
	for _, name := range warptest.FixtureNames(t) {
		dir := warptest.Fixture(t, name).Dir
		same(t, name+", cold", "[]", damageIn(t, dir))
		same(t, name+", warm", "[]", damageIn(t, dir))
	}
}

func TestVerifyNamesWhatIsDamaged(t *testing.T) {
	t.Parallel()
	const ref = "refs/warp/default/writers/w"
	objectPath := func(t *testing.T, dir, revision string) string {
		id := warptest.Git(t, dir, "rev-parse", revision)
		return filepath.Join(dir, "objects", id[:2], id[2:])
	}
	recommit := func(t *testing.T, dir, tree, message string) error {
		commit := warptest.Git(t, dir, "commit-tree", tree, "-p", ref+"^", "-m", message)
		return os.WriteFile(filepath.Join(dir, ref), []byte(commit+"\n"), 0o600)
	}
	message := func(t *testing.T, dir string) string { return warptest.Git(t, dir, "log", "-1", "--format=%B", ref) }
	for want, damage := range map[string]func(t *testing.T, dir string) error{
		"object is missing": func(t *testing.T, dir string) error { return os.Remove(objectPath(t, dir, ref+"^:patch.cbor")) },
		"object is damaged": func(t *testing.T, dir string) error {
			return os.Rename(objectPath(t, dir, ref+"^:patch.cbor"), objectPath(t, dir, ref+":patch.cbor"))
		},
		`its entry "_content_`: func(t *testing.T, dir string) error {
			return os.Remove(objectPath(t, dir, warptest.WriteBlob(t, dir, []byte("text"))))
		},
		"lamport 7 and schema 2, but its body says": func(t *testing.T, dir string) error {
			return recommit(t, dir, ref+"^{tree}", strings.Replace(message(t, dir), "eg-lamport: 2", "eg-lamport: 7", 1))
		},
		"does not list its body": func(t *testing.T, dir string) error { return recommit(t, dir, ref+"^^{tree}", message(t, dir)) },
		"it is not a patch":      func(t *testing.T, dir string) error { return recommit(t, dir, ref+"^{tree}", "hello") },
		"cache file raw.neighbors it does not match": func(_ *testing.T, dir string) error {
			return os.Truncate(indexPath(dir), 30)
		},
		"cache file raw it differs from a replay": func(_ *testing.T, dir string) error { return miscache(dir) },
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			dir := warptest.NewRepo(t)
			write(t, dir, "w", `[{"op":"addNode","id":"a"},{"op":"attachContent","id":"a","content":"text"}]`)
			write(t, dir, "w", `[{"op":"addEdge","from":"a","to":"a","label":"e"}]`)
			same(t, "before", "[]", damageIn(t, dir))
			if err := damage(t, dir); err != nil {
				t.Fatal(err)
			}
			if got := damageIn(t, dir); !strings.Contains(got, want) {
				t.Errorf("got %s", got)
			}
			if strings.HasPrefix(want, "cache") {
				same(t, "once the cache is cleared", "[]", damageIn(t, dir))
			}
		})
	}
}

// miscache changes a value in the cache, and gives the file the checksums to match.
func miscache(dir string) error {
	store, state, base := cache.For(filepath.Join(dir, "warpschema"), "default"), crdt.New(nil), uint64(0)
	transfer := func(a *column.Archive) { column.Number(a, &base); state.Transfer(a) }
	file, err := store.Open("raw", transfer)
	if err != nil {
		return err
	}
	defer file.Close()
	size, _ := state.Families[0].Column("_content.size", 0).Value(1)
	copy(size, patch.AppendInt(nil, 9))
	return store.Save("raw", transfer)
}
