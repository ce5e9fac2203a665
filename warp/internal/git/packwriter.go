package git

import (
	"bufio"
	"bytes"
	"crypto/sha1"
	"encoding/binary"
	"hash/crc32"
	"io"
	"path/filepath"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/idxfile"
	"github.com/klauspost/compress/zlib"

	"github.com/warpschema/warpschema/warp/internal/share"
)

// packWriter streams objects into one pack, without deltas.
type packWriter struct {
	dir      string
	file     tempFile
	size     int64
	count    uint32
	index    idxfile.Writer
	deflater *zlib.Writer
	out      bytes.Buffer
}

func newPackWriter(dir string) (*packWriter, error) {
	if err := share.Dir(dir); err != nil {
		return nil, err
	}
	file, err := newTempFile(dir, "pack")
	if err != nil {
		return nil, err
	}
	return &packWriter{dir: dir, file: file, size: int64(packHeaderSize), deflater: newDeflater()}, nil
}

func (p *packWriter) add(objects []staged) error {
	p.out.Reset()
	for _, o := range objects {
		start := p.out.Len()
		header := append(p.out.AvailableBuffer(), byte(o.kind)<<4|byte(len(o.data)&15))
		if high := uint64(len(o.data)) >> 4; high > 0 {
			header[0] |= 0x80
			header = binary.AppendUvarint(header, high)
		}
		// A bytes.Buffer never fails, so neither does the deflater.
		p.out.Write(header)
		p.deflater.Reset(&p.out)
		_, _ = p.deflater.Write(o.data)
		_ = p.deflater.Close()
		p.index.Add(plumbing.Hash(o.hash), uint64(p.size)+uint64(start), crc32.ChecksumIEEE(p.out.Bytes()[start:]))
		p.count++
	}
	n, err := p.file.WriteAt(p.out.Bytes(), p.size)
	p.size += int64(n)
	return err
}

// seal writes the header and the trailer. The checksum covers the count, which
// is known only now, so the file is read once more.
func (p *packWriter) seal() (sum plumbing.Hash, err error) {
	if _, err := p.file.WriteAt(binary.BigEndian.AppendUint32([]byte(packMagic), p.count), 0); err != nil {
		return sum, err
	}
	h := sha1.New()
	if _, err := io.Copy(h, io.NewSectionReader(p.file, 0, p.size)); err != nil {
		return sum, err
	}
	_, err = p.file.WriteAt(h.Sum(sum[:0]), p.size)
	return sum, err
}

// publish calls keep with the pack's path before the pack appears there.
func (p *packWriter) publish(keep func(path string) error) error {
	sum, err := p.seal()
	if err != nil {
		return err
	}
	if err := p.index.OnFooter(sum); err != nil {
		return err
	}
	index, err := p.index.Index()
	if err != nil {
		return err
	}
	indexFile, err := newTempFile(p.dir, "idx")
	if err != nil {
		return err
	}
	defer indexFile.discard()
	out := bufio.NewWriter(indexFile)
	if _, err := idxfile.NewEncoder(out).Encode(index); err != nil {
		return err
	}
	if err := out.Flush(); err != nil {
		return err
	}
	// The index goes last, because readers find a pack by it.
	path := filepath.Join(p.dir, "pack-"+sum.String())
	if err := keep(path); err != nil {
		return err
	}
	if err := p.file.publish(path + ".pack"); err != nil {
		return err
	}
	if err := indexFile.publish(path + ".idx"); err != nil {
		return err
	}
	return syncPaths(p.dir, filepath.Dir(p.dir))
}
