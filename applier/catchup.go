package applier

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// catchUp plans the revisions that a store has still to take, one version each.
type catchUp struct {
	*Graph
	start   head
	options Options
	digests []string
	plans   []*planner.Plan
	// doubts holds what the data has against the versions so far.
	doubts    []doubt
	skipped   []passedOver
	revisions []planner.Revision
	warnings  []string
}

type doubt struct {
	version   int
	check     planner.Check
	violation planner.Violation
}

func (g *Graph) planHistory(ctx context.Context, h head, next *catalog.Catalog, options Options) (*planner.Plan, error) {
	if next == nil || options.RevertTo != 0 || options.Cutover != nil {
		return nil, errors.New("a history needs the schema as it is now, and goes with neither a revert nor the cutover")
	}
	digests, err := g.digestsOf(ctx, h)
	if err != nil {
		return nil, err
	}
	b, err := h.backlogOf(options.History, next, digests)
	if err != nil {
		return nil, err
	}
	if b.covered != nil || b.lost != nil {
		return g.planNothing(ctx, h, b)
	}
	c := &catchUp{Graph: g, start: h, options: options, digests: digests}
	if c.note(b.at, h.catalog.Version); len(b.ahead) == 0 {
		b.ahead = []revision{{catalog: next}}
	}
	for i, r := range b.ahead {
		if err := c.take(ctx, r, i == len(b.ahead)-1); err != nil {
			return nil, err
		} else if len(c.plans) > 0 && c.plans[len(c.plans)-1].Refused() {
			break
		}
	}
	return c.whole(), nil
}

func (h head) noChange() (*planner.Plan, error) {
	return planner.Diff(h.catalog, h.catalog, planner.Options{Stored: true})
}

func (g *Graph) planNothing(ctx context.Context, h head, b backlog) (*planner.Plan, error) {
	plan, err := h.noChange()
	if err != nil {
		return nil, err
	}
	if b.lost != nil {
		plan.Refuse(planner.CodeHistory, fmt.Sprintf("the file's history does not show which revision version %d is", h.catalog.Version), b.lost...)
	} else {
		plan.Note(planner.CodeRevisions, fmt.Sprintf("commit %.10s was taken by version %d, and the store has moved on, so this job changes nothing", b.covered.Commit, b.covered.Version))
	}
	return plan, g.validate(ctx, h, plan, At{})
}

// head is the store as if the plans so far were published.
func (c *catchUp) head() head {
	h := c.start
	if len(c.plans) > 0 {
		h.catalog = c.plans[len(c.plans)-1].Catalog()
	}
	return h
}

func (c *catchUp) note(r revision, version int) {
	if r.Commit != "" {
		c.revisions = append(c.revisions, planner.Revision{Commit: r.Commit, Version: version})
	}
}

func (c *catchUp) take(ctx context.Context, r revision, isLast bool) error {
	h := c.head()
	plan, err := c.diff(ctx, h, r, isLast)
	if _, isFault := errors.AsType[diag.List](err); !isLast && (isFault || err == nil && plan.Refused()) {
		c.skipped = append(c.skipped, passedOver{r, plan, why(plan, err)})
		return nil
	} else if err != nil {
		return err
	}
	version := h.catalog.Version
	if plan.Changed() {
		version++
	}
	for _, s := range c.skipped {
		if lost := s.lostIn(plan, r); lost != "" {
			return c.stopAt(s, r.name()+" "+lost)
		}
	}
	for _, s := range c.skipped {
		c.warnings = append(c.warnings, fmt.Sprintf("%s is passed over, because it cannot be planned: %s", s.name(), s.cause))
		c.revisions = append(c.revisions, planner.Revision{Commit: s.Commit, Version: version, PassedOver: true})
	}
	c.note(r, version)
	if c.skipped = nil; !plan.Changed() && !isLast {
		return nil
	}
	if plan.RevertsTo > 0 {
		c.doubts = slices.DeleteFunc(c.doubts, func(d doubt) bool { return d.version > plan.RevertsTo })
	}
	c.plans, c.digests = append(c.plans, plan), append(c.digests, planner.Digest(r.catalog))
	if isLast {
		return c.settleDoubts(ctx, h, plan)
	}
	failures, err := c.judge(ctx, h, plan, c.options.At, nil)
	for i, f := range failures {
		c.doubts = append(c.doubts, doubt{version, f.Check(), plan.Violations[i]})
	}
	plan.Violations = nil
	return err
}

