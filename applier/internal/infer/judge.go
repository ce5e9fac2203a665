package infer

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/scalar"
	"github.com/warpschema/warpschema/internal/words"
)

const (
	// minEvidence is the fewest rows from which a pattern is taken to be a rule.
	minEvidence = 5

	maxEnumValues = 20
	maxEnumBytes  = 32
	// An enum's values are used minRepeats times each, on average.
	minRepeats = 3
	// A value that one row has is a stray among manyRows.
	manyRows = 20

	minEmbedding = 32
	// Milliseconds since 1970 from 2001 to 2096.
	firstEpoch, lastEpoch = 1e12, 4e12
)

var timeLikeKey = regexp.MustCompile(`(?i:_at$|_on$|time|date|stamp|created|updated|modified)|[a-z]At$`)

// verdict is the type of a key, or else the reason why it has none.
type verdict struct {
	catalog.PropertyType
	notes  []string
	reason string
}

func (p *profile) judge(key string) verdict {
	total := p.count()
	switch {
	case p.groups[lists].count == total:
		return p.judgeList(key)
	case p.groups[vectors].count == total && p.groups[vectors].length > 0:
		return verdict{PropertyType: catalog.PropertyType{Scalar: catalog.Vector, Dimension: p.groups[vectors].length}}
	}
	return p.judgeScalar(key)
}

func (p *profile) judgeList(key string) verdict {
	if p.items.count() == 0 {
		return verdict{reason: "every list is empty"}
	}
	v := p.items.judgeScalar(key)
	switch length := p.groups[lists].length; {
	case v.reason != "":
		v.reason = "its lists hold " + p.items.mixture()
	case v.Scalar == catalog.Blob:
		v.reason = "no list can hold blobs"
	case v.Scalar == catalog.F64 && length >= minEmbedding:
		v.notes = append(v.notes, fmt.Sprintf("Always %d numbers: consider Vector(%d), which rounds them to F32.", length, length))
	}
	v.List = true
	return v
}

func (p *profile) judgeScalar(key string) (v verdict) {
	fits := fitsAny
	for _, g := range p.groups {
		if g.count > 0 {
			fits &= g.fits
		}
	}
	if fits == 0 {
		return verdict{reason: "no type fits " + p.mixture()}
	}
	switch v.Scalar = fits.best(); {
	case v.Scalar == catalog.String && !p.freeText && len(p.words) > 1 && p.count() >= int64(minRepeats*len(p.words)):
		v.EnumValues = slices.Sorted(maps.Keys(p.words))
		v.notes = p.enumNotes()
	case v.Unit() != "" && p.groups[texts].count*2 >= p.count():
		v.Encoding = catalog.ISO
	case v.Unit() != "":
		v.Encoding = catalog.Native
		v.notes = []string{"git-warp 17 and later read a native date as {}: before an upgrade, write @encoding(iso) and backfill."}
	case !scalar.Of(v.Scalar).IsNumber() || !timeLikeKey.MatchString(key):
	case p.least >= firstEpoch && p.most <= lastEpoch:
		v.notes = []string{"These look like milliseconds since 1970: consider DateTime @encoding(millis)."}
	case p.least >= firstEpoch/1000 && p.most <= lastEpoch/1000:
		v.notes = []string{"These look like seconds since 1970: consider DateTime @encoding(seconds)."}
	}
	return v
}

func (s scalars) best() catalog.Scalar { return candidates[bits.TrailingZeros16(uint16(s))] }

// mixture lists the shapes, the commonest first and the others with an example.
func (p *profile) mixture() string {
	var present []shape
	for s := range shapes {
		if p.groups[s].count > 0 {
			present = append(present, s)
		}
	}
	slices.SortStableFunc(present, func(a, b shape) int { return cmp.Compare(p.groups[b].count, p.groups[a].count) })
	parts := make([]string, len(present))
	for i, s := range present {
		g := p.groups[s]
		switch parts[i] = words.Count(g.count, shapeNames[s]); {
		case i == 0 && g.fits != 0:
			parts[i] += " (" + string(g.fits.best()) + ")"
		case s != nulls:
			parts[i] += " (such as " + clipped(string(g.example.AppendJSON(nil))) + ")"
		}
	}
	return strings.Join(parts, " and ")
}

// isWordLike tells a state or a tag from a sentence, an address or noise.
func isWordLike(text []byte) bool {
	if len(text) > maxEnumBytes || !utf8.Valid(text) {
		return false
	}
	word := string(text)
	return strings.Count(word, " ") <= 2 && strings.TrimRight(word, ".!?") == word && !strings.Contains(word, "@") &&
		!strings.ContainsFunc(word, func(r rune) bool { return !unicode.IsPrint(r) })
}

func (p *profile) enumNotes() []string {
	ranked := slices.SortedFunc(maps.Keys(p.words), func(a, b string) int {
		return cmp.Or(cmp.Compare(p.words[b], p.words[a]), cmp.Compare(a, b))
	})
	notes := []string{fmt.Sprintf("%d values in %d uses: write String if there can be others.", len(ranked), p.count())}
	var common []string
	for _, word := range ranked {
		uses := p.words[word]
		if meant, ok := p.misspelling(word, common); ok {
			notes = append(notes, fmt.Sprintf("%s (%s) may be a stray for %s.", quoted(word), words.Count(uses, "use"), quoted(meant)))
		} else if uses == 1 && p.count() >= manyRows {
			notes = append(notes, fmt.Sprintf("%s (1 use) may be a stray.", quoted(word)))
		} else {
			common = append(common, word)
		}
	}
	return notes
}

// misspelling finds the commoner word that differs in case or separators alone, or a
// far commoner one that differs by a slip.
func (p *profile) misspelling(word string, commoner []string) (string, bool) {
	const farCommoner, shortestSlip = 5, 4
	fold := strings.NewReplacer(" ", "", "_", "", "-", "")
	for _, other := range commoner {
		if strings.EqualFold(fold.Replace(word), fold.Replace(other)) {
			return other, true
		}
	}
	meant, ok := diag.Suggest(word, commoner)
	return meant, ok && len(word) >= shortestSlip && p.words[meant] >= farCommoner*p.words[word]
}
