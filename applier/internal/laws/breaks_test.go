package laws

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
)

// These histories take small steps, so that many plans break nobody.
func TestAStepKeepsItsWordToOldPrograms(t *testing.T) {
	t.Parallel()
	reached := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			empty := emptySchema()
			c := &chain{
				dice: &dice{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}, rules: rules{versions: []*schema{empty}, newest: empty},
				t: t, store: newStore(t, false), rewritten: rewriter{}, reached: reached,
			}
			for c.replay = c.store.replayed(); c.now() == 0; {
				c.migrate()
			}
			for range 12 {
				c.takeSmallStep()
			}
		})
	}
	t.Log(reached)
	for _, what := range []string{"writers are broken", "readers spared by rename_property", "readers spared by change_enum_constraint",
		"writers spared by rename_property", "writers spared by change_enum_constraint", "writers spared by change_property_type", "writers spared by add_property"} {
		if reached[what] == 0 {
			t.Errorf("no history reaches %q", what)
		}
	}
}

func (c *chain) spares(plan *planner.Plan, role planner.Role) bool {
	if slices.ContainsFunc(plan.Steps, func(s planner.Step) bool { return slices.Contains(s.Breaks, role) }) {
		return false
	}
	for _, s := range plan.Steps {
		c.reached[fmt.Sprint(role, " spared by ", s.Kind)]++
	}
	return true
}

// smallChange mostly edits one property, with or without a new name.
func (c *chain) smallChange() *schema {
	next := c.schema().clone()
	t := pick(c.dice, next.live()...)
	plain := slices.DeleteFunc(t.live(), func(p *property) bool { return p.origin != 0 || p.hinted() })
	if len(plain) == 0 || c.oneIn(4) {
		return c.evolve(c.schema(), 12, false)
	}
	p := pick(c.dice, plain...)
	if c.edit(t, p, true); c.oneIn(3) {
		p.formerNames, p.name, p.hintsAreNews = []string{p.name}, fmt.Sprint("n", next.version), true
	}
	c.useEnum(next, c.schema(), t)
	return next
}

// takeSmallStep tries several changes on old writers, for which the model is enough, and applies one.
func (c *chain) takeSmallStep() {
	var next *schema
	var compiled *catalog.Catalog
	var plan *planner.Plan
	for tried := 0; tried < 6; {
		if next, compiled = c.propose(c.smallChange); next.dangling {
			continue
		}
		if plan = must(c.store.Plan(c.t.Context(), compiled, applier.Options{}))(c.t); len(plan.Steps) == 0 {
			continue
		}
		tried++
		switch harm, spared := c.harmToOldWriters(next), c.spares(plan, planner.Writers); {
		case harm != "" && spared:
			c.t.Fatalf("from\n%s\nto\n%s\n%v\nbreaks no writer, but %s", c.schema(), next, plan.Steps, harm)
		case harm != "":
			c.reached["writers are broken"]++
		}
	}
	old := c.schema()
	if c.migrateTo(next, compiled, applier.Options{}); c.schema() != next {
		return
	}
	c.writeInTime()
	c.writeInTime()
	must(c.store.Backfill(c.t.Context(), applier.BackfillOptions{}))(c.t)
	if c.spares(plan, planner.Readers) {
		c.readAs(old, plan)
	}
}

// harmToOldWriters has a program of the accepted version fill an empty graph, before it has heard of the next and after.
func (c *chain) harmToOldWriters(next *schema) string {
	var log []*commit
	for i := range 3 {
		patch := c.compose(c.now(), log, false)
		patch.lamport, log = uint64(i+1), append(log, patch)
	}
	for _, version := range []int{c.now(), c.now() + 1} {
		model := rules{append(slices.Clip(c.versions), next), log, next}
		for _, patch := range log {
			patch.version = version
		}
		if found := model.violations().list(); len(found) > 0 {
			return fmt.Sprint("valid writes of version ", version, " give ", describe(found, true))
		}
	}
	return ""
}

// readAs reads the raw graph with the types of an earlier version.
func (c *chain) readAs(old *schema, plan *planner.Plan) {
	raw := must(c.store.Raw().Read(c.t.Context(), warp.Query{}))(c.t)
	defer raw.Close()
	for _, t := range old.live() {
		if now := c.schema().table(t.serial); now == nil || now.dropped {
			continue
		}
		for _, r := range (rules{c.versions[:c.now()], c.log, c.newest}).rows(t) {
			for _, p := range t.live() {
				stored := rawCell(c.t, raw, r, p.key())
				if v, ok := p.read(stored); stored == nil && !p.nullable && p.fallback == nil || stored != nil && (!ok || len(p.outsiders(v)) > 0) {
					c.t.Fatalf("%v breaks no reader, but %v has %v under %s, which was %s", plan.Steps, r, stored, p.key(), p.shape)
				}
			}
		}
	}
}
