// Package vectorcache keeps the vectors that a load has paid for until it lands, so that
// the same load need not pay again after a failure.
//
// A load appends to a file of its own for each model and size. A record is the hash of a text,
// the numbers, and a checksum of both; one that is torn or damaged counts as absent.
package vectorcache

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	// DirName changes with the layout of the files.
	DirName = "vectors-1"
	// abandonedAfter is the age at which a failed load is unlikely to be run again.
	abandonedAfter = 7 * 24 * time.Hour
	numberSize     = 4
)

type key = [sha256.Size]byte

// Cache is the vectors of one model. A nil Cache holds nothing.
type Cache struct {
	model string
	// find gives the directory, and makes it.
	find    func() (string, error)
	dir     string
	shelves map[int]*shelf
	// spent holds the files that this load wrote or drew on.
	spent map[string]bool
	err   error
}

// shelf is the vectors of one size.
type shelf struct {
	prefix     string
	recordSize int64
	places     map[key]place
	own        *os.File
}

type place struct {
	path   string
	offset int64
}

// New gives a cache that calls dir when it is first used.
func New(model string, dir func() (string, error)) *Cache {
	return &Cache{model: model, find: dir, shelves: map[int]*shelf{}, spent: map[string]bool{}}
}

func (c *Cache) shelf(dimension int) *shelf {
	if c != nil && c.dir == "" && c.err == nil {
		c.dir, c.err = c.find()
	}
	if c == nil || c.dir == "" {
		return nil
	}
	if c.shelves[dimension] == nil {
		s := &shelf{
			prefix:     fmt.Sprintf("%.12x-%d-", sha256.Sum256([]byte(c.model)), dimension),
			recordSize: sha256.Size + numberSize*int64(dimension) + crc32.Size, places: map[key]place{},
		}
		files, _ := os.ReadDir(c.dir) // a cache that cannot be listed is an empty one
		for _, file := range files {
			if strings.HasPrefix(file.Name(), s.prefix) {
				s.index(filepath.Join(c.dir, file.Name()))
			}
		}
		c.shelves[dimension] = s
	}
	return c.shelves[dimension]
}

func (s *shelf) index(path string) {
	file, err := os.Open(path)
	if err != nil {
		return
	}
	defer file.Close()
	var k key
	for offset := int64(0); ; offset += s.recordSize {
		if _, err := file.ReadAt(k[:], offset); err != nil {
			return
		}
		s.places[k] = place{path, offset}
	}
}

// Get gives nil for a text that has no vector here.
func (c *Cache) Get(text string, dimension int) []float32 {
	s := c.shelf(dimension)
	if s == nil {
		return nil
	}
	k := sha256.Sum256([]byte(text))
	at, found := s.places[k]
	if !found {
		return nil
	}
	c.spent[at.path] = true
	file, err := os.Open(at.path)
	if err != nil {
		return nil
	}
	defer file.Close()
	record := make([]byte, s.recordSize)
	body := record[:len(record)-crc32.Size]
	if _, err := file.ReadAt(record, at.offset); err != nil || binary.LittleEndian.Uint32(record[len(body):]) != crc32.ChecksumIEEE(body) {
		return nil
	}
	vector := make([]float32, dimension)
	for i := range vector {
		vector[i] = math.Float32frombits(binary.LittleEndian.Uint32(body[sha256.Size+numberSize*i:]))
	}
	return vector
}

// Put keeps a text's vector, unless the cache cannot be written.
func (c *Cache) Put(text string, vector []float32) {
	s := c.shelf(len(vector))
	if s != nil && s.own == nil && c.err == nil {
		path := filepath.Join(c.dir, s.prefix+rand.Text())
		s.own, c.err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		c.spent[path] = true
	}
	if s == nil || c.err != nil {
		return
	}
	k := sha256.Sum256([]byte(text))
	record := append(make([]byte, 0, s.recordSize), k[:]...)
	for _, x := range vector {
		record = binary.LittleEndian.AppendUint32(record, math.Float32bits(x))
	}
	var end int64
	if end, c.err = s.own.Seek(0, io.SeekCurrent); c.err == nil {
		s.places[k] = place{s.own.Name(), end}
		_, c.err = s.own.Write(binary.LittleEndian.AppendUint32(record, crc32.ChecksumIEEE(record)))
	}
}

// Close gives the reason if some vector was not kept. If the load has landed, it removes the files
// that served it. Those of other failed loads stay until they are old.
func (c *Cache) Close(landed bool) error {
	if c == nil {
		return nil
	}
	for _, s := range c.shelves {
		if s.own != nil {
			c.err = errors.Join(c.err, s.own.Close())
		}
	}
	if landed && c.dir != "" {
		files, _ := os.ReadDir(c.dir)
		for _, file := range files {
			path := filepath.Join(c.dir, file.Name())
			if info, err := file.Info(); err == nil && (c.spent[path] || time.Since(info.ModTime()) > abandonedAfter) {
				_ = os.Remove(path) // a later load tries again
			}
		}
	}
	return c.err
}
