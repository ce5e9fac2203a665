// Package clip shortens users' text to fit a line of a plan.
package clip

// Runes keeps at most limit runes of text, and marks a cut with an ellipsis.
func Runes(text string, limit int) string {
	runes := 0
	for at := range text {
		if runes++; runes > limit {
			return text[:at] + "…"
		}
	}
	return text
}