// stopAt shows the plan of a revision that cannot be passed over, since that of a later one would mislead.
// The refusal comes in a plan of its own, so that the revision's positions are not taken for the file's.
func (c *catchUp) stopAt(s passedOver, obstacle string) error {
	end, err := c.head().noChange()
	if err != nil {
		return err
	}
	remedy := "Plan the newest file without --from-history, and give it the hints that it needs. Once that is applied, the history counts again."
	if s.plan != nil {
		if c.plans = append(c.plans, s.plan); s.isOnlyDenied() {
			remedy = "To take that commit, apply the history once without --deny."
		}
	}
	end.Refuse(planner.CodeHistory, fmt.Sprintf("%s cannot be planned: %s; nor can it be passed over, since %s", s.name(), s.cause, obstacle), diag.Fix{Text: remedy})
	c.plans = append(c.plans, end)
	return nil
}

func (c *catchUp) diff(ctx context.Context, h head, r revision, isLast bool) (*planner.Plan, error) {
	if r.fault != nil {
		return nil, r.fault
	}
	settings := planner.Options{AllowDataLoss: isLast && c.options.AllowDataLoss, Deny: c.options.Deny, Stored: true, Unpublished: len(c.plans)}
	settings.EarlierVersion, settings.Earlier = lastEqual(c.digests, h.catalog.Version, r.catalog)
	if settings.EarlierVersion <= 0 || planner.OnlyRemovesHints(h.catalog, r.catalog) {
		return planner.Diff(h.catalog, r.catalog, settings)
	}
	var earlier *catalog.Catalog
	var err error
	if own := settings.EarlierVersion - c.start.catalog.Version; own > 0 {
		earlier = c.plans[own-1].Catalog()
	} else if earlier, _, err = c.asOf(ctx, c.start, settings.EarlierVersion, At{}); err != nil {
		return nil, err
	}
	plan, err := planner.Revert(h.catalog, earlier, r.catalog, settings)
	if err == nil {
		plan.Notes = slices.DeleteFunc(plan.Notes, func(w planner.Warning) bool { return w.Code == planner.CodeReverted })
		plan.Note(planner.CodeReverted, fmt.Sprintf("%s equals version %d, so it is a revert to that", r.name(), earlier.Version))
	}
	return plan, err
}

// settleDoubts asks again, by the last revision's rules, what the rows failed on the way. Where
// a step would itself have lost a value, its violation stands for as long as the property does.
func (c *catchUp) settleDoubts(ctx context.Context, h head, last *planner.Plan) error {
	if !last.Supported {
		return c.validate(ctx, h, last, c.options.At)
	}
	var again []planner.Check
	var standing []planner.Violation
	rules := planner.Checks(last.Catalog())
	for _, d := range c.doubts {
		if !check.IsOfOneVersion(d.check.Rule) {
			for _, rule := range rules {
				if rule.Rule == d.check.Rule && rule.Type == d.check.Type && (rule.Rule == planner.RuleAssert || slices.Equal(rule.Columns, d.check.Columns)) {
					rule.Code = d.check.Code
					again = append(again, rule)
				}
			}
		} else if isLive(last.Catalog(), d.check) {
			d.violation.Pos, d.violation.Message = diag.Position{}, fmt.Sprintf("%s, at version %d", d.violation.Message, d.version)
			standing = append(standing, d.violation)
		}
	}
	_, err := c.judge(ctx, h, last, c.options.At, again)
	last.Violations = append(last.Violations, standing...)
	return err
}

func isLive(c *catalog.Catalog, asked planner.Check) bool {
	t := c.ByID(asked.Type)
	return t != nil && t.Drop == nil && !slices.ContainsFunc(asked.Columns, func(id catalog.ID) bool {
		return slices.ContainsFunc(t.Dropped, func(p *catalog.Property) bool { return p.ID == id })
	})
}

func (c *catchUp) whole() *planner.Plan {
	plan := planner.Join(c.plans...)
	plan.Revisions = c.revisions
	for _, message := range c.warnings {
		plan.Warn(planner.CodePassedOver, message)
	}
	var taken []string
	for i, r := range c.revisions {
		if r.Version > c.start.catalog.Version && !r.PassedOver && (i == 0 || c.revisions[i-1].Version < r.Version || c.revisions[i-1].PassedOver) {
			taken = append(taken, fmt.Sprintf("%.10s as version %d", r.Commit, r.Version))
		}
	}
	if taken != nil {
		plan.Note(planner.CodeRevisions, "the history brings "+strings.Join(taken, ", "))
	}
	return plan
}
