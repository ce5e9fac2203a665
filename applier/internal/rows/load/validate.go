package load

import (
	"context"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/rows/spool"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/patch"
)

// watchTables notes the tables that the lines name, before the state moves on.
func (p *attempt) watchTables() {
	var types []*catalog.Type
	for _, t := range slices.Concat(p.spelled, p.madeEnds) {
		if t != nil {
			types = append(types, t.Type)
		}
	}
	p.watch = check.Watch(p.view, types, func(t *catalog.Type, id catalog.ID) *roaring.Bitmap {
		if target := p.targets[p.view.Table(t)]; target != nil && target.byName[t.ColumnName(id)] != nil {
			return &target.byName[t.ColumnName(id)].changed
		}
		return nil
	})
}

// validate judges what the load touched, and no more.
func (p *attempt) validate(ctx context.Context) error {
	if p.removals.Len()+p.writes.Len() == 0 {
		return nil
	}
	failures, err := p.watch.Judge(ctx)
	if err != nil || len(failures) == 0 {
		return err
	}
	p.outcome.Violations = check.Violations(failures)
	p.disownSamples()
	return p.locate(failures)
}

// disownSamples forgets the load's own commits, which will never be published.
func (p *attempt) disownSamples() {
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
func (p *attempt) locate(failures []check.Failure) error {
	blame := func(at place, op patch.Op) {
		for _, f := range failures {
			if t, id, found := f.Blame(&op); found {
				p.faults.addIn(at, f.Violation.PropertyName, "%s %.80q%s: %s", t.Name, id, inColumns(f.Violation), f.Violation.Message)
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
