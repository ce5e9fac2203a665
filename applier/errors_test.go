package applier_test

import (
	"context"
	"errors"
	"io"
	"os/exec"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp/storage"
)

func (s *dataStore) git(args ...string) string {
	s.t.Helper()
	identity := []string{"-C", s.dir, "-c", "user.name=test", "-c", "user.email=test@example.invalid"}
	out, err := exec.Command("git", append(identity, args...)...).Output()
	s.must(err)
	return strings.TrimSpace(string(out))
}

// amend gives the commit under a ref another message.
func (s *dataStore) amend(ref, old, replacement string) {
	message := strings.Replace(s.git("log", "-1", "--format=%B", ref), old, replacement, 1)
	s.git("update-ref", ref, s.git("commit-tree", ref+"^{tree}", "-m", message))
}

// unlocking removes the lock just before a version is written.
type unlocking struct {
	storage.Repository
	s *dataStore
}

func (u unlocking) NewWriter(ctx context.Context) (storage.Writer, error) {
	u.s.git("update-ref", "-d", "refs/warp/default/schema/__schema_apply_lock__")
	return u.Repository.NewWriter(ctx)
}

func TestErrorsCanBeToldApart(t *testing.T) {
	export := func(s *dataStore, options applier.ExportOptions) error {
		_, err := s.Export(s.t.Context(), io.Discard, options)
		return err
	}
	amended := func(ref, old, replacement string) func(*dataStore) error {
		return func(s *dataStore) error {
			s.raw(`{"op":"addNode","id":"N:1"}`)
			s.amend("refs/warp/default/"+ref, old, replacement)
			return export(s, applier.ExportOptions{})
		}
	}
	for want, fail := range map[error]func(*dataStore) error{
		applier.ErrUnknownType:    func(s *dataStore) error { return export(s, applier.ExportOptions{Types: []string{"M"}}) },
		applier.ErrUnknownVersion: func(s *dataStore) error { return export(s, applier.ExportOptions{Version: 2}) },
		applier.ErrEncrypted:      amended("writers/client", "eg-kind", "eg-encrypted: true\neg-kind"),
		applier.ErrUnsupported:    amended("writers/client", "eg-kind", "eg-storage-version: v99\neg-kind"),
		applier.ErrNewerFormat:    amended("schema/head", `"format":1`, `"format":99`),
		applier.ErrHasSchema: func(s *dataStore) error {
			_, err := applier.Init(s.t.Context(), applier.Config{Dir: s.dir}, s.compile(s.source), applier.InitOptions{})
			return err
		},
		applier.ErrLockLost: func(s *dataStore) error {
			g := s.with(applier.Config{Wrap: func(r storage.Repository) storage.Repository { return unlocking{r, s} }})
			_, err := g.Apply(s.t.Context(), s.compile(`node N {} node M {}`), applier.Options{})
			return err
		},
	} {
		t.Run(want.Error(), func(t *testing.T) {
			t.Parallel()
			if err := fail(newDataStore(t, `node N {}`)); !errors.Is(err, want) {
				t.Errorf("got %v", err)
			}
		})
	}
}
