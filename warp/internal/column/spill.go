package column

import (
	"iter"
	"os"

	"github.com/warpschema/warpschema/internal/large"
)

const (
	// An array spills once it passes spillSize, if its items average spillItem bytes.
	spillSize = 16 << 20
	spillItem = 512
)

// Spills keeps arrays of large items in temporary files. They are read through a mapping, so
// they take memory only if they are read. The zero Spills is ready for use.
type Spills struct {
	all []*spill
	// failed says that a file could not be made or written, and so memory must do.
	failed bool
}

type spill struct {
	file *os.File
	// views are mappings of the file, each twice the one before. The earlier ones stay, as the
	// earlier arrays of a Vec do, for the slices that were handed out.
	views [][]byte
}

// Close frees the files. Their arrays may no longer be used.
func (s *Spills) Close() {
	for _, spilled := range s.all {
		for _, view := range spilled.views {
			unmapView(view)
		}
		_ = spilled.file.Close() // nothing in it is needed any more
	}
	s.all = nil
}

// append reports false, and leaves the items of v as they were, if it cannot add to them.
func (s *Spills) append(v *Vec[byte], item []byte) bool {
	if !s.failed && (v.spill != nil || s.start(v)) && v.spill.append(v, item) {
		return true
	}
	if s.failed = true; v.spill != nil {
		v.reserve(len(item))
	}
	return false
}

func (s *Spills) start(v *Vec[byte]) bool {
	if !canSpill {
		return false
	}
	file, err := os.CreateTemp("", "warpschema-*")
	if err != nil {
		return false
	}
	moved := Vec[byte]{spill: &spill{file: file}}
	s.all = append(s.all, moved.spill)
	if os.Remove(file.Name()) != nil || !moved.spill.append(&moved, v.All()) {
		return false
	}
	if v.file != nil {
		v.file.outgrown += v.Size()
	}
	*v = moved
	return true
}

func (s *spill) append(v *Vec[byte], item []byte) bool {
	size := len(v.data) + len(item)
	if _, err := s.file.WriteAt(item, int64(len(v.data))); err != nil {
		return false
	}
	if size > cap(v.data) {
		view, err := mapView(s.file, 2*max(size, spillSize))
		if err != nil {
			return false
		}
		s.views, v.data = append(s.views, view), view
	}
	v.data = v.data[:size]
	return true
}

// pieces yields the bytes of an array, and gives back the memory of each spilled piece after use.
func pieces[T any](v *Vec[T]) iter.Seq[[]byte] {
	const size = 4 << 20
	return func(yield func([]byte) bool) {
		for data := bytesOf(v.All()); len(data) > 0; {
			piece := data[:min(size, len(data))]
			if data = data[len(piece):]; !yield(piece) {
				return
			}
			if v.spill != nil {
				large.Release(piece)
			}
		}
	}
}
