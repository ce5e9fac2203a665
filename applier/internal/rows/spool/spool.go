// Package spool keeps records for reading again: in memory while they are few, and
// then in a temporary file.
package spool

import (
	"encoding/binary"
	"fmt"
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
	// chunks holds the size of each write to the file, which is of whole records.
	chunks []int
	tail   []byte
	count  int64
	err    error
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
	s.chunks = append(s.chunks, len(s.tail))
	s.flushed, s.tail = s.flushed+int64(len(s.tail)), s.tail[:0]
}

// read fills a buffer from an offset.
func (s *Spool) read(buffer []byte, offset int64) error {
	err := s.err
	if err == nil && offset >= s.flushed {
		copy(buffer, s.tail[offset-s.flushed:])
	} else if err == nil {
		_, err = s.file.ReadAt(buffer, offset)
	}
	if err != nil {
		return fmt.Errorf("a large load needs room in %s (set TMPDIR to use another directory): %w", os.TempDir(), err)
	}
	return nil
}

// At reads the record at an offset that Add gave.
func (s *Spool) At(offset int64) ([]byte, error) {
	header := make([]byte, headerSize)
	if err := s.read(header, offset); err != nil {
		return nil, err
	}
	record := make([]byte, binary.LittleEndian.Uint32(header))
	return record, s.read(record, offset+headerSize)
}

// Each calls use with each record in order. The record is valid until use returns.
func (s *Spool) Each(use func(Record) error) error {
	return s.EachRun(1, func(run []Record) error { return use(run[0]) })
}

// EachRun is Each for up to n records at a time.
func (s *Spool) EachRun(n int, use func([]Record) error) error {
	var chunk []byte
	var offset int64
	run := make([]Record, 0, n)
	for _, size := range append(slices.Clip(s.chunks), len(s.tail)) {
		chunk = slices.Grow(chunk[:0], size)[:size]
		if err := s.read(chunk, offset); err != nil {
			return err
		}
		offset += int64(size)
		for rest := chunk; len(rest) > 0; {
			for run = run[:0]; len(rest) > 0 && len(run) < n; {
				end := headerSize + int(binary.LittleEndian.Uint32(rest))
				run, rest = append(run, rest[headerSize:end:end]), rest[end:]
			}
			if err := use(run); err != nil {
				return err
			}
		}
	}
	return nil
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
	if n := (*r)[0]; n < 0x80 {
		*r = (*r)[1:]
		return uint64(n)
	}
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
