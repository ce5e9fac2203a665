package infer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/scalar"
	"github.com/warpschema/warpschema/internal/words"
)

const (
	maxEnumValues = 20
	maxEnumBytes  = 32
	// An enum's values are used minRepeats times each, on average.
	minRepeats = 3
	// A value that one row has is a stray among manyRows.
	manyRows = 20
)

// namedEnum is a set of values that several properties have.
type namedEnum struct {
	name   string
	values []string
}

// nameEnums calls each after the commonest name among its properties.
func (s *Schema) nameEnums() {
	var sets [][]*property
	index, taken := map[string]int{}, map[string]bool{}
	// Names are compared without their numbers, since an enum's may yet get one.
	for _, spec := range scalar.All {
		taken[strings.TrimRight(spec.Name, digits)] = true
	}
	for _, t := range s.types {
		taken[strings.TrimRight(t.name, digits)] = true
		for _, p := range t.properties {
			if !p.IsEnum() {
				continue
			}
			values := strings.Join(p.EnumValues, "\n")
			if _, seen := index[values]; !seen {
				index[values], sets = len(sets), append(sets, nil)
			}
			sets[index[values]] = append(sets[index[values]], p)
		}
	}
	sets = slices.DeleteFunc(sets, func(users []*property) bool { return len(users) == 1 })
	isTaken := func(name string) bool { return taken[strings.TrimRight(name, digits)] }
	wanted := make([]string, len(sets))
	for i, users := range sets {
		uses := map[string]int64{}
		for _, p := range users {
			uses[asTypeName(p.name, "Values")]++
		}
		for wanted[i] = commonestFirst(uses)[0]; isTaken(wanted[i]); {
			wanted[i] += "Value"
		}
	}
	for i, name := range distinct(wanted, wanted, strings.ToLower, "") {
		s.enums = append(s.enums, namedEnum{name, sets[i][0].EnumValues})
		for _, p := range sets[i] {
			p.enum = name
		}
	}
	slices.SortFunc(s.enums, func(a, b namedEnum) int { return cmp.Compare(a.name, b.name) })
}

func commonestFirst(uses map[string]int64) []string {
	return slices.SortedFunc(maps.Keys(uses), func(a, b string) int { return cmp.Or(cmp.Compare(uses[b], uses[a]), cmp.Compare(a, b)) })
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
	ranked := commonestFirst(p.words)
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
