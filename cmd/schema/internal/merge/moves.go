package merge

import (
	"fmt"
	"slices"
	"strings"
)

// placed is an annotation that a declaration can hold in more than one place: a constraint, or one of its header's.
type placed struct {
	item  *node
	place string
	// holders are the nodes around it, the innermost last.
	holders []*node
}

// removeMoved takes out of a side what it has only moved, if the other side removes that.
// The move would otherwise count as an addition, and bring it back.
func removeMoved(base, ours, theirs *node) {
	was, sides := placedIn(base), [2]map[string]placed{placedIn(ours), placedIn(theirs)}
	for i, side := range sides {
		for key, is := range side {
			old, isOld := was[key]
			if _, isKept := sides[1-i][key]; !isOld || isKept || old.place == is.place {
				continue
			}
			// If it has a comment of its own, the texts differ, and the merge reports a conflict.
			if normal(is.item.String()) != normal(old.item.parts[1].String()) {
				continue
			}
			for _, holder := range is.holders {
				holder.written = ""
			}
			list := is.holders[len(is.holders)-1]
			list.parts = slices.DeleteFunc(list.parts, func(n *node) bool { return n == is.item })
		}
	}
}

func placedIn(file *node) map[string]placed {
	found := map[string]placed{}
	for _, declaration := range file.parts[1].parts {
		var visit func(n *node, place string, holders []*node, inBody bool)
		visit = func(n *node, place string, holders []*node, inBody bool) {
			if n.shape == item && (isConstraint(n) || !inBody && strings.HasPrefix(n.key, "@")) {
				found[declaration.key+" "+n.key] = placed{n, place, slices.Clone(holders)}
				return
			}
			for i, part := range n.parts {
				step := part.key
				if n.shape != list {
					step = fmt.Sprint(i)
				}
				visit(part, place+"/"+step, append(holders, n), inBody || n.shape == body)
			}
		}
		visit(declaration, "", []*node{file.parts[1]}, false)
	}
	return found
}
