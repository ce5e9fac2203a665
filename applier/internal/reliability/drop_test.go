package reliability

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
)

// snapshot prints every cell of the first version's tables.
func (s store) snapshot() string {
	s.t.Helper()
	snapshot, err := s.Snapshot(s.t.Context(), 1, applier.At{})
	must(s.t, err)
	defer snapshot.Close()
	var cells strings.Builder
	for _, declared := range snapshot.Catalog().Types {
		table, err := snapshot.Table(declared.Kind, declared.Name)
		must(s.t, err)
		for i := range int(table.NumCols()) {
			fmt.Fprintln(&cells, declared.Name, table.Column(i).Name(), table.Column(i).Data().Chunks())
		}
		table.Release()
	}
	return cells.String()
}

func TestASnapshotOutlivesASoftDropAndNotAHardOne(t *testing.T) {
	s := newStore(t)
	before := s.snapshot()
	same(t, "values that will be dropped", strings.Count(before, "secret"), 3)
	s.apply(dropping, applier.Options{})
	s.write("client", `[{"op":"setProp","id":"Person:ann","key":"ssn","value":"secret-late"}]`)
	same(t, "the snapshot", s.snapshot(), before)

	_, err := s.Cleanup(t.Context(), applier.CleanupOptions{Confirm: true})
	must(t, err)
	if after := s.snapshot(); strings.Contains(after+s.cached(), "secret") || !strings.Contains(after, "2020") {
		t.Errorf("the snapshot is\n%s", after)
	}
}

func TestCompactKeepsAPrivateDirectoryPrivate(t *testing.T) {
	s, into := newStore(t), t.TempDir()
	must(t, os.Chmod(into, 0o700))
	before, err := os.Stat(into)
	must(t, err)
	_, err = s.Compact(t.Context(), into)
	must(t, err)
	after, err := os.Stat(into)
	must(t, err)
	same(t, "the mode", after.Mode(), before.Mode())
	same(t, "the tables", storeAt(t, into).export(0), s.export(0))
}
