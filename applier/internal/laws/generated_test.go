package laws

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/nodetest"
	"github.com/warpschema/warpschema/planner"
)

var generatedSeeds = flag.Int("generated-seeds", 20, "how many random histories to generate TypeScript for")

// trial holds a release to the laws. It goes by the store's own export, which other tests hold to the models.
type trial struct {
	*release
	*dice
	reached map[string]int
}

func TestGeneratedCodeAgreesWithTheLens(t *testing.T) {
	t.Parallel()
	node := startRuntime(t)
	var mutex sync.Mutex
	reached, ran := map[string]int{}, 0
	t.Run("seed", func(t *testing.T) {
		for seed := *firstSeed; seed < *firstSeed+*generatedSeeds; seed++ {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				c := randomPast(t, seed)
				tr := trial{node.release(c.store), c.dice, map[string]int{}}
				declarations, _, _ := strings.Cut(tr.source, "export type RawProps")
				t.Log(declarations)
				tr.run()
				mutex.Lock()
				defer mutex.Unlock()
				for what, n := range tr.reached {
					reached[what] += n
				}
				ran++
			})
		}
	})
	t.Log(reached)
	for _, what := range []string{
		"former key", "translated", "doubted", "former form", "misfit", "real client", "merged edge", "computed", "revert",
		"written", "refused", "own terms", "today's form",
	} {
		if ran == *generatedSeeds && reached[what] == 0 {
			t.Errorf("no history reaches %q", what)
		}
	}
	t.Run("tsc", func(t *testing.T) { nodetest.TypeCheck(t, must(filepath.Glob(filepath.Join(node.dir, "*.mts")))(t)...) })
}

func (tr trial) run() {
	tr.readBeforeABackfill()
	tr.readWhatIsWrittenToday()
	tr.readAfterABackfill()
	tr.writeRows()
}

// randomPast makes a history with data that is tame, late, on merged edge types, reverted, or computed.
func randomPast(t *testing.T, seed int) *chain {
	empty := emptySchema()
	c := &chain{
		dice: &dice{Rand: rand.New(rand.NewPCG(uint64(seed), 19))}, rules: rules{versions: []*schema{empty}, newest: empty},
		t: t, store: newStore(t, false), unruly: seed%5 > 0, rewritten: rewriter{}, reached: map[string]int{},
	}
	c.replay, c.store.gitWarp, c.reinterprets, c.merges = c.store.replayed(), []int{0, 17, 19}[seed%3], c.unruly, seed%5 == 2
	switch seed % 5 {
	case 0:
		for c.now() == 0 {
			c.migrateUnjudged()
		}
		for range 30 {
			pick(c.dice, c.migrateUnjudged, c.writeInTime)()
		}
	case 4:
		c.rules = rules{versions: []*schema{nil}}
		computed := &computing{chain: c, model: ledger{layouts: []layout{nil}, erased: map[int]int{}}, past: map[int]ledger{}}
		computed.begin()
		for range 12 {
			pick(c.dice, computed.migrate, computed.migrate, computed.load, computed.writeRaw)()
		}
	default:
		for c.now() < 10 {
			if c.migrateUnjudged(); c.now() > len(c.stragglers) {
				c.goOffline()
			}
		}
		for i := 0; seed%5 == 3 && i < 2; i++ {
			must(c.store.Apply(t.Context(), nil, applier.Options{RevertTo: 4 + c.IntN(6)}))(t)
		}
		for _, s := range c.stragglers {
			s.stamps = !c.oneIn(4)
			c.writeOffline(s, true)
			c.flood(s)
			c.sync(s)
			c.sync(s)
		}
	}
	return c
}

// migrateUnjudged is migrate without the comparisons, which take most of its time.
func (c *chain) migrateUnjudged() {
	options := applier.Options{AllowDataLoss: c.oneIn(4)}
	next, compiled := c.propose(func() *schema { return c.evolve(c.schema(), pick(c.dice, 2, 3, 5), options.AllowDataLoss) })
	rules{append(slices.Clip(c.versions), next), c.log, c.newest}.settleMerges()
	if result := must(c.store.apply(compiled, options))(c.t); result.Applied {
		c.logf("version %d, hard drops %t:\n%s", c.now()+1, options.AllowDataLoss, next)
		c.digests = append(c.digests, planner.Digest(compiled))
		c.advance(next, snapshot{})
	}
}

func (tr trial) count(what string, is bool) {
	if is {
		tr.reached[what]++
	}
}

