package laws

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// This file holds the loads of a history. What each must do is stated on whole rows, and
// so shares no rule with the lens. Only the log is told how the load went about it.

// learnPatches adds to the log the loader's patches after a lamport.
func (c *chain) learnPatches(after uint64) (patches []*commit) {
	raw := must(c.store.Raw().Read(c.t.Context(), warp.Query{}))(c.t)
	defer raw.Close()
	versions, stamps := must(c.store.Log(c.t.Context()))(c.t), map[storage.Hash]storage.Hash{}
	for _, info := range raw.Patches() {
		stamps[info.Commit] = info.Stamp
	}
	err := c.store.Raw().Receipts(c.t.Context(), warp.Query{}, func(r warp.Receipt) error {
		if r.Writer != c.store.config.Writer || r.Lamport <= after {
			return nil
		}
		version := c.base + 1 + slices.IndexFunc(versions, func(v applier.Version) bool { return v.Commit == stamps[r.Commit] })
		patch := &commit{writer: r.Writer, lamport: r.Lamport, stamp: version, version: version, seen: slices.Clip(c.log)}
		for _, o := range r.Ops {
			verb := map[bool]string{true: "add", false: "remove"}[strings.HasSuffix(o.Op, "Add")]
			if o.Value != nil {
				verb = "set"
			}
			patch.ops = append(patch.ops, op{verb, row{o.Node, o.From, o.To, o.Label}, o.Key, fromRawJSON(c.t, raw, o.Key, o.Value)})
		}
		markRepeats(patch.ops)
		c.log, patches = append(c.log, patch), append(patches, patch)
		return nil
	})
	must(0, err)(c.t)
	return patches
}

// loadLine gives nil if the line is refused, which must then change nothing.
func (c *chain) loadLine(mode applier.LoadMode, text string) (*applier.LoadResult, []*commit) {
	c.logf("%s %s", mode, text)
	raw := must(c.store.Raw().Read(c.t.Context(), warp.Query{}))(c.t)
	var lamport uint64
	for _, info := range raw.Patches() {
		lamport = max(lamport, info.Lamport)
	}
	must(0, raw.Close())(c.t)
	refs := c.store.refs()
	result := c.store.loadAs(mode, text)
	if !result.Loaded {
		equal(c.t, "the refs after a refused load", refs, c.store.refs())
		return nil, nil
	}
	return result, c.learnPatches(lamport)
}

// lineOf spells a line with some values, and an id unless that is empty.
func (c *chain) lineOf(t *table, r row, id string, values map[*property]datum) string {
	data := map[string]datum{}
	for p, v := range values {
		data[p.name] = v
	}
	if id != "" {
		data["id"] = id
	}
	return c.schema().envelope(t, r, data)
}

func idOf(r row) string {
	if r.id == "" {
		return edgeID(r)
	}
	return localID(r.id)
}

// tablesWithout gives the tables less a row and its edges.
func (c *chain) tablesWithout(gone row) []string {
	lines := []string{}
	for _, t := range c.schema().live() {
		for _, r := range c.rows(t) {
			if r != gone && (gone.id == "" || r.from != gone.id && r.to != gone.id) {
				lines = append(lines, c.line(t, r, func(p *property) datum { return c.cell(t, p, r).value }))
			}
		}
	}
	slices.Sort(lines)
	return lines
}

func (c *chain) deleteRow() {
	t := pick(c.dice, c.schema().live()...)
	rows := c.rows(t)
	if len(rows) == 0 {
		return
	}
	r := pick(c.dice, rows...)
	text, want := c.lineOf(t, r, idOf(r), nil), c.tablesWithout(r)
	if result, _ := c.loadLine(applier.Delete, text); result == nil {
		return
	}
	c.reached["delete"]++
	equal(c.t, "the tables after a delete", want, c.store.tables(applier.ExportOptions{}))
	if c.offenders() == 0 {
		again, _ := c.loadLine(applier.Delete, text)
		equal(c.t, "the lines that a second delete misses", 1, again.Missing)
	}
	if c.oneIn(2) {
		c.createIn(t)
	}
}

// createRow prefers the id of a node that is gone.
func (c *chain) createRow() { c.createIn(pick(c.dice, c.schema().live()...)) }

func (c *chain) createIn(t *table) {
	r, id := row{}, when(c.oneIn(2), fmt.Sprint("y", c.declare("").serial))
	if t.isEdge {
		from, to := c.nodesAt(t, 0), c.nodesAt(t, 1)
		if len(from) == 0 || len(to) == 0 {
			return
		}
		r = row{from: pick(c.dice, from...).id, to: pick(c.dice, to...).id}
	} else if gone := c.removedNodes(t); len(gone) > 0 {
		id = localID(pick(c.dice, gone...).id)
	}
	given, stored := map[*property]datum{}, map[int]datum{}
	for _, p := range t.live() {
		if stored[p.serial] = p.fallback; !p.nullable && p.fallback == nil || c.oneIn(2) {
			given[p] = c.value(p.shape)
			stored[p.serial] = given[p]
		}
	}
	want := c.tables()
	result, patches := c.loadLine(applier.Append, c.lineOf(t, r, id, given))
	if result == nil {
		return
	}
	ops := patches[len(patches)-1].ops
	r = ops[slices.IndexFunc(ops, func(o op) bool { return o.verb == "add" })].row
	want = append(want, c.line(t, r, func(p *property) datum { return stored[p.serial] }))
	slices.Sort(want)
	equal(c.t, "the tables after a row is created", want, c.store.tables(applier.ExportOptions{}))
	if c.rewritten[r] = stored; id == "" {
		c.made = append(c.made, r)
	}
	if c.reached["created"]++; len(c.events(r, "remove")) > 0 {
		c.reached["created again"]++
	}
}

