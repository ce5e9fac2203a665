package generate

import (
	"fmt"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"
)

// maxPattern keeps out a class such as \pL, which is spelled as hundreds of ranges.
const maxPattern = 1000

// ecmaPattern spells a pattern of RE2 so that it means the same there and in JavaScript, with the flag u.
// It reports false if there is no such spelling that a person could read.
func ecmaPattern(pattern string) (string, bool) {
	tree, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil || hasLineAnchor(tree) {
		return "", false
	}
	text := spell(tree)
	return text, len(text) <= maxPattern+2*len(pattern)
}

// hasLineAnchor finds what JavaScript has only with a flag, and then for more line ends than RE2.
func hasLineAnchor(re *syntax.Regexp) bool {
	return re.Op == syntax.OpBeginLine || re.Op == syntax.OpEndLine || slices.ContainsFunc(re.Sub, hasLineAnchor)
}

var fixedSpellings = map[syntax.Op]string{
	syntax.OpNoMatch: `[^\s\S]`, syntax.OpEmptyMatch: "(?:)", syntax.OpAnyCharNotNL: `[^\n]`, syntax.OpAnyChar: `[\s\S]`,
	syntax.OpBeginText: "^", syntax.OpEndText: "$", syntax.OpWordBoundary: `\b`, syntax.OpNoWordBoundary: `\B`,
}

func spell(re *syntax.Regexp) string {
	var parts []string
	switch re.Op {
	case syntax.OpLiteral:
		for _, r := range re.Rune {
			parts = append(parts, spellLetter(r, re.Flags&syntax.FoldCase != 0))
		}
	case syntax.OpCharClass:
		return spellClass(re.Rune)
	case syntax.OpCapture:
		return "(" + spell(re.Sub[0]) + ")"
	case syntax.OpStar, syntax.OpPlus, syntax.OpQuest, syntax.OpRepeat:
		sub := re.Sub[0]
		isAtom := slices.Contains([]syntax.Op{syntax.OpCharClass, syntax.OpCapture, syntax.OpAnyChar, syntax.OpAnyCharNotNL}, sub.Op)
		return grouped(sub, !isAtom && (sub.Op != syntax.OpLiteral || len(sub.Rune) > 1)) + spellCount(re)
	case syntax.OpConcat:
		for _, sub := range re.Sub {
			parts = append(parts, grouped(sub, sub.Op == syntax.OpAlternate))
		}
	case syntax.OpAlternate:
		for _, sub := range re.Sub {
			parts = append(parts, spell(sub))
		}
		return strings.Join(parts, "|")
	default:
		return fixedSpellings[re.Op]
	}
	return strings.Join(parts, "")
}

func grouped(re *syntax.Regexp, needsGroup bool) string {
	if needsGroup {
		return "(?:" + spell(re) + ")"
	}
	return spell(re)
}

// spellCount leaves out laziness, which changes no verdict.
func spellCount(re *syntax.Regexp) string {
	switch {
	case re.Op != syntax.OpRepeat:
		return map[syntax.Op]string{syntax.OpStar: "*", syntax.OpPlus: "+", syntax.OpQuest: "?"}[re.Op]
	case re.Max == re.Min:
		return fmt.Sprintf("{%d}", re.Min)
	case re.Max < 0:
		return fmt.Sprintf("{%d,}", re.Min)
	}
	return fmt.Sprintf("{%d,%d}", re.Min, re.Max)
}

func spellLetter(r rune, inAnyCase bool) string {
	if !inAnyCase || unicode.SimpleFold(r) == r {
		return spellRune(r, `^$\.*+?()[]{}|/`)
	}
	cases := string(r)
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		cases += string(other)
	}
	return "[" + cases + "]"
}

func spellClass(ranges []rune) string {
	const special = `^\-[]/`
	text := "["
	switch last := len(ranges) - 1; {
	case last < 0:
		return fixedSpellings[syntax.OpNoMatch]
	case ranges[0] == 0 && ranges[1] == unicode.MaxRune:
		return fixedSpellings[syntax.OpAnyChar]
	case ranges[0] == 0 && ranges[last] == unicode.MaxRune:
		text, ranges = "[^", slices.Clone(ranges[1:last])
		for i := 0; i < len(ranges); i += 2 {
			ranges[i], ranges[i+1] = ranges[i]+1, ranges[i+1]-1
		}
	}
	for pair := range slices.Chunk(ranges, 2) {
		// Text holds no surrogate, and a file cannot.
		low, high := pair[0], pair[1]
		if unicode.Is(unicode.Cs, low) {
			low = 0xe000
		}
		if unicode.Is(unicode.Cs, high) {
			high = 0xd7ff
		}
		if low < high {
			text += spellRune(low, special) + "-"
		}
		if low <= high {
			text += spellRune(high, special)
		}
	}
	return text + "]"
}

func spellRune(r rune, special string) string {
	switch at := strings.IndexRune("\t\n\f\r", r); {
	case at >= 0:
		return `\` + "tnfr"[at:at+1]
	case strings.ContainsRune(special, r):
		return `\` + string(r)
	case r <= unicode.MaxLatin1 && !unicode.IsPrint(r):
		return fmt.Sprintf(`\x%02x`, r)
	case unicode.Is(unicode.Cs, r):
		return fixedSpellings[syntax.OpNoMatch]
	}
	return string(r)
}
