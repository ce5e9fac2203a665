package crdt

import (
	"bytes"
	"testing"
)

func TestOverwrittenValuesAreForgottenByTheirSize(t *testing.T) {
	const size = 1 << 20
	c, kept := &Column{}, []byte("kept")
	c.put(0, kept, 0, Event{1, 0})
	for edit := range 40 {
		written := bytes.Repeat([]byte{byte(edit)}, size)
		c.put(1, written, 0, Event{2, uint32(edit)})
		if held := c.values.Size(); held > 2*staleAllowance+4*size {
			t.Fatalf("after %d edits of 1 MiB, the column holds %d bytes", edit, held)
		}
		for row, want := range [][]byte{kept, written} {
			code, _ := c.Get(uint32(row))
			if got, _ := c.Value(code); !bytes.Equal(got, want) {
				t.Fatalf("after %d edits, row %d reads %.10q", edit, row, got)
			}
		}
	}
}