// compare holds an outcome to its row, in the properties that are promised. An error is right if some value does not fit.
func (tr trial) compare(r exportedRow, got outcome, isPromised func(*catalog.Property) bool) {
	tr.t.Helper()
	fault := tr.types[r.of.Name].Validate(r.line)
	if !r.isViolating && tr.lines[r.of.Name].Validate(r.line) != nil {
		tr.t.Fatalf("the JSON Schema rejects %s: %v", asJSON(r.line), tr.lines[r.of.Name].Validate(r.line))
	}
	if fault != nil || r.isViolating && r.id != "" && r.of.Constraints == nil {
		tr.count("misfit", got.Result == nil)
		return
	}
	if got.Result == nil && isPromised(r.of.Property(got.Property)) {
		tr.t.Fatalf("%v is exported as %s, but: %s\nraw: %s", r.row, asJSON(r.cells), got.Message, asJSON(tr.rawProps([]exportedRow{r})))
	}
	for _, p := range r.of.Properties {
		want, read := r.cells[p.Name], got.Result[p.Name]
		if p.Type.Scalar == catalog.Content { // the export has the bytes, and readT their reference
			want, read = want != nil, read != nil
		}
		if got.Result != nil && isPromised(p) && !same(want, read) {
			tr.t.Fatalf("%s of %v is exported as %s, but read as %s\nraw: %s", p.Name, r.row, asJSON(want), asJSON(read), asJSON(tr.rawProps([]exportedRow{r})))
		}
	}
}

// Before any backfill a value is right if the row has just one of its keys, unless the comment has a doubt.
func (tr trial) readBeforeABackfill() {
	rows := tr.rows()
	raw := tr.rawProps(rows)
	for i, got := range tr.read(rows, false) {
		tr.compare(rows[i], got, func(p *catalog.Property) bool {
			keys := slices.DeleteFunc(slices.Collect(maps.Keys(raw[i])), func(key string) bool { return rows[i].keys.Owner(key) != p })
			doubted := tr.doubts(rows[i].of, p.Name)
			if tr.count("doubted", doubted); len(keys) == 1 && !doubted {
				tr.count("former key", keys[0] != p.Key)
				tr.count("translated", string(raw[i][keys[0]]) != asJSON(got.Result[p.Name]) && len(p.History) > 1)
			}
			return len(keys) <= 1 && !doubted
		})
	}
}

func shapeOf(t catalog.PropertyType) shape {
	s := shape{scalar: string(t.Scalar), list: t.List, values: t.EnumValues, encoding: string(t.Encoding)}
	if t.Scalar == catalog.Vector {
		s.scalar = vectorType
	}
	return s
}

// A value of any era that is written today, to any key, is never read wrongly. Where there is a doubt, readT may throw.
func (tr trial) readWhatIsWrittenToday() {
	var ops []op
	tried := map[row]*catalog.Property{}
	for _, t := range tr.catalog.OfKind(catalog.Node) {
		for n := range 6 * len(t.Properties) {
			r, chosen := row{id: fmt.Sprint(t.Stored, ":today", n)}, t.Properties[n/6]
			if chosen.IsComputed() {
				continue
			}
			ops, tried[r] = append(ops, op{verb: "add", row: r}), chosen
			for _, p := range t.Properties {
				key, as := p.Key, p.Type
				if p == chosen {
					formers := append(lineage.Of(t).Formers(p), lineage.Former{Origin: &lineage.Origin{Key: p.Key, Eras: p.History}})
					from := pick(tr.dice, formers...)
					key, as = from.Key, pick(tr.dice, from.Eras...).Type
				}
				ops = append(ops, op{"set", r, key, tr.spelled(shapeOf(as))})
			}
		}
	}
	if ops == nil {
		return
	}
	tr.write("today", false, calls(ops...))
	rows := slices.DeleteFunc(tr.rows(), func(r exportedRow) bool { return tried[r.row] == nil })
	for i, got := range tr.read(rows, false) {
		r, p := rows[i], tried[rows[i].row]
		tr.count("former form", got.Result != nil && len(p.History) > 1)
		tr.compare(r, got, func(q *catalog.Property) bool {
			return !q.IsComputed() && (got.Result != nil || !tr.doubts(r.of, q.Name))
		})
		if got.Result != nil && !tr.doubts(r.of, p.Name) && p.Type.Scalar != catalog.Content && !same(r.cells[p.Name], got.Result[p.Name]) {
			tr.t.Fatalf("%s of %v is the misfit %s, but is read as %s", p.Name, r.row, asJSON(r.cells[p.Name]), asJSON(got.Result[p.Name]))
		}
	}
}

