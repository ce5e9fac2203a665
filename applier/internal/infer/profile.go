package infer

import (
	"bytes"
	"math"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

// scalars is a set of the candidates, by their index.
type scalars uint16

// candidates are in order of preference. Unsigned types are a last resort, since a
// count may one day go below zero, and F32 would round.
var candidates = [...]catalog.Scalar{
	catalog.Bool, catalog.I32, catalog.I64, catalog.U64, catalog.F64, catalog.Date, catalog.DateTime, catalog.String, catalog.Blob,
}

const (
	fitsBool scalars = 1 << iota
	fitsI32
	fitsI64
	fitsU64
	fitsF64
	fitsDate
	fitsDateTime
	fitsString
	fitsBlob
	fitsAny = fitsBlob<<1 - 1
)

// shape is what a stored value is to a JavaScript client.
type shape int

const (
	texts shape = iota
	numbers
	booleans
	dates
	blobs
	lists
	vectors
	objects
	nulls // only as items of a list
	others
	shapes
)

var shapeNames = [shapes]string{"string", "number", "boolean", "date", "byte array", "list", "Float32Array", "object", "null", "other value"}

// profile sums up the values of a key, or the items of its lists. It is the same in
// whatever order it sees them.
type profile struct {
	groups [shapes]group
	// words counts each text, until there are too many or one is no word.
	words    map[string]int64
	freeText bool
	// least and most bound the whole numbers.
	least, most int64
	// outsideUnit says that some number is not between 0 and 1.
	outsideUnit bool
	// items is the profile of what the lists hold. No type has lists in lists, so a nested one has none.
	items  *profile
	nested bool
}

// group is the values of one shape.
type group struct {
	count int64
	fits  scalars
	// example is the least by its bytes.
	example patch.Value
	// length is that of every list or vector, or -1.
	length int
}

func newProfile() *profile {
	return &profile{words: map[string]int64{}, least: math.MaxInt64, most: math.MinInt64}
}

func (p *profile) count() (total int64) {
	for _, g := range p.groups {
		total += g.count
	}
	return total
}

// add takes a value that count rows have.
func (p *profile) add(v patch.Value, count int64) {
	s, plausible, length := classify(v)
	g := &p.groups[s]
	if g.count == 0 {
		g.fits, g.example, g.length = fitsAny, v, length
	}
	if g.count += count; g.length != length {
		g.length = -1
	}
	if bytes.Compare(v, g.example) < 0 {
		g.example = v
	}
	g.fits &= plausible
	switch s {
	case texts:
		text, _ := v.Text()
		p.addText(text, count)
		if len(text) != len("2006-01-02") {
			g.fits &^= fitsDate // a time of day was written, even if it is midnight
		}
		g.narrow(v, fitsDate|fitsDateTime)
	case numbers:
		n, whole := v.Int()
		if whole {
			p.least, p.most = min(p.least, n), max(p.most, n)
		}
		if f, ok := v.Float(); !ok || !(f >= 0 && f <= 1) {
			p.outsideUnit = true
		}
		if !whole || n < 0 || n > math.MaxInt32 {
			g.narrow(v, fitsAny)
		}
	case dates:
		g.narrow(v, fitsAny)
	case lists:
		p.addItems(v, count)
	default:
	}
}

// classify gives the types that a value could sensibly have.
func classify(v patch.Value) (s shape, plausible scalars, length int) {
	switch v.Kind() {
	case patch.Text:
		return texts, fitsString | fitsDate | fitsDateTime, 0
	case patch.Number, patch.BigInt:
		return numbers, fitsI32 | fitsI64 | fitsU64 | fitsF64, 0
	case patch.Bool:
		return booleans, fitsBool, 0
	case patch.Time:
		return dates, fitsDateTime, 0
	case patch.Bytes:
		return blobs, fitsBlob, 0
	case patch.List:
		return lists, 0, v.Len()
	case patch.Object:
		return objects, 0, 0
	case patch.Null, patch.Undefined:
		return nulls, 0, 0
	default:
		if components, ok := v.Float32s(); ok {
			return vectors, 0, len(components)
		}
		return others, 0, 0
	}
}

// narrow drops those of the doubtful types that the lens could not read v as.
func (g *group) narrow(v patch.Value, doubtful scalars) {
	for i, rest := 0, g.fits&doubtful; rest != 0; i, rest = i+1, rest>>1 {
		if rest&1 == 0 {
			continue
		}
		if _, ok := value.Decode(v, catalog.PropertyType{Scalar: candidates[i]}); !ok {
			g.fits &^= 1 << i
		}
	}
}

func (p *profile) addText(text []byte, count int64) {
	if p.freeText {
		return
	}
	if p.freeText = !isWordLike(text); !p.freeText {
		p.words[string(text)] += count
		p.freeText = len(p.words) > maxEnumValues
	}
}

func (p *profile) addItems(list patch.Value, count int64) {
	if p.nested {
		return
	}
	if p.items == nil {
		p.items = newProfile()
		p.items.nested = true
	}
	for item := range list.Items() {
		p.items.add(item, count)
	}
}
