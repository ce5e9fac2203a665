package planner

import (
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// This file says what a hard drop leaves behind.

// Erases reports whether the plan has a hard drop of a node type, an edge type or a property of one.
func (p *Plan) Erases() bool {
	return slices.ContainsFunc(p.Steps, func(s Step) bool { return s.Mode == Hard && s.TypeKind != catalog.Interface })
}

func (p *Plan) noteHistory() {
	if !p.Erases() {
		return
	}
	p.Note(CodeBytesRemain, "the erased bytes stay in old commits, here and in every clone; a raw client still reads them "+
		"in the graph's past, and in a clone that has not synced",
		diag.Fix{Text: "To be rid of them, afterwards write a new store without that history:", Commands: []diag.Command{diag.Schema("compact", "--into", "DIR")}})
}

// warnOfErasedKey goes by the schema alone. Whoever has the data can find ids that were made
// from a key of long ago, or from none.
func (t *typeChange) warnOfErasedKey(p *catalog.Property) {
	if t.mode == Hard && t.after.Kind != catalog.Interface && slices.Contains(t.before.KeyColumns(), p.Name) {
		t.plan.Warnings = append(t.plan.Warnings, InIDsWarning(t.after, p))
	}
}

// InIDsWarning says that the values of a property which is being erased live on in the ids of its rows.
func InIDsWarning(t *catalog.Type, p *catalog.Property) Warning {
	w := Warning{
		Code: CodeValuesInIDs, Pos: t.Pos, Effect: &Effect{Measure: MeasureInIDs, Type: t.ID, Property: p.ID},
		Message: fmt.Sprintf("the values of %s.%s live on in the ids that were made from them, which no drop or compaction changes", t.Name, p.Name),
	}
	w.about(Declaration{t, p})
	w.SetFixes(advice("To be rid of them, export the rows, give them other ids, and load them into a new store."))
	return w
}