// After a backfill, readT of the raw row equals the exported row.
func (tr trial) readAfterABackfill() {
	left := must(tr.Backfill(tr.t.Context(), applier.BackfillOptions{}))(tr.t).Left
	rows, throughClient := tr.rows(), tr.gitWarp == 0
	for i, got := range tr.read(rows, throughClient) {
		tr.count("real client", throughClient && got.Result != nil)
		tr.count("merged edge", rows[i].of.Forebears != nil && got.Result != nil)
		tr.compare(rows[i], got, func(p *catalog.Property) bool {
			tr.count("computed", p.IsComputed())
			tr.count("revert", slices.ContainsFunc(p.History, func(e catalog.Era) bool { return e.Reverts != nil }))
			return left == 0 || !p.IsComputed() // an expression that fails is a violation
		})
	}
}

// What writeT gives reads back through the lens, is no outdated write, and is what a backfill would write.
func (tr trial) writeRows() {
	rows, writes := tr.rows(), []invocation{}
	for _, r := range rows {
		call := r.invocation("write")
		call.Values = map[string]datum{}
		for _, p := range r.of.Properties {
			if p.Type.Scalar == catalog.Content || tr.oneIn(4) {
				continue
			}
			if call.Values[p.Name] = tr.value(shapeOf(p.Type)); p.Type.Nullable && p.Default == "" && tr.oneIn(6) {
				call.Values[p.Name] = nil
			}
		}
		writes = append(writes, call)
	}
	var whole, bare []op
	outcomes := tr.invoke("", writes)
	for i, got := range outcomes {
		tr.compareRefusal(rows[i], writes[i].Values, got)
		for key, stored := range got.Result {
			whole = append(whole, op{"set", rows[i].row, key, stored})
			if rows[i].keys.Owner(key).Key != key {
				stored = nil
			}
			bare = append(bare, op{"set", rows[i].row, key, stored})
		}
	}
	if whole == nil {
		return
	}
	backfilled := tr.offline()
	backfilled.write("application", false, calls(bare...))
	must(backfilled.Backfill(tr.t.Context(), applier.BackfillOptions{}))(tr.t)
	tr.write("application", false, calls(whole...))

	canonical := backfilled.rawProps(rows)
	for i, r := range tr.rows() {
		for name, v := range writes[i].Values {
			if p := r.of.Property(name); outcomes[i].Result != nil {
				equal(tr.t, fmt.Sprint(name, " of ", r.row, " after writeT"), asJSON(v), asJSON(r.cells[name]))
				for _, former := range r.keys.Formers(p) {
					tr.compareFormer(p, former, outcomes[i].Result, string(canonical[i][former.Key]))
				}
			}
		}
	}
	for _, outdated := range tr.check().OutdatedWrites {
		if outdated.Writer == "application" {
			tr.t.Fatal(outdated)
		}
	}
}

// compareRefusal holds writeT to the JSON Schema of the same catalog.
func (tr trial) compareRefusal(r exportedRow, values map[string]datum, got outcome) {
	tr.count("written", got.Result != nil)
	tr.count("refused", got.Result == nil)
	for name, v := range values {
		fault := tr.lines[r.of.Name].Properties["data"].Properties[name].Validate(plain(v))
		if got.Result != nil && fault != nil || got.Property == name && fault == nil {
			tr.t.Fatalf("%s.%s = %s: writeT says %q, and the validator %v", r.of.Name, name, asJSON(v), got.Message, fault)
		}
	}
}

func (tr trial) compareFormer(p *catalog.Property, former lineage.Former, written map[string]datum, canonical string) {
	stored, isWritten := written[former.Key]
	equal(tr.t, "whether writeT gives the former key "+former.Key, !former.OneWay, isWritten)
	// A backfill leaves a null that reads as the default, and follows the column's own spelling where none is declared.
	isFree := func(t catalog.PropertyType) bool {
		return t.Encoding == catalog.Text || t.Encoding == "" && t.Unit() != ""
	}
	if former.OneWay || canonical == "null" && p.Default != "" || isFree(p.Type) && canonical != asJSON(stored) {
		return
	}
	equal(tr.t, fmt.Sprint("the former key ", former.Key, " of ", p.Name, " = ", asJSON(written[p.Key])), canonical, asJSON(stored))
	tr.count("own terms", !same(stored, written[p.Key]))
	tr.count("today's form", stored != nil && same(stored, written[p.Key]) && former.Eras[former.Era].Type.Scalar != p.Type.Scalar)
}
