package reliability

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/warp/storage"
)

const (
	clientRef = "refs/warp/default/writers/client"
	schemaRef = "refs/warp/default/schema/head"
)

func (s store) objectFile(id string) string { return filepath.Join(s.dir, "objects", id[:2], id[2:]) }

// harm removes an object, or puts other bytes in its place.
func (s store) harm(id, how string) {
	s.t.Helper()
	path := s.objectFile(id)
	content, err := os.ReadFile(path)
	must(s.t, err)
	switch how {
	case "truncated":
		content = content[:len(content)/2]
	case "swapped":
		content, err = os.ReadFile(s.objectFile(s.git("rev-parse", clientRef+":patch.cbor")))
		must(s.t, err)
	}
	must(s.t, os.Remove(path))
	if how != "missing" {
		must(s.t, os.WriteFile(path, content, 0o666))
	}
}

func TestDamageIsNamedAndNeverTakenForNoData(t *testing.T) {
	t.Parallel()
	base := newStore(t)
	base.apply(renamed)
	base.write("client", `[{"op":"setProp","id":"Person:bob","key":"role","value":"intern"}]`)
	base.write("client", `[{"op":"addNode","id":"last"}]`)
	must(t, base.Raw().ClearCache(t.Context()))
	for kind, revision := range map[string]string{
		"writer's tip": clientRef, "patch commit": clientRef + "~", "patch body": clientRef + "~:patch.cbor",
		"accepted version": schemaRef, "earlier version": schemaRef + "~", "version's tree": schemaRef + "^{tree}",
		"catalog": schemaRef + ":catalog.json", "source": schemaRef + ":source-1-schema.pg",
	} {
		for _, how := range []string{"missing", "truncated", "swapped"} {
			t.Run(kind+" "+how, func(t *testing.T) {
				s := base.copy(t)
				id, refs := s.git("rev-parse", revision), s.refFiles()
				s.harm(id, how)
				ctx, errs := t.Context(), map[string]error{}
				_, errs["plan"] = s.Plan(ctx, compile(t, narrowed), applier.Options{})
				_, errs["apply"] = s.Apply(ctx, compile(t, narrowed), applier.Options{})
				_, errs["check"] = s.Check(ctx, applier.At{})
				_, errs["export"] = s.Export(ctx, io.Discard, applier.ExportOptions{})
				_, errs["load"] = load(ctx, s.Graph, intern)
				_, errs["compact"] = s.Compact(ctx, t.TempDir())
				for command, err := range errs {
					if !says(err, id) || !says(err, "git fsck") || !errors.Is(err, storage.ErrMissing) && !errors.Is(err, storage.ErrDamaged) {
						t.Errorf("%s does not name %s, its damage and the remedy: %v", command, id, err)
					}
				}
				same(t, "the refs", s.refFiles(), refs)
			})
		}
	}
}

// refFiles lists the refs without Git, which may refuse to.
func (s store) refFiles() (listing string) {
	paths, _ := filepath.Glob(filepath.Join(s.dir, "refs", "warp", "default", "*", "*"))
	for _, path := range paths {
		content, err := os.ReadFile(path)
		must(s.t, err)
		listing += path + " " + string(content)
	}
	return listing
}

// A warm cache holds what the lost patch said, so it may be the last copy.
func TestAHardDropDoesNotClearTheCacheOfADamagedStore(t *testing.T) {
	s := newStore(t)
	before := s.export(0)
	body := s.git("rev-parse", clientRef+":patch.cbor")
	s.harm(body, "missing")

	result, err := s.Apply(t.Context(), compile(t, dropping), hard)
	if result != nil || !says(err, body) || !says(err, "nothing was published") {
		t.Fatalf("got %+v and %v", result, err)
	}
	same(t, "the tables", s.export(0), before)

	rescued := t.TempDir()
	_, err = s.Compact(t.Context(), rescued)
	must(t, err)
	same(t, "the tables of the new store", storeAt(t, rescued).export(0), before)
}

func TestAWritersRefThatLostValidatedDataIsRefused(t *testing.T) {
	s := newStore(t)
	s.export(0)
	s.git("update-ref", "-d", clientRef)
	if _, err := s.Apply(t.Context(), compile(t, narrowed), applier.Options{}); !says(err, "git -C "+s.dir+" update-ref "+clientRef) {
		t.Errorf("got %v", err)
	}
}

// Only a patch's tree keeps attached content from Git's garbage collection.
func TestContentThatCannotBeReadIsNotLeftOutOfAPatch(t *testing.T) {
	s := newStore(t)
	s.write("client", `[{"op":"attachContent","id":"Person:ann","content":"a photo"}]`)
	content := strings.Fields(s.git("ls-tree", clientRef))[2]
	s.dump()
	ops := `[{"op":"setProp","id":"Person:bob","key":"_content","value":"` + content + `"}]`
	writing := false
	g := s.open(hooked(func(c faults.Call) error {
		if writing = writing || c.Name == "NewWriter"; writing && c.Name == "Blob" {
			return faults.ErrInjected
		}
		return nil
	}))
	if _, err := g.WriteRaw(t.Context(), []byte(ops), applier.At{}); !errors.Is(err, faults.ErrInjected) {
		t.Errorf("got %v", err)
	}
	if tree := s.git("ls-tree", s.write("ours", ops).String()); !strings.Contains(tree, content) {
		t.Errorf("the patch's tree is %s", tree)
	}
}
