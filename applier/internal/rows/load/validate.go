package load

import (
	"context"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows/spool"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// watchCardinalities notes the rows of the edge types with a @card, before the state moves on.
// A load may change their degrees without naming them.
func (p *plan) watchCardinalities() {
	for _, t := range p.view.Catalog.OfKind(catalog.Edge) {
		if t.Card.Equal(catalog.Cardinality{}) {
			continue
		}
		family := p.view.FamilyOf(t)
		if p.targets[warp.FamilyKey{Prefix: family.Prefix}] != nil || p.targets[warp.FamilyKey{Prefix: family.To}] != nil {
			p.target(p.view.Table(t))
		}
	}
}

// validate judges what the load touched, and no more, so that an old violation never blocks a repair.
func (p *plan) validate(ctx context.Context) error {
	if p.removals.Len()+p.writes.Len() == 0 {
		return nil
	}
	after := p.view.View(p.view.State)
	failures, err := check.Run(ctx, after, planner.Checks(after.Catalog), func(c planner.Check) *roaring.Bitmap {
		t := p.targets[after.FamilyOf(after.Catalog.ByID(c.Type))]
		switch {
		case t == nil || c.Rule == planner.RuleEndpoints:
			return roaring.New()
		case c.Rule == planner.RuleCardinality:
			return t.sourcesToJudge(after)
		}
		touched := t.created(after)
		for _, id := range c.Columns {
			if column := t.byName[t.Type.ColumnName(id)]; column != nil {
				touched.Or(&column.changed)
			}
		}
		return touched
	})
	if err != nil || len(failures) == 0 {
		return err
	}
	p.outcome.Violations = check.Violations(failures)
	p.disownSamples()
	return p.locate(failures, after)
}

func (t *target) created(after *lens.View) *roaring.Bitmap {
	return roaring.AndNot(after.Table(t.Type).Rows, t.Rows)
}

// sourcesToJudge gives the new source nodes, and those whose degree has changed, unless
// it is out of bounds and has come closer to them.
func (t *target) sourcesToJudge(after *lens.View) *roaring.Bitmap {
	edges, card := after.Table(t.Type), t.Type.Card
	sources, gained := t.from.created(after), map[uint32]int{}
	for row := range roaring.Xor(edges.Rows, t.Rows).Iterate {
		if from, _ := edges.Family.Ends(row); edges.Rows.Contains(row) {
			gained[from]++
		} else {
			gained[from]--
		}
	}
	if len(gained) == 0 {
		return sources
	}
	degrees := check.Degrees(after, edges)
	for from, gain := range gained {
		if gain > 0 && degrees[from] >= card.Min || gain < 0 && (card.Max == nil || degrees[from] <= *card.Max) {
			sources.Add(from)
		}
	}
	return sources
}

// disownSamples forgets the load's own commits, which will never be published.
func (p *plan) disownSamples() {
	own := map[string]bool{}
	for _, info := range p.view.State.Patches()[p.oldPatches:] {
		own[info.Commit.String()] = true
	}
	for _, violation := range p.outcome.Violations {
		for i, sample := range violation.Samples {
			if own[sample.Commit] {
				violation.Samples[i].Writer, violation.Samples[i].Commit = "", ""
			}
		}
	}
}

// locate gives a fault to each line whose ops have a part in a failure.
func (p *plan) locate(failures []check.Failure, after *lens.View) error {
	blame := func(at place, op patch.Op) {
		family, row, _ := after.State.FindNode(op.Node)
		if op.Label != nil {
			family, row, _ = after.State.FindEdge(op.Node, op.To, op.Label)
		}
		for _, f := range failures {
			if offender, ok := offenderOf(f, after, op, family, row); ok && f.Rows.Contains(offender) {
				p.faults.add(at, "%s %.80q%s: %s", f.Table.Type.Name, f.Table.ID(offender), inColumns(f.Violation), f.Violation.Message)
			}
		}
	}
	for _, changes := range []*spool.Spool{&p.removals, &p.writes} {
		err := changes.Each(func(r spool.Record) error {
			for at, op := range opsOf(r) {
				if p.faults.wants(at) {
					blame(at, op)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func inColumns(v planner.Violation) string {
	if v.PropertyName == "" {
		return ""
	}
	return ", in " + v.PropertyName
}

// offenderOf gives the row of a failure's table that an op bears on.
func offenderOf(f check.Failure, after *lens.View, op patch.Op, family warp.Family, row uint32) (uint32, bool) {
	t := after.Catalog.ByID(f.Check.Type)
	if f.Check.Rule == planner.RuleCardinality && family.Key() == after.FamilyOf(t) {
		from, _ := family.Ends(row)
		return from, op.Key == nil
	}
	return row, family == f.Table.Family && (op.Key == nil || slices.ContainsFunc(f.Check.Columns, func(id catalog.ID) bool {
		property := t.PropertyByID(id)
		return property != nil && property.Key == string(op.Key)
	}))
}
