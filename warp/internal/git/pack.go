package git

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"sort"

	"github.com/edsrzf/mmap-go"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"

	"github.com/warpschema/warpschema/internal/large"
	"github.com/warpschema/warpschema/warp/storage"
)

// The layout of packs and their indexes is in gitformat-pack(5).
const (
	indexMagic     = "\xfftOc\x00\x00\x00\x02"
	packMagic      = "PACK\x00\x00\x00\x02"
	indexIDs       = len(indexMagic) + fanoutSize
	fanoutSize     = 256 * 4
	packHeaderSize = len(packMagic) + 4
	maxDeltaDepth  = 4095 // the deepest chain that Git writes
	// releasedSize is that of an entry whose pages are given back once read, or a replay would keep the whole pack.
	releasedSize = 64 << 10
)

var errBadEntry = errors.New("a pack entry is malformed")

// pack is a mapped pack file with its index.
type pack struct {
	path        string // without the extension
	index, data mmap.MMap
	file        os.FileInfo
	count       int
	// isOld marks an index of version 1: no header, and each offset before its id.
	isOld bool
}

func mapFile(path string) (mmap.MMap, os.FileInfo, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, nil, err
	}
	if info.Size() < int64(packHeaderSize+hashSize) {
		return nil, nil, fmt.Errorf("%s is cut short", path)
	}
	data, err := mmap.Map(f, mmap.RDONLY, 0)
	if err != nil {
		return nil, nil, &os.PathError{Op: "map", Path: path, Err: err}
	}
	return data, info, nil
}

func openPack(path string) (*pack, error) {
	index, _, err := mapFile(path + ".idx")
	if err != nil {
		return nil, err
	}
	p := &pack{path: path, index: index, isOld: !bytes.HasPrefix(index, []byte(indexMagic))}
	if len(index) >= indexIDs {
		p.count = int(binary.BigEndian.Uint32(p.fanout()[255*4:]))
	}
	isWhole := len(index) >= indexIDs && p.count >= 0 && p.count <= (len(index)-indexIDs)/(hashSize+8)
	if p.isOld {
		isWhole = len(index) == fanoutSize+p.count*(4+hashSize)+2*hashSize
	}
	if !isWhole {
		err = fmt.Errorf("%s.idx is not a whole pack index, which `git index-pack` can write anew", path)
	} else {
		p.data, p.file, err = mapFile(path + ".pack")
	}
	if err != nil {
		_ = index.Unmap()
		return nil, err
	}
	return p, nil
}

// current reports whether the file that was mapped still has its name. A
// repaired pack comes back under the same one.
func (p *pack) current() bool {
	info, err := os.Stat(p.path + ".pack")
	return err == nil && os.SameFile(info, p.file) && info.Size() == p.file.Size()
}

func (p *pack) close() error { return errors.Join(p.index.Unmap(), p.data.Unmap()) }

func (p *pack) fanout() []byte {
	if p.isOld {
		return p.index
	}
	return p.index[len(indexMagic):]
}

// find gives the offset of an object. A damaged index gives one that read refuses.
func (p *pack) find(id storage.Hash) (offset uint64, ok bool) {
	fanout := func(b int) int {
		if b < 0 {
			return 0
		}
		return int(min(binary.BigEndian.Uint32(p.fanout()[4*b:]), uint32(p.count)))
	}
	first, end := fanout(int(id[0])-1), fanout(int(id[0]))
	ids, stride := indexIDs, hashSize
	if p.isOld {
		ids, stride = fanoutSize+4, 4+hashSize
	}
	i, ok := sort.Find(end-first, func(i int) int {
		return bytes.Compare(id[:], p.index[ids+(first+i)*stride:][:hashSize])
	})
	if !ok {
		return 0, false
	} else if p.isOld {
		return uint64(binary.BigEndian.Uint32(p.index[fanoutSize+(first+i)*stride:])), true
	}
	offsets := p.index[indexIDs+p.count*(hashSize+4):]
	offset = uint64(binary.BigEndian.Uint32(offsets[4*(first+i):]))
	if offset < 1<<31 {
		return offset, true
	}
	if wide, at := offsets[4*p.count:], (offset-1<<31)*8; at+8 <= uint64(len(wide)) {
		return binary.BigEndian.Uint64(wide[at:]), true
	}
	return 0, true
}

// entry is an object or a delta as it lies in a pack.
type entry struct {
	kind       plumbing.ObjectType
	size       uint64
	base       uint64 // the offset of a delta's base
	compressed []byte // runs on to the end of the pack
}

func (p *pack) entryAt(offset uint64) (entry, error) {
	// The trailer leaves room for the first bytes of any entry.
	if offset < uint64(packHeaderSize) || offset >= uint64(len(p.data)-hashSize) {
		return entry{}, errBadEntry
	}
	first, rest := p.data[offset], p.data[offset+1:]
	e := entry{kind: plumbing.ObjectType(first >> 4 & 7), size: uint64(first & 15)}
	if first&0x80 != 0 {
		high, n := binary.Uvarint(rest)
		if n <= 0 || high >= 1<<59 {
			return entry{}, errBadEntry
		}
		e.size, rest = e.size|high<<4, rest[n:]
	}
	switch e.kind {
	case plumbing.OFSDeltaObject:
		distance := uint64(rest[0] & 0x7f)
		for n := 1; rest[0]&0x80 != 0 && n < 9; n++ {
			rest = rest[1:]
			distance = (distance+1)<<7 | uint64(rest[0]&0x7f)
		}
		e.base, rest = offset-distance, rest[1:]
	case plumbing.REFDeltaObject:
		if len(rest) < hashSize {
			return entry{}, errBadEntry
		}
		// A pack on disk is never thin: it holds every base.
		e.base, _ = p.find(storage.Hash(rest))
		rest = rest[hashSize:]
	}
	e.compressed = rest
	return e, nil
}

func (e entry) inflate(z *inflater, buf []byte) ([]byte, error) {
	if err := z.start(e.compressed); err != nil {
		return nil, err
	}
	data, err := z.finish(buf[:0], e.size)
	if read := len(e.compressed) - z.source.Len(); read >= releasedSize {
		large.Release(e.compressed[:read])
	}
	return data, err
}

// read returns data that is the caller's to keep, in buf if it fits.
func (p *pack) read(z *inflater, bases *baseCache, offset uint64, buf []byte) (object, error) {
	e, err := p.entryAt(offset)
	if err != nil {
		return object{}, err
	}
	if !e.kind.IsDelta() {
		data, err := e.inflate(z, buf)
		return object{e.kind, data}, err
	}
	o, err := p.resolve(z, bases, offset, 0)
	return object{o.kind, append(buf[:0], o.data...)}, err
}

// resolve returns data that it shares with the cache.
func (p *pack) resolve(z *inflater, bases *baseCache, offset uint64, depth int) (object, error) {
	key := baseKey{p, offset}
	if o, ok := bases.get(key); ok {
		return o, nil
	}
	e, err := p.entryAt(offset)
	if err != nil || depth > maxDeltaDepth {
		return object{}, errBadEntry
	}
	var base object
	if e.kind.IsDelta() {
		if base, err = p.resolve(z, bases, e.base, depth+1); err != nil {
			return object{}, err
		}
	}
	o := object{kind: e.kind}
	if o.data, err = e.inflate(z, nil); err == nil && e.kind.IsDelta() {
		o.kind = base.kind
		o.data, err = packfile.PatchDelta(base.data, o.data)
	}
	if err != nil {
		return object{}, err
	}
	bases.put(key, o)
	return o, nil
}
