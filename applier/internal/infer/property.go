package infer

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
)

// property is a key that some visible row has a value for.
type property struct {
	verdict
	key, name string
	count     int64
	// unique says that the values look like names, and that no two rows share one.
	unique bool
}

// properties judges each key, and gives those with the most values first.
func (t *table) properties() []*property {
	var all []*property
	for _, column := range t.data.Columns() {
		if p := t.survey(column); p.count > 0 {
			all = append(all, p)
		}
	}
	slices.SortFunc(all, func(a, b *property) int { return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.key, b.key)) })
	return all
}

// survey looks at each entry of a column's dictionary once, however many rows hold it.
func (t *table) survey(column warp.Column) *property {
	uses := make([]uint32, column.CodeLimit())
	allVisible := t.count == int64(t.data.Len())
	for row, code := range column.Written() {
		if allVisible || t.rows.Contains(row) {
			uses[code]++
		}
	}
	values, dictionary := newProfile(), column.Dictionary()
	for code, n := range uses {
		if n == 0 {
			continue
		}
		if v, _ := dictionary.Value(uint32(code)); !v.IsNull() {
			values.add(v, int64(n))
		}
	}
	p := &property{key: column.Key(), count: values.count()}
	if p.count == 0 {
		return p
	}
	p.verdict = values.judge(p.key)
	p.reason = cmp.Or(unbindable(p.key), p.reason)
	p.Nullable = p.count < t.count
	if missing := t.count - p.count; missing > 0 && missing*10 <= t.count {
		p.notes = append(p.notes, fmt.Sprintf("Missing from only %d of %d: consider making it required.", missing, t.count))
	}
	if !t.key.Edge && t.count >= minEvidence && p.Equal(catalog.PropertyType{Scalar: catalog.String}) {
		p.unique = couldBeKey(p.key, &dictionary, uses)
	}
	return p
}

// couldBeKey leaves out titles and the like, which differ by chance.
func couldBeKey(key string, dictionary *warp.Dictionary, uses []uint32) bool {
	const longestKey = 128
	if slices.Max(uses) > 1 {
		return false
	}
	hashes := make([]uint64, 0, len(uses))
	for code, n := range uses {
		if n == 0 {
			continue
		}
		v, _ := dictionary.Value(uint32(code))
		text, _ := v.Text()
		if len(text) == 0 || len(text) > longestKey || key != "name" && bytes.IndexByte(text, ' ') >= 0 {
			return false
		}
		hashes = append(hashes, value.Text(text).Hash())
	}
	// Equal values may have different codes.
	slices.Sort(hashes)
	return len(slices.Compact(hashes)) == len(hashes)
}

// fillBody declares the properties that have a type and room, and gives the rest.
func (t *table) fillBody(room *int) (left []Left) {
	var typed []*property
	leave := func(p *property, reason string) {
		left = append(left, Left{of: t.key, TypeName: t.name, Key: p.key, Count: p.count, Reason: reason})
	}
	for _, p := range t.properties() {
		switch {
		case p.reason != "":
			leave(p, p.reason)
		case len(typed) == maxProperties:
			leave(p, fmt.Sprintf("only the %d commonest keys of a type are inferred", maxProperties))
		default:
			typed = append(typed, p)
		}
	}
	nameProperties(t.kind(), typed)
	slices.SortFunc(typed, func(a, b *property) int { return cmp.Compare(a.name, b.name) })
	var body bytes.Buffer
	advice := "@key"
	for _, p := range typed {
		if p.unique {
			p.notes, advice = append(p.notes, fmt.Sprintf("All %d differ: consider %s.", p.count, advice)), "@unique"
		}
		if text := p.text(); len(text) > *room {
			leave(p, "the schema would be too large")
		} else {
			*room -= len(text)
			body.WriteString(text)
		}
	}
	comments := listLeft(left, indent, maxListedKeys)
	if len(comments) > *room {
		comments = listLeft(left, indent, 0)
	}
	*room -= len(comments)
	t.body = body.String() + comments
	return left
}
