package laws

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/storage"
)

var (
	seeds     = flag.Int("seeds", 10, "how many random histories each test tries")
	firstSeed = flag.Int("first-seed", 0, "the seed of the first history")
)

// chain is a random history of a store, beside the models of it.
type chain struct {
	*dice
	rules
	t     *testing.T
	store *store
	// replay reads the store without its cache.
	replay *store
	// unruly allows late, undeclared and invalid writes, of which rewritten knows nothing.
	unruly bool
	// gentle makes hard drops rare, and wavers puts reverts among the migrations of runLate.
	gentle, wavers bool
	rewritten      rewriter
	stragglers     []*straggler
	// frozen holds each superseded version's share of the log, and its export.
	frozen []snapshot
	moves  []move
	// start holds the refs that every clone begins with.
	start map[string]storage.Hash
	// base counts the versions that compaction has left behind.
	base int
	// cleared is the version of the last backfill that cleared the former keys.
	cleared int
	// digests holds that of each version's file.
	digests []string
	// made holds the rows that lines with no id have created.
	made    []row
	spoiled map[string][]byte
	reached map[string]int
}

func (c *chain) logf(format string, args ...datum) { c.t.Helper(); c.t.Logf(format, args...) }

func TestTheLensEqualsRewritingEveryRow(t *testing.T) {
	runChains(t, false, (*chain).run, "refused for its data", "swap", "merge", "remap", "load", "backfill", "hard drop", "safe plan",
		"revert over writes", "delete", "created", "created again", "reload", "export", "compact", "upgrade", string(planner.CodeCycle), string(planner.CodeEndpoints))
}

func TestLateWritesFollowTheRules(t *testing.T) {
	runChains(t, true, (*chain).run, "refused for its data", "late write", "merge", "remap", "backfill", "hard drop", "safe plan", "spoiled index", "redated",
		"revert over writes", "delete", "created again", "compact", "upgrade", "incremental backfill", "former key", "cleared key")
}

// Data that is in the way stops a history. Here it all arrives last, so that any value meets any change.
func TestAnyWriteReadsThroughAnyHistory(t *testing.T) {
	runChains(t, true, (*chain).runLate, "late write", "merge", "remap", "hard drop", "interface end", "remap to null", "remap of a named enum")
}

func TestEdgeTypesMergeWithTheirPasts(t *testing.T) {
	runChains(t, true, func(c *chain) {
		c.merges, c.unruly = true, !c.oneIn(4)
		if c.reinterprets = c.unruly; c.unruly && !c.oneIn(3) {
			c.runLate()
		} else {
			c.run()
		}
	}, "type merge", "merged edge", "merged twice", "wider ends", "narrower ends", "* end", "ends with one id")
}

func (c *chain) runLate() {
	// Some histories go on until a merged type is merged again.
	for c.now() < 12 || c.merges && c.now() < 20 && c.reached["type merge"] == 1 {
		if c.migrate(); c.now() > len(c.stragglers) {
			c.goOffline()
		}
		if c.wavers && c.oneIn(4) {
			c.revert()
		}
	}
	for _, s := range c.stragglers {
		s.stamps = !c.oneIn(4)
		c.writeOffline(s, true)
		c.flood(s)
		c.sync(s)
		c.sync(s)
	}
	c.compare()
	c.backfill()
	c.upgrade()
	c.compare()
	c.compact()
	c.compare()
	c.backfillWith(applier.BackfillOptions{})
}

func runChains(t *testing.T, unruly bool, run func(*chain), wanted ...string) {
	for _, kind := range generatedKinds {
		wanted = append(wanted, string(kind))
	}
	stream := uint64(len(t.Name()))
	eachSeed(t, *seeds, func(t *testing.T, seed int) map[string]int {
		c := newChain(t, &dice{Rand: rand.New(rand.NewPCG(uint64(seed), stream))}, newStore(t, seed == 0 && unruly))
		c.store.gitWarp, c.unruly, c.reinterprets = []int{0, 17, 19}[seed%3], unruly, unruly
		run(c)
		return c.reached
	}, append(wanted, "applied", "long prefix", "Json", "Content", "enum respelled")...)
}

