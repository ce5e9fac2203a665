package column

import (
	"encoding/binary"
	"errors"
	"os"
	"sync/atomic"
	"unsafe"

	"github.com/edsrzf/mmap-go"
	"github.com/zeebo/xxh3"
)

// A file is a body of arrays, a checksum for each block of the body, a directory
// of all other fields, and a footer. Numbers are in the machine's byte order: on
// another machine the magic does not match, and the file counts as damaged.
const (
	magic      = 0x31_6c6f_6370_7277 // "wrpcol1"
	blockSize  = 16 << 10
	alignment  = 8
	sumSize    = 8
	footerSize = 24 // magic, body size, checksum of the directory and those two
)

// ErrDamaged says that a file is not as it was written.
var ErrDamaged = errors.New("cache file is damaged")

// File is a private mapping of a saved structure: changes stay in this process.
type File struct {
	mapping  mmap.MMap
	body     []byte
	sums     []byte
	verified []atomic.Bool
	outgrown int
}

// Open maps the file at path and restores from it the fields that transfer names.
// They are valid until Close.
func Open(path string, transfer func(*Archive)) (*File, error) {
	source, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	if info, err := source.Stat(); err != nil || info.Size() < footerSize {
		return nil, errors.Join(ErrDamaged, err)
	}
	f := &File{}
	if f.mapping, err = mmap.Map(source, mmap.COPY, 0); err != nil {
		return nil, err
	}
	if err := Catch(func() error { f.restore(transfer); return nil }); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (f *File) restore(transfer func(*Archive)) {
	end := uint64(len(f.mapping) - footerSize)
	footer := f.mapping[end:]
	bodySize := binary.NativeEndian.Uint64(footer[8:])
	blocks := (bodySize + blockSize - 1) / blockSize
	start := bodySize + blocks*sumSize
	if binary.NativeEndian.Uint64(footer) != magic || bodySize > end || start > end ||
		binary.NativeEndian.Uint64(footer[16:]) != xxh3.Hash(f.mapping[start:end+16]) {
		panic(ErrDamaged)
	}
	f.body, f.sums, f.verified = f.mapping[:bodySize], f.mapping[bodySize:start], make([]atomic.Bool, blocks)
	transfer(&Archive{directory: f.mapping[start:end], in: f})
}

func (f *File) verify(at unsafe.Pointer, size uintptr) {
	offset := uintptr(at) - uintptr(unsafe.Pointer(unsafe.SliceData(f.body)))
	for block := offset / blockSize; block*blockSize < offset+size; block++ {
		if f.verified[block].Load() {
			continue
		}
		data := f.body[block*blockSize : min((block+1)*blockSize, uintptr(len(f.body)))]
		if blockSum(data, int(block)) != binary.NativeEndian.Uint64(f.sums[block*sumSize:]) {
			panic(ErrDamaged)
		}
		f.verified[block].Store(true)
	}
}

func blockSum(data []byte, block int) uint64 { return xxh3.Hash(data) + uint64(block) }

// Verify checks every block, after which no use of the file's arrays panics.
func (f *File) Verify() {
	f.verify(unsafe.Pointer(unsafe.SliceData(f.body)), uintptr(len(f.body)))
}

// Outgrown is the number of bytes that had to leave the mapping in order to grow.
func (f *File) Outgrown() int { return f.outgrown }

// Close ends the mapping.
func (f *File) Close() error { return f.mapping.Unmap() }

// Catch runs use, and returns ErrDamaged if it meets a damaged block.
func Catch(use func() error) (err error) {
	defer func() {
		if cause := recover(); cause == any(ErrDamaged) {
			err = ErrDamaged
		} else if cause != nil {
			panic(cause)
		}
	}()
	return use()
}
