package load

import (
	"encoding/binary"
	"fmt"
	"iter"
	"slices"

	"github.com/RoaringBitmap/roaring"
	"github.com/zeebo/xxh3"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
)

// target is a table as it stood before the load, and what the load does to it.
type target struct {
	*lens.Table
	columns    []*column
	byName     map[string]*column
	lastFields []*column
	// key is room for that of the current line.
	key [2]value.Value
	// byAge is columns in an order that a rename does not change.
	byAge []*column
	// compacted is as for catalog.Catalog, and reshapings as lens.Reshapings gives it.
	compacted  int
	reshapings []int
	// keys is the lineage that follow was last given.
	keys *lineage.Type
	// handle is what finds a row besides its id: the key, less an edge's ends, or else a
	// node's `name`. If the id is the key, there is none.
	handle         []*column
	keyed, idIsKey bool
	// endColumns holds an edge's ends and, where those may differ between rows, their types.
	endColumns []catalog.ID
	// from and to are the types of an edge's ends, and stranded its edges between former ends.
	from, to []*target
	stranded *target
	indexes  [indexKinds]*lens.Index
	// parallel says whether any edge has an id of its own, once hasParallel has looked.
	parallel *bool

	// replaced says that rows which no line claims go. FirstLine is the line that says so.
	replaced  bool
	firstLine place
	// unsure says that a faulty line may have been meant for a row here, so that an
	// edge which misses its end is not worth a fault of its own.
	unsure bool
	// claimed holds the rows that a line names, removed those that go, and revived
	// the nodes that are created where something was before.
	claimed, removed, revived roaring.Bitmap
	removedAt                 map[uint32]place
	seen
}

// column is a property, with what the current line says of it.
type column struct {
	*lens.Column
	// history is the property's, for the current line.
	history    []catalog.Era
	key        []byte
	source     *column // of an @embed
	changed    roaring.Bitmap
	isComputed bool
	// nullWarning is for a line that gives null where there is a default.
	nullWarning string

	given   bool
	givenAt place
	value   value.Value
}

// noRow stands for the row of what does not exist yet.
const noRow = ^uint32(0)

func (p *attempt) target(table *lens.Table) *target {
	if p.targets[table] != nil {
		return p.targets[table]
	}
	t := &target{Table: table, byName: map[string]*column{}, removedAt: map[uint32]place{}, seen: newSeen()}
	p.targets[table] = t
	t.compacted = p.view.Catalog.Compacted
	t.addColumns()
	t.follow(lineage.Of(t.Type))
	if t.Type.Kind != catalog.Edge {
		return t
	}
	if t.endColumns = []catalog.ID{catalog.SrcID, catalog.DstID}; t.Type.Union != nil || len(t.Parts()) > 1 {
		t.endColumns = append(t.endColumns, catalog.SrcTypeID, catalog.DstTypeID)
	}
	if table == p.view.Table(t.Type) {
		from, to := p.view.EndTypes(t.Type)
		t.from, t.to = p.eachOf(from), p.eachOf(to)
		t.stranded = p.target(p.view.Stranded(t.Type))
	}
	return t
}

func (p *attempt) nodes(t *catalog.Type) *target { return p.target(p.view.Table(t)) }

func (p *attempt) eachOf(types []*catalog.Type) (targets []*target) {
	for _, t := range types {
		targets = append(targets, p.nodes(t))
	}
	return targets
}

func (t *target) addColumns() {
	for _, property := range t.Type.Properties {
		c := &column{Column: t.Column(property), key: []byte(property.Key), isComputed: property.IsComputed()}
		if !c.Default.IsNull() {
			c.nullWarning = fmt.Sprintf("%s.%s is given as null, but will read as its default, %.60s; to store no value, remove @default",
				t.Type.Name, property.Name, property.Default)
		}
		t.columns, t.byName[property.Name] = append(t.columns, c), c
	}
	for _, c := range t.columns {
		if embed := c.Property.Embed; embed != nil {
			c.source = t.byName[embed.Source]
		}
	}
	key := t.Type.KeyColumns()
	t.idIsKey = slices.Contains(key, catalog.RowColumn)
	t.keyed = key != nil && !t.idIsKey
	if key == nil && t.Type.Kind == catalog.Node {
		key = []string{"name"}
	}
	for _, name := range key {
		if c := t.byName[name]; c != nil && !t.idIsKey {
			t.handle = append(t.handle, c)
		}
	}
}

// withStranded gives the target, and that of an edge type's former ends.
func (t *target) withStranded() []*target {
	if t.stranded == nil {
		return []*target{t}
	}
	return []*target{t, t.stranded}
}

// isEmpty reports whether there is no row for a line to find.
func (t *target) isEmpty() bool {
	return t.Rows.IsEmpty() && (t.stranded == nil || t.stranded.Rows.IsEmpty())
}

type indexKind int

const (
	byHandle indexKind = iota
	byID
	byEnds
	byContent
	indexKinds
)

// find gives the rows from before the load that have these values and that no line
// has claimed. It stops at limit.
func (t *target) find(kind indexKind, values []value.Value, limit int) (found []uint32) {
	for row := range t.lookUp(kind, values) {
		if !t.claimed.Contains(row) {
			if found = append(found, row); len(found) == limit {
				break
			}
		}
	}
	return found
}

// lookUp yields the claimed rows too.
func (t *target) lookUp(kind indexKind, values []value.Value) iter.Seq[uint32] {
	if t.Rows.IsEmpty() {
		return func(func(uint32) bool) {}
	}
	if t.indexes[kind] == nil {
		build := t.Index
		if kind == byContent {
			build = t.IndexWithNulls
		}
		t.indexes[kind] = build(t.indexColumns(kind))
	}
	return t.indexes[kind].Find(values)
}

func (t *target) indexColumns(kind indexKind) (ids []catalog.ID) {
	if kind == byID {
		return []catalog.ID{catalog.RowID}
	}
	ids = slices.Clone(t.endColumns)
	if kind == byHandle {
		for _, c := range t.handle {
			ids = append(ids, c.Property.ID)
		}
	}
	for _, c := range t.columns {
		if kind == byContent && c.source == nil {
			ids = append(ids, c.Property.ID)
		}
	}
	return ids
}

// node gives the visible row with an id, or noRow.
func (t *target) node(id []byte) uint32 {
	if t.Rows.IsEmpty() {
		return noRow
	}
	return t.visible(t.FindNode(id))
}

func (t *target) visible(row uint32, found bool) uint32 {
	if found && t.Rows.Contains(row) {
		return row
	}
	return noRow
}

// digest stands for some bytes in a map, so that a million entries hold no pointer.
// It is long enough that no two share one by chance.
type digest = xxh3.Uint128

func digestOf(parts ...[]byte) digest {
	if len(parts) == 1 {
		return xxh3.Hash128(parts[0])
	}
	joined := make([]byte, 0, 128)
	for _, part := range parts {
		joined = append(binary.AppendUvarint(joined, uint64(len(part))), part...)
	}
	return xxh3.Hash128(joined)
}

func digestOfValues(values []value.Value) digest {
	joined := make([]byte, 0, 128)
	for _, v := range values {
		joined = v.AppendKey(joined)
	}
	return xxh3.Hash128(joined)
}