func newChain(t *testing.T, d *dice, s *store) *chain {
	empty := emptySchema()
	return &chain{
		dice: d, rules: rules{versions: []*schema{empty}, newest: empty}, t: t, store: s, replay: s.replayed(),
		rewritten: rewriter{}, spoiled: map[string][]byte{}, reached: map[string]int{},
	}
}

// eachSeed runs some histories, which between them must reach all that is wanted.
func eachSeed(t *testing.T, count int, run func(t *testing.T, seed int) (reached map[string]int), wanted ...string) {
	t.Parallel()
	var mutex sync.Mutex
	reached, ran := map[string]int{}, 0
	t.Run("seed", func(t *testing.T) {
		for seed := *firstSeed; seed < *firstSeed+count; seed++ {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				own := run(t, seed)
				mutex.Lock()
				defer mutex.Unlock()
				for what, n := range own {
					reached[what] += n
				}
				ran++
			})
		}
	})
	t.Log(reached)
	for _, what := range wanted {
		if ran == count && reached[what] == 0 {
			t.Errorf("no history reaches %q", what)
		}
	}
}

func (c *chain) run() {
	for c.now() == 0 {
		c.migrate()
	}
	c.startMoves()
	for range 50 {
		switch roll := c.IntN(29); {
		case roll > 26:
			c.revert()
		case roll >= 25:
			pick(c.dice, c.compact, c.reloadExport, c.upgrade)()
		case roll >= 20:
			pick(c.dice, c.deleteRow, c.createRow, c.createRow, c.reloadRow)()
		case roll < 9:
			c.migrate()
		case roll < 10:
			pick(c.dice, c.backfill, c.backfill, c.harden)()
		case roll < 12:
			c.loadCell()
		case roll < 15 || !c.unruly:
			c.writeInTime()
		case len(c.stragglers) == 0 || c.oneIn(4):
			c.goOffline()
		default:
			s := pick(c.dice, c.stragglers...)
			if c.writeOffline(s, false); !c.oneIn(4) {
				c.sync(s)
			}
		}
		c.noteMoves()
		if c.oneIn(3) && strings.Contains(c.store.spoil(c.dice, c.spoiled), "index") {
			c.reached["spoiled index"]++
		}
		c.compare()
	}
	c.lostAnAttachment()
	c.redeliver()
	c.followWrites()
}

// compare holds the store, its cache and one of its snapshots to the models.
func (c *chain) compare() {
	want := c.tables()
	if !c.unruly {
		equal(c.t, "the rules, against rewriting every row", c.rewritten.tables(c.rules), want)
	}
	c.compareLookup()
	c.countShapes()
	equal(c.t, "the tables", want, c.store.tables(applier.ExportOptions{}))
	equal(c.t, "check's violations", describe(c.violations().list(), true), describe(c.store.check().Violations, true))
	if c.oneIn(3) {
		equal(c.t, "the cache, against a replay", c.replay.report(), c.store.report())
	}
	if len(c.frozen) > c.base && c.oneIn(2) {
		c.compareSnapshot(c.base + c.IntN(len(c.frozen)-c.base))
	}
}

// countShapes notes the forms that have data.
func (c *chain) countShapes() {
	for _, t := range c.schema().live() {
		rows := c.rows(t)
		for _, r := range rows {
			twin := func(other row) bool {
				return other != r && localID(other.from) == localID(r.from) && prefixOf(other.from) != prefixOf(r.from)
			}
			for what, is := range map[string]bool{
				"long prefix": strings.Contains(prefixOf(r.id), ":"), "* end": slices.Contains(t.wildcards[:], "*"),
				"interface end": slices.Contains(t.wildcards[:], "Shared"), "ends with one id": slices.ContainsFunc(rows, twin),
				"merged edge": t.forebears != nil, "merged twice": slices.ContainsFunc(t.forebears, func(f *table) bool { return f.forebears != nil }),
			} {
				if is {
					c.reached[what]++
				}
			}
			for _, p := range t.live() {
				if (p.scalar == "Json" || p.scalar == "Content") && c.stored(t, p, r).value != nil {
					c.reached[p.scalar]++
				}
			}
		}
	}
}

