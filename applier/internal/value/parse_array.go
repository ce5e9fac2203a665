package value

import (
	"fmt"
	"strconv"

	"github.com/warpschema/warpschema/catalog"
)

func parseList(raw []byte, t *catalog.PropertyType) (Value, error) {
	if !isArray(raw) {
		return Value{}, fmt.Errorf("%s is %s, not a list; put the items in brackets", excerpt(raw), describe(raw))
	}
	var items []Value
	// An item takes far more memory than text, so a long list is measured before any is kept.
	if len(raw) > maxSize/8 {
		count := 0
		err := eachItem(raw, func(rawItem []byte) (Value, error) {
			count++
			return parseItem(rawItem, t)
		})
		if err != nil {
			return Value{}, err
		}
		items = make([]Value, 0, count)
	}
	err := eachItem(raw, func(rawItem []byte) (Value, error) {
		item, err := parseItem(rawItem, t)
		items = append(items, item)
		return item, err
	})
	if err != nil {
		return Value{}, err
	}
	return List(items), nil
}

func parseVector(raw []byte, dimension int) (Value, error) {
	if !isArray(raw) {
		return Value{}, fmt.Errorf("%s is %s, not Vector(%d); write an array of %[3]d numbers", excerpt(raw), describe(raw), dimension)
	}
	data := make([]byte, 0, 4*min(dimension, len(raw)))
	err := eachItem(raw, func(rawItem []byte) (Value, error) {
		f, ok := taggedFloat(rawItem)
		if _, isNumber := parseDecimal(rawItem); isNumber {
			var err error
			f, err = strconv.ParseFloat(string(rawItem), 32)
			ok = err == nil
		}
		if !ok {
			_, err := parseScalar(rawItem, catalog.F32)
			return Value{}, err
		}
		data = appendComponent(data, float32(f))
		return float(f), nil
	})
	if err != nil {
		return Value{}, err
	}
	v := holding(kindVector, data)
	if v.dimension() != dimension {
		return Value{}, fmt.Errorf("%s has length %d, not that of Vector(%d); give exactly %[3]d numbers", excerpt(raw), v.dimension(), dimension)
	}
	return v, nil
}

func isArray(raw []byte) bool { return len(raw) >= 2 && raw[0] == '[' && raw[len(raw)-1] == ']' }

// eachItem hands the items of an array to parse, which validates them, and
// stops as soon as they would pass the size limit.
func eachItem(array []byte, parse func(raw []byte) (Value, error)) error {
	rest := trimSpace(array[1 : len(array)-1])
	var stored []byte
	size := 0
	for n, more := 1, len(rest) > 0; more; n++ {
		var raw []byte
		raw, rest, more = cutItem(rest)
		if raw = trimSpace(raw); string(raw) == "null" {
			return fmt.Errorf("item %d is null, which no list or vector may hold; remove or replace it", n)
		}
		item, err := parse(raw)
		if err != nil {
			return fmt.Errorf("item %d: %s %w", n, excerpt(raw), err)
		}
		stored = item.AppendStored(stored[:0], Spelling{})
		if size += len(stored); size > maxSize {
			return errTooLarge
		}
	}
	return nil
}

// cutItem cuts at the first comma outside strings and brackets.
func cutItem(text []byte) (item, rest []byte, found bool) {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted:
			if c == '\\' {
				i++
			}
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		case c == ',' && depth == 0:
			return text[:i], text[i+1:], true
		}
	}
	return text, nil, false
}
