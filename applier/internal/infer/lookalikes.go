package infer

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/RoaringBitmap/roaring"
)

// shortestSlipKey keeps apart such keys as "date" and "rate".
const shortestSlipKey = 5

// noteLookalikes points out a key that is a commoner one in another style, or that is a slip away
// from one and never on the same row. Each is compared with a few others, which its spellings find.
func (t *table) noteLookalikes() {
	byStyle, bySlip, rows := map[string]*property{}, map[string]*property{}, rowsOf{}
	for _, p := range t.properties {
		plain := unstyled(p.key)
		if first := byStyle[plain]; first != nil && plain != "" {
			p.notes = append(p.notes, fmt.Sprintf("%s and %s look like one key.", quoted(p.key), quoted(first.key)))
			continue
		}
		byStyle[plain] = p
		var twin *property
		for _, slip := range slips(plain) {
			switch first := bySlip[slip]; {
			case first == nil:
				bySlip[slip] = p
			case twin == nil && first != p && first.count+p.count <= t.count && !rows.shared(first, p):
				twin = first
			}
		}
		if twin != nil {
			p.notes = append(p.notes, fmt.Sprintf("%s and %s look like one key, and no row has both.", quoted(p.key), quoted(twin.key)))
		}
	}
}

// unstyled drops case and separators, but not a leading underscore, which marks a program's own key.
func unstyled(key string) string {
	rest := strings.TrimLeft(key, "_")
	return key[:len(key)-len(rest)] + strings.Map(func(r rune) rune {
		if strings.ContainsRune("_-. ", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, rest)
}

// slips gives a key, and the key less each of its letters. Two keys have one in common if a letter
// was left out, added, changed or moved.
func slips(key string) []string {
	if len(key) < shortestSlipKey {
		return nil
	}
	all := []string{key}
	for i, c := range []byte(key) {
		if c >= 'a' && c <= 'z' {
			all = append(all, key[:i]+key[i+1:])
		}
	}
	return all
}

// rowsOf remembers the rows that have a value for a property.
type rowsOf map[*property]map[*part]*roaring.Bitmap

func (r rowsOf) get(p *property) map[*part]*roaring.Bitmap {
	if r[p] == nil {
		r[p] = map[*part]*roaring.Bitmap{}
		for _, c := range p.columns {
			r[p][c.of] = c.holders()
		}
	}
	return r[p]
}

func (r rowsOf) shared(a, b *property) bool {
	for part, rows := range r.get(b) {
		if others := r.get(a)[part]; others != nil && rows.Intersects(others) {
			return true
		}
	}
	return false
}
