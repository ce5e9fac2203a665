package diag

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// Suggest gives the known word that word most likely misspells, if one is near
// enough. Letter case does not count, and the first of equals wins.
func Suggest(word string, known []string) (string, bool) {
	const longest = 100 // distance costs the product of the lengths
	if len(word) > longest {
		return "", false
	}
	lower := strings.ToLower(word)
	limit := min(len(word)/3, 3)
	best, bestDistance := "", limit+1
	for _, candidate := range known {
		if candidate == word || max(len(candidate)-len(word), len(word)-len(candidate)) > limit {
			continue
		}
		if d := distance(lower, strings.ToLower(candidate)); d < bestDistance {
			best, bestDistance = candidate, d
		}
	}
	return best, bestDistance <= limit
}

// distance counts edits, and takes two swapped neighbours for one.
func distance(a, b string) int {
	d := levenshtein.ComputeDistance(a, b)
	if d == 2 && len(a) == len(b) {
		for i := range len(a) - 1 {
			if a[i] != b[i] {
				if a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:] {
					return 1
				}
				break
			}
		}
	}
	return d
}
