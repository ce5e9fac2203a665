package load

import "github.com/zeebo/xxh3"

// maxCopies bounds what a small compressed file can ask for, since each copy may be a row of its own.
const maxCopies = 1_000_000

// copies counts the lines that equal a recent one. Compression finds no others either.
type copies [4096]struct {
	hash  uint64
	count int
}

// before gives the number of times that a line is known to have come already.
func (c *copies) before(line []byte) int {
	hash := xxh3.Hash(line)
	slot := &c[hash%uint64(len(c))]
	if slot.count++; slot.hash != hash {
		slot.hash, slot.count = hash, 0
	}
	return slot.count
}
