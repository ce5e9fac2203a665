package laws

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// deployment is a random history of a schema's file, beside a store that has run the job of every commit in order.
type deployment struct {
	*chain
	commits []applier.Revision
	// drafts holds the schema of each commit that compiles, the one that the next starts from last.
	drafts []*schema
}

func TestAnySubsetOfJobsLeavesTheSameTables(t *testing.T) {
	eachSeed(t, *seeds, func(t *testing.T, seed int) map[string]int {
		c := newChain(t, &dice{Rand: rand.New(rand.NewPCG(uint64(seed), 18))}, newStore(t, false))
		(&deployment{chain: c}).run()
		return c.reached
	}, "tidied", "mended", "equal to an earlier one", "passed over", "several versions", "an old job")
}

func (d *deployment) run() {
	first, compiled := d.propose(func() *schema { return d.evolve(d.schema(), 5, false) })
	d.commit(first.String())
	// A store need not know its commit.
	must(applier.Init(d.t.Context(), d.store.config, compiled, applier.InitOptions{Commit: when(d.oneIn(2), d.commits[0].Commit)}))(d.t)
	d.advance(first, snapshot{})
	for range 4 {
		d.writeInTime()
	}
	start := d.store.offline()
	d.drafts = []*schema{first}
	for refused, accepted := 0, first; len(d.commits) < 14; {
		// Sooner or later, people give up on what the data refuses.
		if refused > 1 || refused > 0 && d.oneIn(2) {
			d.commitSchema(accepted, "given up")
		} else {
			d.edit()
		}
		last := len(d.commits) - 1
		if !d.job(d.store, last) {
			refused++
			continue
		}
		if refused > 0 {
			d.reached["mended"]++
		}
		if refused, accepted = 0, d.drafts[len(d.drafts)-1]; d.oneIn(2) {
			d.compareJobs(start.offline())
		}
	}
}

func (d *deployment) edit() {
	last := d.drafts[len(d.drafts)-1]
	switch roll := d.IntN(10); {
	case roll < 2:
		d.commitSchema(last.withoutHints(), "tidied")
	case roll < 4:
		d.commitSchema(pick(d.dice, d.drafts...), "equal to an earlier one")
	default:
		next := d.evolve(last, pick(d.dice, 5, 9, 15), false)
		if _, err := catalog.Compile("schema.pg", []byte(next.String())); err != nil || next.dangling {
			d.edit()
			return
		}
		if roll < 6 {
			d.commit(strings.Replace(next.String(), "}", "", 1))
			d.logf("does not parse")
		}
		d.commitSchema(next, "edited")
	}
}

func (s *schema) withoutHints() *schema {
	s = s.clone()
	s.enum.clearHints()
	for _, t := range append(s.all(), s.shared) {
		t.clearHints()
		for _, p := range t.properties {
			p.clearHints()
		}
	}
	return s
}

func (d *deployment) commitSchema(s *schema, what string) {
	d.logf("commit %d, %s:\n%s", len(d.commits), what, s)
	d.commit(s.String())
	d.drafts = append(d.drafts, s)
	d.reached[what]++
}

// commit dates all but the first after the store's first version.
func (d *deployment) commit(text string) {
	n := len(d.commits)
	d.commits = append(d.commits, applier.Revision{
		Commit: fmt.Sprintf("%02d%038d", n, 0), Time: time.Now().Add(time.Duration(2*n-1) * time.Hour),
		Sources: []catalog.Source{{Name: "schema.pg", Text: text}},
	})
}

// job deploys one commit, and reports whether that was accepted.
func (d *deployment) job(s *store, commit int) bool {
	file, err := catalog.CompileFiles(d.commits[commit].Sources...)
	if err != nil {
		return false
	}
	history := func(yield func(applier.Revision, error) bool) {
		for _, r := range slices.Backward(d.commits[:commit+1]) {
			if !yield(r, nil) {
				return
			}
		}
	}
	refs := s.refs()
	result, err := s.Apply(d.t.Context(), file, applier.Options{History: history})
	plan := must(result, err)(d.t).Plan
	d.logf("job %d: applied %t, %v, %v", commit, result.Applied, asJSON(plan.Revisions), err)
	if errors.Is(err, applier.ErrRefused) {
		equal(d.t, "the refs after a refusal", refs, s.refs())
		return false
	}
	for what, is := range map[string]bool{
		"several versions": len(plan.Versions()) > 1, "an old job": plan.Revisions == nil,
		"passed over": slices.ContainsFunc(plan.Revisions, func(r planner.Revision) bool { return r.PassedOver }),
	} {
		if is {
			d.reached[what]++
		}
	}
	return true
}

// compareJobs runs some of the jobs so far on a store that has run none.
func (d *deployment) compareJobs(other *store) {
	newest, share := len(d.commits)-1, pick(d.dice, 2, 4, 100)
	jobs := []int{newest}
	for commit := range d.commits {
		for range 2 {
			if d.oneIn(share) {
				jobs = append(jobs, commit)
			}
		}
	}
	if d.Shuffle(len(jobs), func(i, j int) { jobs[i], jobs[j] = jobs[j], jobs[i] }); d.oneIn(2) {
		slices.Sort(jobs[:len(jobs)*2/3])
	}
	d.logf("another store runs %v", jobs)
	for _, commit := range jobs {
		if !d.job(other, commit) && commit == newest {
			d.t.Fatal("the newest job is refused")
		}
	}
	equal(d.t, "the tables", d.store.export(applier.ExportOptions{}), other.export(applier.ExportOptions{}))
	other.plansNothing(d.commits[newest].Sources[0].Text)
}