// compareLookup filters by each property that has an index.
func (c *chain) compareLookup() {
	for _, t := range c.schema().live() {
		rows := c.rows(t)
		for _, p := range t.live() {
			if p.constraint == "" || len(rows) == 0 {
				continue
			}
			sought, want := c.cell(t, p, pick(c.dice, rows...)), []string{}
			if sought.misfit || sought.value == nil {
				continue
			}
			for _, r := range rows {
				if cell := c.cell(t, p, r); same(cell, sought) {
					want = append(want, c.line(t, r, func(p *property) datum { return c.cell(t, p, r).value }))
				} else if cell.misfit && bare(cell.value) == bare(sought.value) {
					return // a misfit that is spelled alike may be listed too
				}
			}
			slices.Sort(want)
			where := applier.Condition{Property: p.name, Value: bare(sought.value)}
			equal(c.t, fmt.Sprint("the rows of ", t.name, " where ", where), want,
				c.store.tables(applier.ExportOptions{Types: []string{t.name}, Where: []applier.Condition{where}}))
		}
	}
}

// propose avoids an earlier version's file, whose hints would be spent.
func (c *chain) propose(draw func() *schema) (*schema, *catalog.Catalog) {
	for {
		next := draw()
		if compiled, err := catalog.Compile("schema.pg", []byte(next.String())); err == nil && !slices.Contains(c.digests[:max(len(c.digests)-1, 0)], planner.Digest(compiled)) {
			return next, compiled
		}
	}
}

func (c *chain) migrate() {
	options := applier.Options{AllowDataLoss: c.oneIn(4) && (!c.gentle || c.oneIn(4))}
	next, compiled := c.propose(func() *schema { return c.evolve(c.schema(), pick(c.dice, 2, 3, 5, 9), options.AllowDataLoss) })
	c.migrateTo(next, compiled, options)
}

func (c *chain) migrateTo(next *schema, compiled *catalog.Catalog, options applier.Options) {
	c.logf("version %d, hard drops %t:\n%s", c.now()+1, options.AllowDataLoss, next)
	rules{append(slices.Clip(c.versions), next), c.log, c.newest}.settleMerges()
	plan := must(c.store.Plan(c.t.Context(), compiled, options))(c.t)
	for _, step := range plan.Steps {
		c.logf("  %s", step)
	}
	equal(c.t, "supported", !next.dangling, plan.Supported)
	if plan.Supported && c.offenders() == 0 {
		c.compareVerdict(next, plan)
		for _, v := range plan.Violations {
			c.store.tryListings(v)
		}
	}
	if c.oneIn(4) {
		formatted := must(grammar.Format("schema.pg", []byte(next.String())))(c.t)
		again := must(c.replay.Plan(c.t.Context(), compile(c.t, "// moved\r\n"+string(formatted)), options))(c.t)
		equal(c.t, "the plan of the formatted file", plan.Fingerprint(), again.Fingerprint())
		equal(c.t, "its violations", describe(plan.Violations, true), describe(again.Violations, true))
	}

	refs, superseded := c.store.refs(), c.freeze()
	result, err := c.store.apply(compiled, options)
	must(result, err)(c.t)
	equal(c.t, "apply's plan", asJSON(asApplied(*plan)), asJSON(result.Plan))
	equal(c.t, "apply is refused", plan.Refused(), errors.Is(err, applier.ErrRefused))
	c.count(plan, result.Applied)
	if plan.Refused() {
		equal(c.t, "the refs after a refusal", refs, c.store.refs())
	}
	if !result.Applied {
		return
	}
	c.logf("applied")
	c.digests = append(c.digests, planner.Digest(compiled))
	c.advance(next, superseded)
	c.compareErasure()
	if again := must(c.store.Plan(c.t.Context(), compiled, options))(c.t); again.Changed() {
		c.t.Fatalf("the plan after an apply has %v", again.Steps)
	}
}

