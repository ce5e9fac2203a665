package lens

import (
	"bytes"

	"github.com/RoaringBitmap/roaring"
)

// Prepare readies the column for reading most of its rows. It costs a pass over them.
func (c *Column) Prepare() {
	c.openDictionaries()
	c.allCodes()
}

func (c *Column) openDictionaries() {
	for _, s := range c.sources {
		if s.dictionary == nil {
			dictionary := s.Dictionary()
			s.dictionary = &dictionary
		}
	}
}

func (c *Column) allCodes() []uint32 {
	if c.codes != nil {
		return c.codes
	}
	if len(c.sources) == 1 {
		c.codes = c.sources[0].Codes()
		return c.codes
	}
	codes := []uint32{}
	if len(c.sources) > 0 {
		codes = make([]uint32, c.table.Family.Len())
	}
	for _, s := range c.sources {
		for row, code := range s.Written() {
			if code += s.base; codes[row] != 0 {
				code = c.winner(row).code
			}
			codes[row] = code
		}
	}
	c.codes = codes
	return codes
}

// Where gives those of the rows whose cell, default included, passes a test, which
// may be called from several goroutines at once.
func (c *Column) Where(rows *roaring.Bitmap, test func(Cell) bool) *roaring.Bitmap {
	return c.whereCode(rows, func(code uint32) bool { return test(c.Decode(code)) })
}

// Missing gives those of the rows that have no stored value.
func (c *Column) Missing(rows *roaring.Bitmap) *roaring.Bitmap {
	return c.whereCode(rows, func(code uint32) bool {
		if code == 0 {
			return true
		}
		raw, _ := c.sourceOf(code).value(code)
		return raw.IsNull()
	})
}

// whereCode tests the dictionary and not the rows, unless the rows are fewer. If no
// code passes, it reads no row at all.
func (c *Column) whereCode(rows *roaring.Bitmap, test func(code uint32) bool) *roaring.Bitmap {
	found := roaring.New()
	if rows.GetCardinality() < uint64(c.limit)/4 {
		for row := range rows.Iterate {
			if test(c.code(row)) {
				found.Add(row)
			}
		}
		return found
	}
	c.openDictionaries()
	passes := make([]uint8, c.limit)
	inParallel(0, c.limit, func(from, to uint32) {
		for code := from; code < to; code++ {
			if test(code) {
				passes[code] = 1
			}
		}
	})
	if bytes.IndexByte(passes, 1) < 0 {
		return found
	}
	codes := c.allCodes()
	words := make([]uint64, (len(codes)+63)/64)
	for i := range words {
		var word uint64
		for bit, code := range codes[i*64 : min(i*64+64, len(codes))] {
			word |= uint64(passes[code]) << (bit & 63)
		}
		words[i] = word
	}
	found.FromDense(words, false)
	if passes[0] != 0 {
		found.AddRange(uint64(len(codes)), uint64(c.table.Family.Len()))
	}
	found.And(rows)
	return found
}

// Tally tells count of each code's cell among the rows, and how many rows have it.
// It may tell of equal cells more than once.
func (c *Column) Tally(rows *roaring.Bitmap, count func(cell Cell, rows int64)) {
	if c.codes == nil {
		for row := range rows.Iterate {
			count(c.At(row), 1)
		}
		return
	}
	counts := make([]uint32, c.limit)
	batch := make([]uint32, 1024)
	for iterator := rows.ManyIterator(); ; {
		n := iterator.NextMany(batch)
		if n == 0 {
			break
		}
		for _, row := range batch[:n] {
			counts[c.code(row)]++
		}
	}
	for code, n := range counts {
		if n > 0 {
			count(c.Decode(uint32(code)), int64(n))
		}
	}
}
