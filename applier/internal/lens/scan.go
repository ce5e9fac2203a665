package lens

import (
	"bytes"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/internal/parallel"
)

// This file holds the passes over registers, which look at each code and not at each row.

func (r *registers) prepare() {
	r.openDictionaries()
	if rows := len(r.allCodes()); r.cells == nil && !r.resolves && int(r.limit) < rows/16 {
		cells := make([]Cell, r.limit)
		for code := range r.limit {
			cells[code] = r.translate(code)
		}
		r.cells = cells
	}
}

func (r *registers) openDictionaries() {
	for _, s := range r.sources {
		if s.dictionary == nil {
			s.dictionary = new(s.column.Dictionary())
		}
	}
}

func (r *registers) allCodes() []uint32 {
	if r.codes != nil {
		return r.codes
	}
	if len(r.sources) == 1 {
		r.codes = r.sources[0].column.Codes()
		return r.codes
	}
	codes := []uint32{}
	if len(r.sources) > 0 {
		codes = make([]uint32, r.size)
	}
	for _, s := range r.sources {
		for row, code := range s.column.Written() {
			if code += s.base; codes[row] != 0 {
				code = r.winner(row).code
			}
			codes[row] = code
		}
	}
	r.codes = codes
	return codes
}

func (r *registers) where(rows *roaring.Bitmap, test func(Cell) bool) *roaring.Bitmap {
	return r.whereCode(rows, func(code uint32) bool { return test(r.translate(code)) })
}

// missing is faster than where, since it seldom translates.
func (r *registers) missing(rows *roaring.Bitmap) *roaring.Bitmap {
	return r.whereCode(rows, func(code uint32) bool {
		if code == 0 {
			return true
		}
		raw, _ := r.sourceOf(code).value(code)
		return raw.IsNull() || r.clears && r.translate(code).Value.IsNull()
	})
}

// whereCode tests the dictionary and not the rows, unless the rows are fewer. If no
// code passes, it reads no row at all.
func (r *registers) whereCode(rows *roaring.Bitmap, test func(code uint32) bool) *roaring.Bitmap {
	if rows.GetCardinality() < uint64(r.limit)/4 {
		return whereRow(rows, func(row uint32) bool { return test(r.code(row)) })
	}
	r.openDictionaries()
	found, passes := roaring.New(), make([]uint8, r.limit)
	parallel.Ranges(0, r.limit, func(from, to uint32) {
		for code := from; code < to; code++ {
			if test(code) {
				passes[code] = 1
			}
		}
	})
	if bytes.IndexByte(passes, 1) < 0 {
		return found
	}
	codes := r.allCodes()
	if found = passing(codes, passes); passes[0] != 0 {
		found.AddRange(uint64(len(codes)), uint64(r.size))
	}
	if found.And(rows); bytes.Count(passes, []byte{1}) == 1 {
		r.alike, r.alikeCode = found.Clone(), uint32(bytes.IndexByte(passes, 1))
	}
	return found
}

// passing gives the rows whose code has a 1.
func passing(codes []uint32, passes []uint8) *roaring.Bitmap {
	words := make([]uint64, (len(codes)+63)/64)
	for i := range words {
		var word uint64
		group := codes[i*64 : min(i*64+64, len(codes))]
		for bit := len(group) - 1; bit >= 0; bit-- {
			word = word<<1 + uint64(passes[group[bit]])
		}
		words[i] = word
	}
	found := roaring.New()
	found.FromDense(words, false)
	return found
}

func (r *registers) tally(rows *roaring.Bitmap, count func(cell Cell, rows int64)) {
	if r.codes == nil {
		rowFunc(r.stored).tally(rows, count)
		return
	}
	if n := rows.GetCardinality(); r.alike != nil && n > 0 && r.alike.AndCardinality(rows) == n {
		count(r.translate(r.alikeCode), int64(n))
		return
	}
	counts := make([]uint32, r.limit)
	batch := make([]uint32, 1024)
	for iterator := rows.ManyIterator(); ; {
		n := iterator.NextMany(batch)
		if n == 0 {
			break
		}
		for _, row := range batch[:n] {
			counts[r.code(row)]++
		}
	}
	for code, n := range counts {
		if n > 0 {
			count(r.translate(uint32(code)), int64(n))
		}
	}
}

func (r *registers) hash(hashes []uint32, fallback value.Value) {
	r.prepare()
	byCode := make([]uint32, r.limit)
	byCode[0] = hashCell(Cell{}, fallback)
	for _, s := range r.sources {
		today := &s.Eras[len(s.Eras)-1]
		parallel.Ranges(s.base+1, s.base+s.column.CodeLimit(), func(from, to uint32) {
			for code := from; code < to; code++ {
				// Most values need no translation.
				if raw, version := s.value(code); version >= today.Since && today.Type.EnumValues == nil && !r.resolves {
					if hash, ok := value.HashStored(raw, &today.Type); ok {
						byCode[code] = max(1, uint32(hash))
						continue
					}
				}
				byCode[code] = hashCell(r.translate(code), fallback)
			}
		})
	}
	parallel.Ranges(0, uint32(len(hashes)), func(from, to uint32) {
		for row := from; row < to; row++ {
			hashes[row] = combine(hashes[row], byCode[r.code(row)])
		}
	})
}
