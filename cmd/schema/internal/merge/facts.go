package merge

import (
	"fmt"
	"strings"
)

// addsNothing reports whether an item says no more than it did in a list of the base. The other side's
// removal of it then loses no edit, even if its parts were moved about or taken away.
func addsNothing(is, was, baseList *node) bool {
	if was == nil {
		return false
	}
	known := map[string]int{}
	was.facts("", func(fact string) { known[fact]++ })
	for _, sibling := range baseList.parts {
		if sibling != was && isConstraint(sibling) {
			sibling.facts("", func(fact string) { known[fact]++ })
		}
	}
	isKnown := true
	is.facts("", func(fact string) {
		known[fact]--
		isKnown = isKnown && known[fact] >= 0
	})
	return isKnown
}

// isConstraint reports an item that means the same after its property as on a line of its own.
func isConstraint(n *node) bool {
	name, _, namesColumns := strings.Cut(n.key, "\x00")
	return namesColumns && name != "@remap" && name != "@rename_from"
}

// facts gives each comment, and each other stretch of text with its place in the tree.
func (n *node) facts(place string, note func(string)) {
	if n.shape == item {
		if isConstraint(n) {
			place = ""
		}
		place += "/" + n.key
	}
	var code strings.Builder
	for token := range tokens(n.text) {
		if isComment(token) {
			note(normal(token))
		} else {
			code.WriteString(normal(token))
		}
	}
	// An edge may have empty braces or none.
	if text := code.String(); n.speaks || text != "" && text != normal("{") && text != normal("}") {
		note(place + " " + text)
	}
	for i, part := range n.parts {
		if n.shape == list {
			part.facts(place, note)
		} else {
			part.facts(fmt.Sprint(place, ".", i), note)
		}
	}
}