func (c *chain) removedNodes(t *table) (gone []row) {
	for _, patch := range c.log {
		for _, o := range patch.ops {
			if o.verb == "remove" && prefixOf(o.row.id) == t.stored && !c.visible(o.row) {
				gone = append(gone, o.row)
			}
		}
	}
	return gone
}

// reloadRow gives a row's values as they read today, and no id. That must find a row.
func (c *chain) reloadRow() {
	for _, t := range c.schema().live() {
		for _, r := range c.rows(t) {
			if c.offenders() > 0 || !slices.Contains(c.made, r) && !c.oneIn(3) {
				continue
			}
			values := map[*property]datum{}
			for _, p := range t.live() {
				values[p] = c.cell(t, p, r).value
			}
			text := c.lineOf(t, r, "", values)
			c.logf("reload %s", text)
			clone := c.store.offline()
			if result := clone.load(text); result.Loaded {
				equal(c.t, "the rows that a reload creates", 0, result.Nodes.Created+result.Edges.Created)
				c.reached["reload"]++
			}
			if deleted := c.store.offline(); deleted.loadAs(applier.Delete, text).Loaded {
				if own := c.line(t, r, func(p *property) datum { return values[p] }); slices.Contains(deleted.tables(applier.ExportOptions{}), own) {
					c.t.Fatalf("a delete by its values leaves %s", own)
				}
			}
		}
	}
}

// reloadExport holds two laws: a store's own export changes nothing, and it gives a fresh store the same rows.
func (c *chain) reloadExport() {
	if c.offenders() > 0 {
		return
	}
	exported, clone := c.store.export(applier.ExportOptions{}), c.store.offline()
	// A line that spells out a default stores it, which no table shows.
	var defaulted int64
	for _, t := range c.schema().live() {
		for _, r := range c.rows(t) {
			if slices.ContainsFunc(t.live(), func(p *property) bool { return p.fallback != nil && c.stored(t, p, r).value == nil }) {
				defaulted++
			}
		}
	}
	result := clone.load(exported)
	equal(c.t, "the rows that its own export creates, and updates", [2]int64{0, defaulted},
		[2]int64{result.Nodes.Created + result.Edges.Created, result.Nodes.Updated + result.Edges.Updated})
	equal(c.t, "a load of its own export is accepted", true, result.Loaded)
	equal(c.t, "the export after loading it", exported, clone.export(applier.ExportOptions{}))

	fresh := newStore(c.t, false)
	fresh.migrate(c.schema().String())
	fresh.mustLoad(exported)
	equal(c.t, "the tables of a fresh store", c.tables(), fresh.tables(applier.ExportOptions{}))
	c.reached["export"]++

	// The format goes by the log, so that the dice give the same histories as without this law.
	format, dir := []applier.Format{applier.CSV, applier.Parquet, applier.Arrow}[len(c.log)%3], c.t.TempDir()
	must(c.store.ExportFiles(c.t.Context(), dir, format, applier.ExportOptions{}))(c.t)
	var inputs []applier.Input
	for _, file := range must(os.ReadDir(dir))(c.t) {
		inputs = append(inputs, applier.Input{Name: file.Name(), Reader: bytes.NewReader(must(os.ReadFile(filepath.Join(dir, file.Name())))(c.t))})
	}
	fresh = newStore(c.t, false)
	fresh.migrate(c.schema().String())
	equal(c.t, "the errors of a load of "+string(format), []applier.LineError{}, must(fresh.Load(c.t.Context(), inputs, applier.LoadOptions{}))(c.t).Errors)
	equal(c.t, "the tables of a store that loaded "+string(format), c.tables(), fresh.tables(applier.ExportOptions{}))
}

func markRepeats(ops []op) {
	for i := len(ops) - 2; i >= 0; i-- {
		if next := ops[i+1]; ops[i].verb == "add" && next.row == ops[i].row && (next.verb == "remove" || next.verb == "repeat") {
			ops[i].verb = "repeat"
		}
	}
}

// learnRepeats adds to a patch the adds that were repeated before its removes of edges.
func (c *chain) learnRepeats(in *store, patch *commit, id storage.Hash) {
	if in.gitWarp < 17 || !slices.ContainsFunc(patch.ops, func(o op) bool { return o.verb == "remove" && o.row.id == "" }) {
		return
	}
	must(0, in.Raw().Receipts(c.t.Context(), warp.Query{}, func(r warp.Receipt) error {
		for _, o := range r.Ops {
			edge := row{from: o.From, to: o.To, label: o.Label}
			if at := slices.IndexFunc(patch.ops, func(o op) bool { return o.verb == "remove" && o.row == edge }); r.Commit == id && o.Op == "EdgeAdd" && at >= 0 {
				patch.ops = slices.Insert(patch.ops, at, op{verb: "repeat", row: edge})
			}
		}
		return nil
	}))(c.t)
}
