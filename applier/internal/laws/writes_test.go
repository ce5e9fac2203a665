package laws

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// straggler is a writer that has been offline since some version.
type straggler struct {
	*store
	name    string
	version int
	stamps  bool
	seen    []*commit
	unsent  []sent
}

type sent struct {
	*commit
	id storage.Hash
}

// spelled gives a value of a shape in one of the ways that a client may store it.
func (d *dice) spelled(s shape) (raw datum) {
	v := d.value(s)
	if s.scalar == "Content" && d.reinterprets && d.oneIn(8) {
		return lostContent
	}
	if data, ok := v.(blob); ok {
		return data
	}
	if d.oneIn(2) {
		v = inUnit(v, s.unit())
	}
	_ = json.Unmarshal([]byte(asJSON(v)), &raw) // it was just written
	return raw
}

// change gives the ops of one edit by a client that knows a schema. An unruly one also
// reuses ids, and writes keys, types and ends that the schema does not have.
func (c *chain) change(known *schema, view rules) (ops []op) {
	t := pick(c.dice, known.live()...)
	node := func(t *table) string {
		if rows := view.rows(t); len(rows) > 0 && (!c.unruly || !c.oneIn(8)) {
			return pick(c.dice, rows...).id
		}
		return t.stored + ":n1"
	}
	var r row
	if t.isEdge {
		from, to := known.table(pick(c.dice, t.ends[0]...)), known.table(pick(c.dice, t.ends[1]...))
		if c.unruly && c.oneIn(8) {
			from, to = pick(c.dice, known.nodes...), pick(c.dice, known.nodes...)
		}
		r = row{from: node(from), to: node(to), label: t.stored + when(c.oneIn(4), "#second")}
	} else if r.id = node(t); c.unruly && c.oneIn(3) {
		r.id = fmt.Sprint(pick(c.dice, t.stored, t.stored, pick(c.dice, nodeNames...)), ":n", c.IntN(4))
	} else if !c.unruly && (c.oneIn(3) || !view.visible(r)) {
		// Few ids, so that types have the same. One that was ever used would have leftovers.
		for n := 0; n == 0 || len(c.events(r, "add")) > 0; n++ {
			r.id = fmt.Sprint(t.stored, ":x", n)
		}
	}
	isNew := !view.visible(r) || c.unruly && c.oneIn(10)
	switch {
	case !isNew && c.oneIn(12):
		return []op{{verb: "remove", row: r}}
	case isNew && t.isEdge && !c.unruly && (!view.visible(row{id: r.from}) || !view.visible(row{id: r.to})):
		return nil
	case isNew:
		ops = append(ops, op{verb: "add", row: r})
	}
	for _, p := range t.live() {
		if isNew && !p.nullable && p.fallback == nil || c.oneIn(2) {
			ops = append(ops, op{"set", r, p.key(), pick(c.dice, nil, c.spelled(p.shape), c.spelled(p.shape), c.spelled(p.shape))})
		}
	}
	if old := pick(c.dice, c.versions...).table(t.serial); c.unruly && old != nil && len(old.properties) > 0 && c.oneIn(2) {
		p := pick(c.dice, old.properties...)
		ops = slices.Insert(ops, pick(c.dice, len(ops), min(1, len(ops))), op{"set", r, p.key(), c.spelled(p.shape)})
	}
	if c.unruly && c.oneIn(4) {
		ops = append(ops, op{"set", r, pick(c.dice, propertyNames...), c.spelled(c.shape())})
	}
	return ops
}

// compose gives a patch of several edits. Unless reckless, it keeps those that break no rule.
func (c *chain) compose(version int, seen []*commit, reckless bool) *commit {
	patch := &commit{lamport: 1 << 40, version: version, seen: slices.Clip(seen)}
	view := rules{c.versions[:version+1], append(patch.seen, patch), c.versions[version]}
	before := view.offenders()
	for range 10 {
		kept, ops := patch.ops, c.change(c.versions[version], view)
		if len(ops) == 0 || slices.ContainsFunc(kept, func(o op) bool { return o.row == ops[0].row }) {
			continue
		}
		if patch.ops = slices.Concat(kept, ops); !reckless && view.offenders() > before {
			patch.ops = kept
		}
	}
	return patch
}

func (m rules) offenders() (count int64) {
	for _, v := range m.violations() {
		count += v.Count
	}
	return count
}

// send writes a patch to a clone, and learns the lamport that it got.
func (c *chain) send(to *store, writer string, stamps bool, patch *commit) storage.Hash {
	id := to.write(writer, stamps, calls(patch.ops...))
	if c.number(to, patch, id); stamps {
		patch.stamp = patch.version
	}
	defer c.learnRepeats(to, patch, id)
	c.logf("%s writes at %d, stamp %d: %s", writer, patch.lamport, patch.stamp, calls(patch.ops...))
	return id
}

func (c *chain) number(in *store, patch *commit, id storage.Hash) {
	raw := must(in.Raw().Read(c.t.Context(), warp.Query{}))(c.t)
	defer raw.Close()
	patches := raw.Patches()
	info := patches[slices.IndexFunc(patches, func(p warp.PatchInfo) bool { return p.Commit == id })]
	patch.writer, patch.lamport = info.Writer, info.Lamport
}

