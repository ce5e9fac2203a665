package load

import (
	"cmp"
	"context"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/applier/internal/rows/spool"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
)

// attempt is one try at a load, against one state.
type attempt struct {
	*Load
	view  *lens.View
	batch *warp.Batch
	// failure is the first error in storing an attachment.
	failure error
	outcome Outcome
	faults  faults
	meter   meter
	joins   *joins

	targets map[*lens.Table]*target
	// watch judges the outcome.
	watch *check.Change
	// spelled gives the target of each spelling, or else unknown says why it has none.
	spelled []*target
	unknown []error
	// madeEnds holds the types that have had nodes made for the ends of edges.
	madeEnds []*target

	// removals come first, so that what is removed can be added again. They also clear what
	// an earlier node left under a new one's id. Both hold changes.
	removals, writes spool.Spool
	// outdated holds the changes that must be written as of an earlier version, by its number.
	outdated map[int]*spool.Spool
	warnings warnings
	// toEmbed holds the vectors to compute.
	toEmbed spool.Spool
	change  change
	scratch []byte
	// backfilled says that raw clients may see values that the lens does not.
	backfilled bool
	// oldPatches counts the patches from before the load.
	oldPatches int
	// warmed keeps the compiler from dropping the reads of warm.
	warmed uint32
}

func newAttempt(l *Load, view *lens.View, batch *warp.Batch, joins *joins) *attempt {
	patches := view.State.Patches()
	p := &attempt{
		Load: l, view: view, batch: batch, change: change{form: view.Form}, joins: joins, outdated: map[int]*spool.Spool{}, warnings: warnings{}, faults: faults{first: slices.Clone(l.lines.faults.first)}, targets: map[*lens.Table]*target{},
		meter:      meter{report: l.progress, task: "matching rows"},
		backfilled: slices.ContainsFunc(patches, warp.PatchInfo.Restates), oldPatches: len(patches),
	}
	if l.Rejects {
		p.faults.all = map[place]string{}
	}
	for _, s := range l.lines.all() {
		p.meter.total += s.Len()
	}
	p.spelled, p.unknown = make([]*target, len(l.lines.spellings)), make([]error, len(l.lines.spellings))
	for i, name := range l.lines.spellings {
		t, err := rows.FindType(view.Catalog, name.kind, name.name)
		if p.unknown[i] = err; t == nil {
			continue
		}
		found := p.target(view.Table(t))
		if err != nil {
			found.unsure = true
			continue
		}
		if l.mode != Delete {
			found.expect(name.lines)
		}
		if p.spelled[i] = found; l.mode == Overwrite && !found.replaced {
			found.replaced, found.firstLine = true, name.first
		}
	}
	return p
}

func (p *attempt) close() {
	p.removals.Close()
	p.writes.Close()
	p.toEmbed.Close()
	for _, changes := range p.outdated {
		changes.Close()
	}
}

// round is one pass over the lines that are left. The lines with the best claim on a row
// get it, wherever they stand in the files.
type round int

const (
	// byIdentity is for the rows that a line names, or made in an earlier load.
	byIdentity round = iota
	byValues
	lastRound
)

// matcher deals with a line, or reports false to leave it for the next round.
type matcher func(t *target, ln *line, r round) (done bool)

func (p *attempt) make(ctx context.Context) error {
	matchers := []matcher{p.nodeWithID, p.nodeWithoutID, p.edgeWithID, p.edgeWithoutID}
	if p.mode == Delete {
		matchers = []matcher{p.deleteNode, p.deleteNode, p.deleteEdge, p.deleteEdge}
	}
	for i, lines := range p.lines.all() {
		if err := p.match(ctx, lines, matchers[i]); err != nil {
			return err
		}
	}
	p.watchTables()
	p.planRemovals()
	p.pinEdges()
	for _, t := range p.targets {
		t.seen = seen{} // the state is about to need the memory
	}
	return cmp.Or(p.failure, p.view.Err())
}

func (p *attempt) match(ctx context.Context, lines *spool.Spool, match matcher) error {
	run, left := make([]line, warmRun), roaring.New()
	for r := byIdentity; r <= lastRound; r++ {
		var number uint32
		err := lines.EachRun(len(run), func(records []spool.Record) error {
			taken := 0
			for _, record := range records {
				if number++; r == byIdentity || left.CheckedRemove(number) {
					p.lines.decode(&run[taken], record)
					run[taken].number = number
					taken++
				}
			}
			p.warm(run[:taken])
			for i := range taken {
				ln := &run[i]
				switch t := p.spelled[ln.spelling]; {
				case p.rejects.reasons[ln.at] != "":
				case t == nil:
					p.faults.add(ln.at, "%v", p.unknown[ln.spelling])
				case !p.joins.joined[ln.at] && !match(t, ln, r):
					left.Add(ln.number)
					continue
				}
				if err := p.meter.step(ctx); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil || left.IsEmpty() {
			return err
		}
	}
	return nil
}

func (p *attempt) counts(t *target) *Counts {
	if t.Type.Kind == catalog.Edge {
		return &p.outcome.Edges
	}
	return &p.outcome.Nodes
}
