package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
)

// A diagram is read at a glance or not at all.
const (
	maxBoxes    = 30
	maxArrows   = 50
	maxBoxLines = 4
	maxLabel    = 40
)

var mermaidStrokes = map[change]string{added: "#2da44e", altered: "#bf8700", removed: "#cf222e", blocked: "#cf222e"}

type typeKey struct {
	kind catalog.Kind
	name string
}

// typeMark is what a plan does to one type.
type typeMark struct {
	change change
	lines  []string
}

type diagram struct {
	marks  map[typeKey]*typeMark
	boxes  map[typeKey]int
	text   strings.Builder
	arrows int
	cut    bool
}

// mermaid draws the changed types and their neighbours, or gives "".
func mermaid(plan *planner.Plan) string {
	accepted, desired := plan.Sides()
	if desired == nil {
		return ""
	}
	d := &diagram{marks: markTypes(plan.Steps), boxes: map[typeKey]int{}}
	var changedEdges, otherEdges []*catalog.Type
	for _, t := range slices.Concat(desired.Types, droppedTypes(accepted, plan.Steps)) {
		switch key := (typeKey{t.Kind, t.Name}); {
		case t.Kind == catalog.Edge && d.marks[key] != nil:
			changedEdges = append(changedEdges, t)
		case t.Kind == catalog.Edge:
			otherEdges = append(otherEdges, t)
		case d.marks[key] != nil:
			d.box(key)
		}
	}
	node := func(id catalog.ID) typeKey { return typeKey{catalog.Node, desired.ByID(id).Name} }
	for _, t := range slices.Concat(changedEdges, otherEdges) {
		if t.Union != nil {
			d.union(t, node)
			continue
		}
		key, from, to := typeKey{t.Kind, t.Name}, node(t.Ends.From), node(t.Ends.To)
		if d.marks[key] != nil || d.marks[from] != nil || d.marks[to] != nil {
			d.arrow(from, to, "-->|"+d.label(key)+"|", d.marks[key])
		}
	}
	for _, t := range desired.OfKind(catalog.Node) {
		for _, name := range t.Implements {
			if from, to := (typeKey{t.Kind, t.Name}), (typeKey{catalog.Interface, name}); d.marks[from] != nil || d.marks[to] != nil {
				d.arrow(from, to, "-.->", nil)
			}
		}
	}
	if len(d.boxes) == 0 {
		return ""
	}
	if d.cut {
		d.text.WriteString("  more[\"and more\"]\n")
	}
	return "flowchart LR\n" + d.text.String()
}

// union draws an edge type with ends of several types as a box of its own, which needs an arrow for
// each type and not for each pair.
func (d *diagram) union(t *catalog.Type, node func(catalog.ID) typeKey) {
	key := typeKey{t.Kind, t.Name}
	isMarked := func(id catalog.ID) bool { return d.marks[node(id)] != nil }
	if d.marks[key] == nil && !slices.ContainsFunc(t.Union.From, isMarked) && !slices.ContainsFunc(t.Union.To, isMarked) {
		return
	}
	for _, id := range t.Union.From {
		d.arrow(node(id), key, "---", d.marks[key])
	}
	for _, id := range t.Union.To {
		d.arrow(key, node(id), "-->", d.marks[key])
	}
}

func droppedTypes(accepted *catalog.Catalog, steps []planner.Step) []*catalog.Type {
	var dropped []*catalog.Type
	for _, s := range steps {
		if s.Kind != planner.DropType {
			continue
		}
		if t := accepted.Lookup(s.TypeKind, s.Name); t != nil {
			dropped = append(dropped, t)
		}
	}
	return dropped
}

func markTypes(steps []planner.Step) map[typeKey]*typeMark {
	marks := map[typeKey]*typeMark{}
	for _, s := range steps {
		key, c := typeKey{s.TypeKind, s.Type()}, changeOf(s)
		if marks[key] == nil {
			marks[key] = &typeMark{change: altered}
		}
		mark := marks[key]
		if s.Name != "" && c != altered || c == blocked {
			mark.change = c
		}
		line := string(c) + " " + s.PropertyName
		if s.PropertyName != "" && len(mark.lines) <= maxBoxLines && !slices.Contains(mark.lines, line) {
			mark.lines = append(mark.lines, line)
		}
	}
	return marks
}

// box gives the number of the type's box, drawing it if there is room.
func (d *diagram) box(key typeKey) (int, bool) {
	n, drawn := d.boxes[key]
	if drawn || !d.room(len(d.boxes) < maxBoxes) {
		return n, drawn
	}
	n = len(d.boxes)
	d.boxes[key] = n
	shape := "  n%d[%s]\n"
	switch key.kind {
	case catalog.Interface:
		shape = "  n%d([%s])\n"
	case catalog.Edge:
		shape = "  n%d{{%s}}\n"
	}
	fmt.Fprintf(&d.text, shape, n, d.label(key))
	if mark := d.marks[key]; mark != nil {
		fmt.Fprintf(&d.text, "  style n%d %s\n", n, mark.style())
	}
	return n, true
}

func (d *diagram) arrow(from, to typeKey, link string, mark *typeMark) {
	if !d.room(d.arrows < maxArrows) {
		return
	}
	a, fromDrawn := d.box(from)
	b, toDrawn := d.box(to)
	if !fromDrawn || !toDrawn {
		return
	}
	fmt.Fprintf(&d.text, "  n%d %s n%d\n", a, link, b)
	if mark != nil {
		fmt.Fprintf(&d.text, "  linkStyle %d %s\n", d.arrows, mark.style())
	}
	d.arrows++
}

// room notes when something is left out.
func (d *diagram) room(fewEnough bool) bool {
	fits := fewEnough && d.text.Len() < diagramBudget*3/4
	d.cut = d.cut || !fits
	return fits
}

func (m *typeMark) style() string {
	style := "stroke:" + mermaidStrokes[m.change] + ",stroke-width:3px"
	if m.change == removed {
		style += ",stroke-dasharray:5 5"
	}
	return style
}

func (d *diagram) label(key typeKey) string {
	lines := []string{mermaidText(key.name)}
	if mark := d.marks[key]; mark != nil {
		for i, line := range mark.lines {
			if i == maxBoxLines {
				line = "…"
			}
			lines = append(lines, mermaidText(line))
		}
	}
	return `"` + strings.Join(lines, "<br>") + `"`
}

// mermaidText writes punctuation as entities, since a label is read as Markdown and HTML.
func mermaidText(text string) string {
	var b strings.Builder
	for _, r := range words.Clip(text, maxLabel) {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == ' ' {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return b.String()
}
