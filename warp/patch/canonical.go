package patch

import (
	"slices"

	"github.com/warpschema/warpschema/warp/internal/cborx"
)

// AppendCanonical appends the bytes that the JavaScript client writes after
// reading v, which are what a state hash covers. Damage is copied as it is.
func (v Value) AppendCanonical(dst []byte) []byte {
	if v.check() != nil {
		return append(dst, v...)
	}
	return v.appendCanonical(dst, true)
}

// appendCanonical takes an undamaged value. The client sorts keys only while
// it meets nothing but lists and plain objects.
func (v Value) appendCanonical(dst []byte, sorted bool) []byte {
	switch v.Kind() {
	case Null:
		return AppendNull(dst)
	case Number:
		f, _ := v.Float()
		return AppendFloat(dst, f)
	case BigInt:
		return appendBigInt(dst, v.bigInt())
	case Text:
		text, _ := v.Text()
		return cborx.AppendText(dst, text)
	case Bytes:
		data, _ := v.Bytes()
		return AppendBytes(dst, data)
	case Time:
		unixMilli, _ := v.Time()
		return AppendTime(dst, unixMilli)
	case List:
		dst = AppendList(dst, v.Len())
		for item := range v.Items() {
			dst = item.appendCanonical(dst, sorted)
		}
		return dst
	case Object:
		return appendCanonicalObject(dst, v.members(), sorted)
	case Other:
		h := cborx.ReadHead(v)
		content := v[h.Size:]
		if h.Arg == tagMap && sorted {
			return content.appendCanonical(dst, true)
		}
		if data, ok := v.taggedBytes(h.Arg); ok && typedArrays[h.Arg].width > 0 {
			return appendTaggedBytes(dst, h.Arg, data)
		}
		return content.appendCanonical(cborx.AppendHead(dst, cborx.Tag, h.Arg), false)
	}
	return append(dst, v...)
}

func appendCanonicalObject(dst []byte, members []member, sorted bool) []byte {
	// The client knows a plain object by its constructor, which such a key hides.
	sorted = sorted && !slices.ContainsFunc(members, func(m member) bool {
		return string(m.key) == "constructor" && m.value.Kind() != Undefined
	})
	compare := cborx.CompareIndexes
	if sorted {
		compare = cborx.CompareKeys
	}
	slices.SortStableFunc(members, func(a, b member) int { return compare(a.key, b.key) })
	dst = AppendObject(dst, len(members))
	for _, m := range members {
		dst = m.value.appendCanonical(cborx.AppendText(dst, m.key), sorted)
	}
	return dst
}

type member struct {
	key   []byte
	value Value
}

// members reads an Object as JavaScript does: a repeated key keeps its first
// place and its last value.
func (v Value) members() []member {
	var members []member
	var key Value
	places := map[string]int{}
	cborx.Children(v, func(item []byte) bool {
		if key == nil {
			key = item
			return true
		}
		name := key.propertyName()
		if at, seen := places[string(name)]; seen {
			members[at].value = item
		} else {
			places[string(name)] = len(members)
			members = append(members, member{name, item})
		}
		key = nil
		return true
	})
	return members
}

// propertyName is the name that v has as the key of an object.
func (v Value) propertyName() []byte {
	switch v.Kind() {
	case Text:
		text, _ := v.Text()
		if string(text) == "__proto__" {
			return []byte("__proto_")
		}
		return text
	case Number:
		f, _ := v.Float()
		return appendNumber(nil, f)
	case BigInt:
		return v.bigInt().Append(nil, 10)
	case Undefined:
		return []byte("undefined")
	case Null, Bool:
		return v.appendJSON(nil)
	}
	// JavaScript refuses such a key. Its JSON, escaped again at each level, could
	// grow without bound, so it is named by its bytes.
	return appendHexForm(nil, "$cbor", v)
}
