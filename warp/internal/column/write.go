package column

import (
	"bufio"
	"encoding/binary"
	"io"
	"iter"

	"github.com/zeebo/xxh3"
)

// Write saves the fields that transfer names, in the form that Open reads.
func Write(w io.Writer, transfer func(*Archive)) error {
	out := &blockWriter{w: bufio.NewWriterSize(w, 16*blockSize), block: make([]byte, 0, blockSize)}
	archive := &Archive{out: out}
	transfer(archive)
	if len(out.block) > 0 {
		out.endBlock(out.block)
	}
	tail := binary.NativeEndian.AppendUint64(archive.directory, magic)
	tail = binary.NativeEndian.AppendUint64(tail, uint64(out.size))
	tail = binary.NativeEndian.AppendUint64(tail, xxh3.Hash(tail))
	out.put(out.sums)
	out.put(tail)
	return out.w.Flush()
}

type blockWriter struct {
	w     *bufio.Writer
	block []byte
	sums  []byte
	size  int
}

// section writes data and then room, and returns the offset of data.
func (b *blockWriter) section(data iter.Seq[[]byte], room int) int {
	offset := b.size
	for piece := range data {
		b.write(piece)
	}
	b.write(make([]byte, room+-(b.size+room)&(alignment-1)))
	return offset
}

func (b *blockWriter) write(data []byte) {
	b.size += len(data)
	for len(data) > 0 {
		n := min(len(data), blockSize-len(b.block))
		if n == blockSize {
			b.endBlock(data[:n])
		} else if b.block = append(b.block, data[:n]...); len(b.block) == blockSize {
			b.endBlock(b.block)
		}
		data = data[n:]
	}
}

func (b *blockWriter) endBlock(data []byte) {
	b.sums = binary.NativeEndian.AppendUint64(b.sums, blockSum(data, len(b.sums)/sumSize))
	b.put(data)
	b.block = b.block[:0]
}

// put leaves errors to Flush, since a bufio.Writer keeps its first.
func (b *blockWriter) put(data []byte) { _, _ = b.w.Write(data) }