// compareVerdict is for data that is clean so far: the plan must find all that the next
// schema finds wrong, so that an apply leaves it clean.
func (c *chain) compareVerdict(next *schema, plan *planner.Plan) {
	model := rules{append(slices.Clip(c.versions), next), c.log, c.newest}
	want := model.violations()
	model.findOverwrites(want)
	model.blameNewEdges(want)
	// A required cell that a null overwrites is missing too, which a plan need not say again.
	repeats := func(v planner.Violation) bool {
		return v.Code != planner.CodeOverwrite && len(v.Values) == 0 && want[breach{planner.CodeOverwrite, v.TypeName, v.PropertyName}] != nil
	}
	equal(c.t, "the plan's violations",
		describe(slices.DeleteFunc(want.list(), repeats), false), describe(slices.DeleteFunc(slices.Clone(plan.Violations), repeats), false))
	if len(plan.Steps) > 0 && !slices.ContainsFunc(plan.Steps, func(s planner.Step) bool { return s.Tier == planner.Validated }) {
		// Only undeclared data, which a safe step may start to read, can be in its way.
		if c.reached["safe plan"]++; len(want) > 0 && !c.unruly {
			c.t.Fatalf("safe steps create %v", describe(want.list(), true))
		}
	}
}

func (c *chain) advance(next *schema, superseded snapshot) {
	if c.now() > 0 {
		c.frozen = append(c.frozen, superseded)
	}
	c.rewritten.migrate(c.schema(), next)
	c.versions, c.newest = append(c.versions, next), next
}

func (c *chain) count(plan *planner.Plan, applied bool) {
	for _, v := range plan.Violations {
		c.reached["refused for its data"]++
		c.reached[string(v.Code)]++
	}
	for _, s := range plan.Steps {
		swaps := slices.ContainsFunc(plan.Steps, func(other planner.Step) bool { return s.From != s.To && other.From == s.To && other.To == s.From })
		for what, is := range map[string]bool{
			"applied": true, string(s.Kind): true, "swap": swaps, "merge": s.Merge && s.Kind == planner.RenameProperty, "remap": len(s.Remap) > 0, "hard drop": s.Mode == planner.Hard,
			"type merge": s.Merge && s.Kind == planner.RenameType, "remap to null": len(s.Cleared) > 0,
			"remap of a named enum": s.Enum != nil && len(s.Remap) > 0, "enum respelled": (s.Enum == nil) != (s.FromEnum == nil),
			"wider ends": strings.HasPrefix(s.Summary(), "widen ends"), "narrower ends": strings.HasPrefix(s.Summary(), "narrow ends"),
		} {
			if is && (applied || s.Kind == planner.UnsupportedChange && what != "applied") {
				c.reached[what]++
			}
		}
	}
}

// generatedKinds are those that random histories must reach. A kind that is not listed
// is still applied to data by its planner case.
var generatedKinds = []planner.Kind{
	planner.UnsupportedChange, planner.AddType, planner.RestoreType, planner.RenameType, planner.ChangeImplements,
	planner.ChangeEndpoints, planner.ChangeCardinality, planner.UpdateTypeMetadata, planner.AddProperty, planner.RestoreProperty,
	planner.RenameProperty, planner.ChangeEnumConstraint, planner.ChangePropertyType, planner.ChangeNullability, planner.ChangeDefault, planner.ChangeEncoding,
	planner.UpdatePropertyMetadata, planner.DropProperty, planner.DropConstraint, planner.AddConstraint, planner.DropType,
}
