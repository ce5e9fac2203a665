// Package load turns the lines of data files into the ops that put them in a graph.
//
// A load parses its files once, into spools. It then works out every change against
// a state that stands still, and only after that writes the changes to a batch, which
// merges them into the state for the evaluator to judge.
package load

import (
	"context"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// Mode says what a line does to the row that it names.
type Mode string

// The modes.
const (
	Merge     Mode = "merge"
	Append    Mode = "append"
	Overwrite Mode = "overwrite"
	Delete    Mode = "delete"
)

// Counts says what became of the nodes, or of the edges.
type Counts struct{ Created, Updated, Deleted, Unchanged int64 }

// Outcome is what a load does or, if it has faults or violations, why it may not.
type Outcome struct {
	Nodes, Edges      Counts
	Embedded, Pending int64
	// Missing counts the lines of a delete that found no row, and Joined the lines that
	// were taken together with an earlier one for the same row.
	Missing, Joined int64
	Rejected        int64
	// Warnings holds one for each kind of probable slip, at its first line.
	Warnings []Fault
	// Faults holds the first few, in the order of the files.
	Faults []Fault
	// Unparsed says that some line is not a record at all.
	Unparsed   bool
	Violations []planner.Violation
}

// Load is the lines of some files, ready to be written as often as it takes.
type Load struct {
	// CreateEnds makes the nodes that edges name and no line gives. Rejects sets faulty lines aside.
	CreateEnds, Rejects bool

	rejects  rejects
	mode     Mode
	progress func(task string, done, total int64)
	lines    lines
	vectors  vectors
}

// New starts a load. The embedder may be nil. Close the load after use.
func New(mode Mode, embedder Embedder, progress func(task string, done, total int64)) *Load {
	return &Load{mode: mode, progress: progress, vectors: vectors{embedder: embedder}}
}

// Close frees the temporary files.
func (l *Load) Close() {
	l.lines.close()
	l.vectors.known.Close()
}

// Write adds the load's ops to a batch on the view's state. The batch is fit to commit
// only if the outcome has no faults and no violations. Stamps holds each version's commit.
func (l *Load) Write(ctx context.Context, view *lens.View, batch *warp.Batch, stamps []storage.Hash) (*Outcome, error) {
	p, err := l.settledAttempt(ctx, view, batch)
	defer p.close()
	if err == nil && p.faults.none() {
		err = p.write(ctx, stamps)
	}
	if err != nil {
		return nil, err
	}
	if l.setAside(p.faults) {
		return nil, ErrAgain
	}
	p.outcome.Rejected = int64(len(l.rejects.reasons))
	p.outcome.Faults, p.outcome.Unparsed = l.lines.describe(p.faults), !l.lines.faults.none()
	p.outcome.Warnings = l.lines.describe(p.warnings.summary())
	p.outcome.Joined += int64(len(p.joins.joined))
	return &p.outcome, nil
}

// settledAttempt plans until no more lines join. That can take more than two attempts,
// because a joined line may give a row the key by which another line names it.
func (l *Load) settledAttempt(ctx context.Context, view *lens.View, batch *warp.Batch) (*attempt, error) {
	for joins := newJoins(); ; {
		p, before := newAttempt(l, view, batch, joins), len(joins.joined)
		if err := p.make(ctx); err != nil || len(joins.joined) == before {
			return p, err
		}
		p.close()
	}
}

// meter reports progress, and notices the end of a context, once in many steps.
type meter struct {
	report      func(task string, done, total int64)
	task        string
	done, total int64
}

func (m *meter) step(ctx context.Context) error {
	if m.done++; m.done%4096 != 0 && m.done != m.total {
		return nil
	}
	m.report(m.task, m.done, m.total)
	return context.Cause(ctx)
}
