package lens

import (
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

// AppendStored appends a value of the column as it is to be written: as its @encoding says, or
// else in the form that its values have.
func (c *Column) AppendStored(dst []byte, v value.Value) []byte {
	return v.AppendStored(dst, c.spell())
}

func (c *Column) spell() value.Spelling {
	if c.spelling != nil {
		return *c.spelling
	}
	t := c.Property.Type
	s := value.Spelling{Encoding: t.Encoding}
	switch {
	case t.Encoding == catalog.Text:
		kinds := c.sampleKinds(func(raw patch.Value) bool { v, ok := value.Decode(raw, t); return ok && !v.IsBigInt() })
		s.AllText = kinds[patch.Text] > kinds[patch.Number]
	case t.Encoding == "" && t.Unit() != "":
		kinds, most := c.sampleKinds(func(patch.Value) bool { return true }), 0
		for _, form := range []struct {
			kind     patch.ValueKind
			encoding catalog.Encoding
		}{{patch.Text, catalog.ISO}, {patch.Number, t.Unit()}, {patch.Time, catalog.Native}} {
			if kinds[form.kind] > most {
				s.Encoding, most = form.encoding, kinds[form.kind]
			}
		}
	}
	c.spelling = &s
	return s
}

// sampleKinds counts how the first values of each of the column's keys are stored, of those that pass a test.
func (c *Column) sampleKinds(counts func(patch.Value) bool) map[patch.ValueKind]int {
	const sample = 1000
	kinds := map[patch.ValueKind]int{}
	for _, part := range c.parts {
		r := ownWrites(part)
		if r == nil {
			continue
		}
		for _, s := range r.sources {
			left := sample
			for _, code := range s.column.Written() {
				if raw, _ := s.column.Value(code); !raw.IsNull() && counts(raw) {
					if kinds[value.KindOf(raw)]++; left == 1 {
						break
					}
					left--
				}
			}
		}
	}
	return kinds
}
