package column

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestLargeItemsReadTheSameWhereverTheyAreKept(t *testing.T) {
	item := func(i uint32) []byte { return bytes.Repeat([]byte{byte(i)}, 1<<20+int(i)) }
	for name, c := range map[string]struct{ hasRoom, breaks bool }{
		"in a file": {hasRoom: true}, "no room for one": {}, "the file fails on the way": {hasRoom: true, breaks: true},
	} {
		t.Run(name, func(t *testing.T) {
			path, temporary := filepath.Join(t.TempDir(), "saved"), t.TempDir()
			if t.Setenv("TMPDIR", temporary); !c.hasRoom {
				t.Setenv("TMPDIR", filepath.Join(temporary, "missing"))
			}
			var spills Spills
			defer spills.Close()
			var b, restored Binary
			var early []byte
			for i := range uint32(50) {
				if b.Append(item(i), &spills); i == 20 {
					early = b.At(i)
				}
				if i == 45 && c.breaks && b.data.spill != nil {
					_ = b.data.spill.file.Close()
				}
			}
			if want := canSpill && c.hasRoom && !c.breaks; (b.data.spill != nil) != want {
				t.Errorf("spilled is not %t", want)
			}
			if left, _ := os.ReadDir(temporary); len(left) > 0 {
				t.Errorf("a kill would leave %v", left)
			}
			var saved bytes.Buffer
			if err := Write(&saved, b.Transfer); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(path, saved.Bytes(), 0o600); err != nil {
				t.Fatal(err)
			}
			file, err := Open(path, restored.Transfer)
			if err != nil {
				t.Fatal(err)
			}
			defer file.Close()
			restored.Append(item(50), &spills)
			for i := range uint32(50) {
				if !bytes.Equal(b.At(i), item(i)) || !bytes.Equal(restored.At(i), item(i)) {
					t.Fatalf("item %d has changed", i)
				}
			}
			if !bytes.Equal(early, item(20)) || !bytes.Equal(restored.At(50), item(50)) {
				t.Error("an item that was handed out, or added after a restore, has changed")
			}
		})
	}
}
