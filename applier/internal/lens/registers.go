package lens

import (
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// registers is the stored writes of a property within one part. It is dictionary-encoded,
// as the reducer's columns are, so that a scan translates each stored value once, however
// many rows hold it. Code zero is a row with no write.
type registers struct {
	view    *View
	size    uint32
	sources []*source
	limit   uint32
	// terms is the version in whose terms values are read.
	terms int
	// keepsValues says that some merge keeps a null from hiding the other side's value.
	keepsValues bool
	// clears says that some remap leaves no value, and resolves that attachments are read.
	clears, resolves bool

	codes []uint32 // set by the first scan
	// cells holds what each code reads as, if the column is prepared and many rows share few.
	cells []Cell
	// alike holds some rows that a scan found to have one code, which spares their tally a pass.
	alike     *roaring.Bitmap
	alikeCode uint32
}

// source is one of the reducer's columns, and what its writes mean.
type source struct {
	*lineage.Origin
	column warp.Column
	slot   int
	// base is added to the source's codes, to keep them apart from those of others.
	base       uint32
	dictionary *warp.Dictionary // set by the first scan
	// admits, if set, says which of its writes count.
	admits func(raw patch.Value, version int) bool
}

func (r *registers) add(s source) {
	s.base = r.limit - 1
	r.limit += s.column.CodeLimit() - 1
	r.sources = append(r.sources, &s)
	r.clears = r.clears || slices.ContainsFunc(s.Eras, catalog.Era.Clears)
	r.keepsValues = r.keepsValues || slices.ContainsFunc(s.Merges, func(m *catalog.Merge) bool { return m.KeepsValues })
}

func (r *registers) stored(row uint32) Cell { return r.translate(r.code(row)) }

func (r *registers) translate(code uint32) Cell {
	if code == 0 {
		return Cell{}
	}
	if r.cells != nil {
		return r.cells[code]
	}
	s := r.sourceOf(code)
	raw, version := s.value(code)
	// Most values need no translation.
	if t := &s.Eras[0].Type; len(s.Eras) == 1 && t.EnumValues == nil && !r.resolves {
		if v, ok := value.DecodeScalar(raw, t); ok {
			return Cell{Value: v}
		}
	}
	cell := eras(s.Eras).inTermsOf(r.terms, raw, version)
	if r.resolves && cell.Value.IsReference() {
		return r.view.resolve(cell.Value)
	}
	return cell
}

func (r *registers) sourceOf(code uint32) *source {
	i := len(r.sources) - 1
	for r.sources[i].base >= code {
		i--
	}
	return r.sources[i]
}

// value counts a write from before the key was declared as made when it was.
func (s *source) value(code uint32) (raw patch.Value, version int) {
	if s.dictionary != nil {
		raw, version = s.dictionary.Value(code - s.base)
	} else {
		raw, version = s.column.Value(code - s.base)
	}
	return raw, max(version, s.From)
}

func (r *registers) code(row uint32) uint32 {
	if r.codes == nil {
		return r.winner(row).code
	}
	if int(row) < len(r.codes) {
		return r.codes[row]
	}
	return 0
}
