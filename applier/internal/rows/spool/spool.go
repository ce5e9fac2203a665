// Package spool keeps records for reading again: in memory while they are few, and
// then in a temporary file.
package spool

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
)

const (
	memoryLimit = 1 << 20
	headerSize  = 4
)

// Spool is a list of records. The zero Spool is empty. A failure to write is
// reported by the next read.
type Spool struct {
	file    *os.File
	flushed int64
	tail    []byte
	count   int64
	err     error
}

// Len counts the records.
func (s *Spool) Len() int64 { return s.count }

// Add copies a record to the end, and gives its offset.
func (s *Spool) Add(record []byte) (offset int64) {
	if len(s.tail)+len(record) > memoryLimit {
		s.flush()
	}
	if len(s.tail)+headerSize+len(record) > cap(s.tail) {
		s.tail = slices.Grow(s.tail, 3*len(s.tail)) // append alone grows by a quarter, and copies five times as much
	}
	offset = s.flushed + int64(len(s.tail))
	s.tail = append(binary.LittleEndian.AppendUint32(s.tail, uint32(len(record))), record...)
	s.count++
	return offset
}

func (s *Spool) flush() {
	if s.file == nil && s.err == nil {
		if s.file, s.err = os.CreateTemp("", "warpschema-*"); s.err == nil {
			_ = os.Remove(s.file.Name()) // so that a kill leaves nothing; on Windows, Close does it
		}
	}
	if s.err == nil {
		_, s.err = s.file.Write(s.tail)
	}
	s.flushed, s.tail = s.flushed+int64(len(s.tail)), s.tail[:0]
}

func (s *Spool) from(offset int64) io.Reader {
	if offset >= s.flushed {
		return bytes.NewReader(s.tail[offset-s.flushed:])
	}
	return io.MultiReader(io.NewSectionReader(s.file, offset, s.flushed-offset), bytes.NewReader(s.tail))
}

func (s *Spool) read(r io.Reader, buffer []byte) ([]byte, error) {
	err := s.err
	buffer = slices.Grow(buffer[:0], headerSize)[:headerSize]
	if err == nil {
		_, err = io.ReadFull(r, buffer)
	}
	if err == nil {
		size := int(binary.LittleEndian.Uint32(buffer))
		buffer = slices.Grow(buffer[:0], size)[:size]
		_, err = io.ReadFull(r, buffer)
	}
	if err != nil {
		return nil, fmt.Errorf("a large load needs room in %s (set TMPDIR to use another directory): %w", os.TempDir(), err)
	}
	return buffer, nil
}

// At reads the record at an offset that Add gave.
func (s *Spool) At(offset int64) ([]byte, error) { return s.read(s.from(offset), nil) }

// Each calls use with each record in order. The record is valid until use returns.
func (s *Spool) Each(use func(Record) error) (err error) {
	r := s.from(0)
	if s.file != nil {
		r = bufio.NewReaderSize(r, 256<<10)
	}
	var record []byte
	for i := int64(0); i < s.count && err == nil; i++ {
		if record, err = s.read(r, record); err == nil {
			err = use(record)
		}
	}
	return err
}

// Close frees the file, and empties the spool.
func (s *Spool) Close() {
	if s.file != nil {
		_ = s.file.Close() // nothing in it is needed any more
		_ = os.Remove(s.file.Name())
	}
	*s = Spool{}
}

// Record is a run of numbers and byte strings, which are read in the order of writing.
type Record []byte

// PutNumber appends a number.
func (r *Record) PutNumber(n uint64) { *r = binary.AppendUvarint(*r, n) }

// PutBytes appends a byte string. Nil stays distinct from empty.
func (r *Record) PutBytes(b []byte) {
	if b == nil {
		r.PutNumber(0)
		return
	}
	r.PutNumber(uint64(len(b)) + 1)
	*r = append(*r, b...)
}

// Number takes a number off the front.
func (r *Record) Number() uint64 {
	n, size := binary.Uvarint(*r)
	*r = (*r)[size:]
	return n
}

// Bytes takes a byte string off the front.
func (r *Record) Bytes() []byte {
	size := r.Number()
	if size == 0 {
		return nil
	}
	b := (*r)[: size-1 : size-1]
	*r = (*r)[size-1:]
	return b
}