func (c *chain) writeInTime() {
	patch := c.compose(c.now(), c.log, c.unruly && c.oneIn(8))
	if len(patch.ops) == 0 {
		return
	}
	stamps := c.oneIn(2)
	c.send(c.store, when(stamps, "typed")+when(!stamps, "blind"), stamps, patch)
	c.accept(patch)
}

// accept adds a patch that is not late to both models.
func (c *chain) accept(patch *commit) {
	c.log = append(c.log, patch)
	if c.unruly {
		return
	}
	for _, o := range patch.ops {
		if o.verb == "add" {
			c.rewritten[o.row] = map[int]datum{}
		}
		for _, t := range c.schema().live() {
			if o.verb == "set" && slices.Contains(c.rows(t), o.row) {
				p := t.property(c.holder(t, o.key, c.now()))
				v, _ := p.read(o.value)
				c.rewritten.set(o.row, p, v)
			}
		}
	}
}

// loadCell sets one cell through Load, which must refuse exactly what would break a rule.
func (c *chain) loadCell() {
	t := pick(c.dice, c.schema().live()...)
	rows := c.rows(t)
	if len(rows) == 0 || len(t.live()) == 0 || c.offenders() > 0 {
		return
	}
	r, p := pick(c.dice, rows...), pick(c.dice, t.live()...)
	v := c.value(p.shape)
	text := c.lineOf(t, r, idOf(r), map[*property]datum{p: v})
	if t.isEdge && len(slices.DeleteFunc(rows, func(other row) bool {
		return edgeID(other) != edgeID(r) || c.schema().pairOf(other) != c.schema().pairOf(r)
	})) > 1 {
		return
	}
	c.logf("load %s", text)
	stored := v
	if numbers, ok := v.(vector); ok {
		stored = []datum{numbers[0], numbers[1]}
	}
	patch := &commit{ops: []op{{"set", r, p.key(), stored}}, lamport: 1 << 40, stamp: c.now(), version: c.now()}
	want := rules{c.versions, append(slices.Clip(c.log), patch), c.newest}.violations().list()
	result := c.store.load(text)
	equal(c.t, "load's violations", describe(want, true), describe(result.Violations, true))
	equal(c.t, "loaded", len(want) == 0, result.Loaded)
	if result.Loaded && !result.Commit.IsZero() {
		c.number(c.store, patch, result.Commit)
		raw := must(c.store.Raw().Read(c.t.Context(), warp.Query{}))(c.t)
		defer raw.Close()
		patch.ops[0].value = rawCell(c.t, raw, r, p.key())
		read, _ := p.read(patch.ops[0].value)
		equal(c.t, "the loaded value", v, read)
		c.accept(patch)
		c.reached["load"]++
	}
}

func (c *chain) goOffline() {
	c.stragglers = append(c.stragglers, &straggler{
		store: c.store.offline(), name: fmt.Sprint(pick(c.dice, "away", "zoned"), len(c.stragglers)),
		version: c.now(), stamps: c.oneIn(2), seen: slices.Clone(c.log),
	})
}

func (c *chain) writeOffline(s *straggler, reckless bool) {
	if patch := c.compose(s.version, s.seen, reckless); len(patch.ops) > 0 {
		s.unsent, s.seen = append(s.unsent, sent{patch, c.send(s.store, s.name, s.stamps, patch)}), append(s.seen, patch)
	}
}

// flood has a straggler write new nodes, with the keys and the values of any version.
func (c *chain) flood(s *straggler) {
	patch := &commit{version: s.version}
	for _, t := range c.schema().nodes {
		for i := range 2 {
			r := row{id: fmt.Sprint(t.stored, ":", s.name, "-", i)}
			patch.ops = append(patch.ops, op{verb: "add", row: r})
			patch.ops = append(patch.ops, c.anyValues(t, r, s.version)...)
		}
	}
	patch.ops = append(patch.ops, c.floodEdges(s)...)
	s.unsent = append(s.unsent, sent{patch, c.send(s.store, s.name, s.stamps, patch)})
}

// anyValues sets each property as it was in some version up to one.
func (c *chain) anyValues(t *table, r row, version int) (ops []op) {
	for _, p := range t.properties {
		if old := pick(c.dice, c.along(t, r).versions[:version+1]...).table(t.serial); old != nil && old.property(p.serial) != nil {
			p = old.property(p.serial)
		}
		ops = append(ops, op{"set", r, p.key(), c.spelled(p.shape)})
	}
	return ops
}

// sync brings in a straggler's oldest patch.
func (c *chain) sync(s *straggler) {
	if len(s.unsent) == 0 {
		return
	}
	patch := s.unsent[0]
	if s.unsent = s.unsent[1:]; patch.version < c.now() {
		c.reached["late write"]++
	}
	if !s.stamps {
		patch.version = c.now()
	}
	c.logf("the patch of %s at %d arrives", s.name, patch.lamport)
	c.store.deliver(writerRef(s.name), patch.id)
	c.log = append(c.log, patch.commit)
}
