package infer

import (
	"bytes"
	"maps"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/internal/lazy"
	"github.com/warpschema/warpschema/warp"
)

const (
	// One prefix is split into maxSegments types at most.
	maxSegments = 100
	// minAlike groups of nodes with the same keys are one type.
	minAlike = 3
)

var (
	// typeWord has no digit, dot or slash, so it is no number, UUID, time or file.
	typeWord = lazy.Regexp(`^\pL[\pL_-]{0,31}$`)
	hexWord  = lazy.Regexp(`^(?i:[a-f-]{7,})$`)
)

// LongPrefixes gives the prefixes with several colons that seem to name types, such as "app:event:".
func LongPrefixes(state *warp.State) []string {
	nodes, _ := partsOf(state)
	s := &splitter{nodes: nodes, spare: maxTypes - len(nodes), holders: map[*part][]*roaring.Bitmap{}}
	for _, p := range nodes {
		if p.key.Prefix != "" && p.key.Prefix != ":" {
			s.split(p, p.key.Prefix, p.rows)
		}
	}
	return s.prefixes
}

type splitter struct {
	nodes    []*part
	prefixes []string
	// spare is how many more types there may be.
	spare int
	// ids holds the last segment of each id, and holders the rows that have each key. They are filled on use.
	ids     map[string]bool
	holders map[*part][]*roaring.Bitmap
}

// split adds the longer prefixes of some rows, and reports whether those take them all.
func (s *splitter) split(p *part, prefix string, rows *roaring.Bitmap) bool {
	groups, rest := segments(p, prefix, rows)
	if len(groups) == 0 || len(groups) > s.spare || s.areIDs(groups) || s.areAlike(p, groups) {
		return false
	}
	s.spare -= len(groups)
	for _, segment := range slices.Sorted(maps.Keys(groups)) {
		if longer := prefix + segment + ":"; !s.split(p, longer, groups[segment]) {
			s.prefixes = append(s.prefixes, longer)
		}
	}
	return rest == 0
}

// segments groups rows by the word between the prefix and the next colon, and counts the rest.
// It gives no group unless such a word is the rule.
func segments(p *part, prefix string, rows *roaring.Bitmap) (groups map[string]*roaring.Bitmap, rest uint64) {
	groups = map[string]*roaring.Bitmap{}
	total := rows.GetCardinality()
	var odd uint64
	for row := range rows.Iterate {
		segment, tail, found := bytes.Cut(p.data.Node(row)[len(prefix):], []byte(":"))
		switch group := groups[string(segment)]; {
		case !found:
			rest++
		case bytes.HasPrefix(tail, []byte("//")): // a URL's scheme
			rest, odd = rest+1, odd+1
		case group != nil:
			group.Add(row)
		case typeWord().Match(segment) && !hexWord().Match(segment) && unbindable(prefix+string(segment)) == "":
			groups[string(segment)] = roaring.BitmapOf(row)
		default:
			rest, odd = rest+1, odd+1
		}
		if rest*2 >= total || odd*10 > total || len(groups) > maxSegments {
			return nil, total
		}
	}
	// One id shows no rule, and nor do many words that hardly repeat.
	if total < 2 || len(groups) > maxEnumValues && total < 2*uint64(len(groups)) {
		return nil, total
	}
	return groups, rest
}

// areIDs reports whether most segments are the ids of nodes, as in "post:ann:1" beside "user:ann".
func (s *splitter) areIDs(groups map[string]*roaring.Bitmap) bool {
	if s.ids == nil {
		s.ids = map[string]bool{}
		for _, p := range s.nodes {
			for row := range p.rows.Iterate {
				id := p.data.Node(row)
				if last := id[bytes.LastIndexByte(id, ':')+1:]; !bytes.ContainsAny(last, digits) {
					s.ids[string(last)] = true
				}
			}
		}
	}
	found := 0
	for segment := range groups {
		if s.ids[segment] {
			found++
		}
	}
	return found*2 > len(groups)
}

// areAlike reports whether the groups have much the same keys: on average, a key is in three of four.
func (s *splitter) areAlike(p *part, groups map[string]*roaring.Bitmap) bool {
	if len(groups) < minAlike {
		return false
	}
	if s.holders[p] == nil {
		for _, c := range p.data.Columns() {
			s.holders[p] = append(s.holders[p], column{c, p}.holders())
		}
	}
	var keys, uses int
	for _, holders := range s.holders[p] {
		before := uses
		for _, rows := range groups {
			if holders.Intersects(rows) {
				uses++
			}
		}
		if uses > before {
			keys++
		}
	}
	return keys > 0 && uses*4 >= keys*len(groups)*3
}
