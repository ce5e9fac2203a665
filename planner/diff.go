package planner

import (
	"errors"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// Diff plans the change from the accepted schema old to next, and changes
// neither. A nil old stands for a graph with no schema yet, where hints are
// inert. A change that cannot be made is no error but an unsupported plan.
// An expression that does not parse or check is an error, of type diag.List.
func Diff(old, next *catalog.Catalog, options Options) (*Plan, error) {
	if next == nil {
		return nil, errors.New("cannot plan without a desired schema")
	}
	return diff(old, next, options, nil)
}

func diff(old, next *catalog.Catalog, options Options, revert *reversion) (*Plan, error) {
	if err := checkKinds(options.Deny); err != nil {
		return nil, err
	}
	d := newDiffer(old, next, options)
	d.revert = revert
	for _, kind := range typeKinds {
		d.resolveTypes(kind)
	}
	d.bindTypes()
	if faults := d.bindExpressions(); len(faults) > 0 {
		return nil, faults
	}

	for _, warning := range next.Warnings {
		d.warn(subjectAt(d.out, warning.Pos), Warning{Code: CodeSchemaWarning, Message: warning.Message, Pos: warning.Pos}, advice(warning.Remedy))
	}
	for _, kind := range typeKinds {
		for _, t := range d.changes[kind] {
			t.planSteps()
		}
		if revert == nil {
			d.warnOfRenamedTypes(kind)
			d.warnOfHiddenTypes(kind)
		}
	}
	d.recheckAsserts()
	d.warnOfRollback(options)
	d.warnOfEmptySchema()
	if d.hasDormant {
		next = d.out
	}
	if d.plan.Supported {
		d.plan.Append(unclaimed(d.old, d.acceptedTypes(), next, d.plan.Steps)...)
	}
	if d.mode == Hard && options.Unpublished > 0 {
		d.hardenUnpublished(options.Unpublished)
	}
	d.plan.noteHistory()
	return d.plan, nil
}

var typeKinds = []catalog.Kind{catalog.Interface, catalog.Node, catalog.Edge}

// differ is the state of one Diff.
type differ struct {
	old *catalog.Catalog
	// oldText is old compiled again, on first use.
	oldText *catalog.Catalog
	// fromFile says that old has no lineage but what its hints suggest.
	fromFile bool
	// renamedFrom holds the places that such hints name, on first use.
	renamedFrom *places
	// out starts as a copy of the desired catalog, and gains ids and lineage.
	out  *catalog.Catalog
	plan *Plan
	// revert is set if the desired catalog is an earlier version.
	revert *reversion
	// initial says that there is no accepted schema.
	initial bool
	// returning says that the file was applied before, and differs from the accepted one by more than hints.
	returning bool
	// hasDormant says that out keeps as metadata what the desired catalog gives a meaning.
	hasDormant bool
	mode       Mode

	// changes holds the desired types by name, and then the dropped ones.
	changes map[catalog.Kind][]*typeChange
	ids     map[catalog.ID]catalog.ID // of types, from the desired catalog's to out's
	// enumUsers holds the properties that use each accepted enum, on first use.
	enumUsers    map[string][]*catalog.Property
	interfaces   renames
	implementers map[string][]*typeChange
	// replaced holds the properties that new expressions follow, on first use.
	replaced map[catalog.ID]bool
}

func newDiffer(old, next *catalog.Catalog, options Options) *differ {
	d := &differ{
		old: old, out: next.Clone(), initial: old == nil, mode: Soft,
		changes: map[catalog.Kind][]*typeChange{}, ids: make(map[catalog.ID]catalog.ID, len(next.Types)),
		interfaces: renames{}, implementers: map[string][]*typeChange{},
	}
	if d.initial {
		d.old = &catalog.Catalog{NextID: catalog.DstID + 1}
	}
	d.fromFile = d.old.Version == 1 && !options.Stored
	d.returning = options.Earlier && !d.initial && digest(old, false) != digest(next, false)
	if options.AllowDataLoss {
		d.mode = Hard
	}
	d.out.Version, d.out.Compacted, d.out.NextID, d.out.Dropped = d.old.Version+1, d.old.Compacted, d.old.NextID, slices.Clone(d.old.Dropped)
	d.plan = newPlan(d.old, d.out, options.Deny)
	return d
}

func (d *differ) newID() catalog.ID {
	d.out.NextID++
	return d.out.NextID - 1
}

func (d *differ) newDrop() *catalog.Drop {
	if d.mode == Hard {
		return &catalog.Drop{At: d.out.Version, Erased: d.out.Version}
	}
	return &catalog.Drop{At: d.out.Version}
}

// resolveTypes pairs the desired types of one kind with the accepted ones.
func (d *differ) resolveTypes(kind catalog.Kind) {
	m := matcher[*catalog.Type]{what: string(kind), inert: d.initial, returning: d.returning, noPast: d.fromFile, declare: declareType}
	if kind == catalog.Edge {
		m.fold = strings.ToLower
	}
	dropped := slices.DeleteFunc(slices.Clone(d.old.Dropped), func(t *catalog.Type) bool { return t.Kind != kind })
	desired := d.out.OfKind(kind)
	matches, unmatched := m.match(d.old.OfKind(kind), dropped, desired)
	if d.revert != nil {
		matches, unmatched = d.revert.matchTypes(d.old, kind, desired)
	}

	restored := map[*catalog.Type]bool{}
	for i, after := range desired {
		t := d.resolveType(after, matches[i])
		restored[t.before] = t.restored
		d.changes[kind] = append(d.changes[kind], t)
	}
	d.out.Dropped = slices.DeleteFunc(d.out.Dropped, func(t *catalog.Type) bool { return restored[t] })
	for _, before := range unmatched {
		d.changes[kind] = append(d.changes[kind], &typeChange{differ: d, before: before})
		if kind != catalog.Interface {
			d.out.Dropped = append(d.out.Dropped, droppedType(before, d.newDrop()))
		}
	}
}

// file is the position of what the desired schema no longer holds.
func (d *differ) file() diag.Position {
	if len(d.out.Sources) == 0 {
		return diag.Position{}
	}
	return diag.Position{File: d.out.Sources[0].Name}
}

// noteHints records whether a declaration has lost a hint.
func (d *differ) noteHints(before, after catalog.Hints) {
	removed := before.Restore && !after.Restore || before.From != "" && after.From == "" || len(without(before.RenameFrom, after.RenameFrom)) > 0
	for from, to := range before.Remap {
		if kept, ok := after.Remap[from]; !ok || kept != to {
			removed = true
		}
	}
	d.plan.hintsRemoved = d.plan.hintsRemoved || removed
}
