package infer

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/halt"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// property is a key that some visible row has a value for.
type property struct {
	annotations string
	verdict
	key, name string
	// enum is the name of its enum, if it has one.
	enum  string
	count int64
	// objection says why it cannot be declared.
	objection string
	// columns holds its values, in each part that has the key.
	columns []column
	// size is the key that a Content stands for too.
	size *property
	// unique says that the values look like names, and that no two rows share one.
	unique bool
}

// column is one key of one part.
type column struct {
	warp.Column
	of *part
}

// uses counts the visible rows that hold each entry of the dictionary.
func (c column) uses() []uint32 {
	uses := make([]uint32, c.CodeLimit())
	allVisible := c.of.count == int64(c.of.data.Len())
	for row, code := range c.Written() {
		if allVisible || c.of.rows.Contains(row) {
			uses[code]++
		}
	}
	return uses
}

// values yields each entry that is in use and not null, once, with the count of its rows.
func (c column) values(yield func(patch.Value, int64) bool) {
	dictionary := c.Dictionary()
	for code, n := range c.uses() {
		if n == 0 {
			continue
		}
		if v, _ := dictionary.Value(uint32(code)); !v.IsNull() && !yield(v, int64(n)) {
			return
		}
	}
}

// holders gives the visible rows that have a value.
func (c column) holders() *roaring.Bitmap {
	rows, dictionary := roaring.New(), c.Dictionary()
	for row, code := range c.Written() {
		if v, _ := dictionary.Value(code); !v.IsNull() && c.of.rows.Contains(row) {
			rows.Add(row)
		}
	}
	return rows
}

// surveyKeys judges each key, and puts those with the most values first.
func (t *table) surveyKeys(ctx context.Context) {
	byKey := map[string][]column{}
	for _, p := range t.parts {
		for _, c := range p.data.Columns() {
			byKey[c.Key()] = append(byKey[c.Key()], column{c, p})
		}
	}
	for key, columns := range byKey {
		if p := t.survey(ctx, key, columns); p != nil {
			t.properties = append(t.properties, p)
		}
	}
	slices.SortFunc(t.properties, func(a, b *property) int { return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.key, b.key)) })
}

// survey gives nil for a key with no value.
func (t *table) survey(ctx context.Context, key string, columns []column) *property {
	values := newProfile()
	for _, c := range columns {
		for v, count := range c.values {
			halt.IfDone(ctx)
			values.add(v, count)
		}
	}
	if values.count() == 0 {
		return nil
	}
	p := &property{verdict: values.judge(key), key: key, count: values.count(), objection: unbindable(key), columns: columns}
	if !t.key.Edge && t.count >= minEvidence && p.count == t.count && p.Equal(catalog.PropertyType{Scalar: catalog.String}) {
		p.unique = couldBeKey(columns[0])
	}
	return p
}

// couldBeKey leaves out titles and the like, which differ by chance.
func couldBeKey(c column) bool {
	const longestKey = 128
	var hashes []uint64
	for v, count := range c.values {
		text, _ := v.Text()
		if count > 1 || len(text) == 0 || len(text) > longestKey || c.Key() != "name" && bytes.IndexByte(text, ' ') >= 0 {
			return false
		}
		hashes = append(hashes, value.Text(text).Hash())
	}
	// Equal values may have different codes.
	slices.Sort(hashes)
	return len(slices.Compact(hashes)) == len(hashes)
}

// declareProperties keeps those that can be declared and have room, and lists the rest.
func (s *Schema) declareProperties(t *table) {
	var left []Left
	keep := func() {
		t.properties = slices.DeleteFunc(t.properties, func(p *property) bool {
			for each := p; each != nil && p.objection != ""; each = each.size {
				left = append(left, Left{of: t.key, TypeName: t.name, Key: each.key, Count: each.count, Reason: p.objection})
			}
			return p.objection != ""
		})
	}
	keep()
	for _, p := range t.properties[min(len(t.properties), maxProperties):] {
		p.objection = fmt.Sprintf("only the %d commonest keys of a type are inferred", maxProperties)
	}
	keep()
	t.noteLookalikes()
	t.nameProperties()
	slices.SortFunc(t.properties, func(a, b *property) int { return cmp.Compare(a.name, b.name) })
	advice := "@key"
	for _, p := range t.properties {
		missing := t.count - p.count
		if p.Nullable = missing > 0; p.Nullable && missing*10 <= t.count {
			p.notes = append(p.notes, fmt.Sprintf("Missing from only %d of %d: consider making it required.", missing, t.count))
		}
		if p.unique {
			p.notes, advice = append(p.notes, fmt.Sprintf("All %d differ: consider %s.", p.count, advice)), "@unique"
		}
		if !s.reserve(len(p.text())) {
			p.objection = tooLarge
		}
	}
	keep()
	if t.footer = listLeft(left, indent, maxListedKeys); !s.reserve(len(t.footer)) {
		t.footer = listLeft(left, indent, 0)
	}
	s.Left = append(s.Left, left...)
}
