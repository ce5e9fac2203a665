package load

import (
	"slices"

	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/applier/internal/rows/spool"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/warp/patch"
)

// clearLeftovers nulls what a node of this id once had, or was given without being added:
// in git-warp, properties outlive their node. The nulls go into patches before the node's
// own, so that they can never win over its values.
func (p *plan) clearLeftovers(t *target, at place, node patch.Op) {
	family, row, found := t.state.FindNode(node.Node)
	if !found || family != t.Family {
		return
	}
	t.revived.Add(row)
	keys := p.leftoverKeys(t, row)
	for _, property := range slices.Concat(t.Type.Properties, t.Type.Dropped) {
		column := t.Column(property)
		switch _, written, _ := column.Write(row); {
		case column.Stored(row).Value.IsNull(), p.view.Reaches(t.Type, written, property):
		case p.view.Reaches(t.Type, property.Key, property):
			keys = append(keys, property.Key)
		default:
			// Its key is another's now, but @restore must not give the new node this value.
			version := property.Drop.At - 1
			if p.outdated[version] == nil {
				p.outdated[version] = &spool.Spool{}
			}
			p.keepNulls(p.outdated[version], at, node, property.Key)
		}
	}
	slices.Sort(keys)
	p.keepNulls(&p.removals, at, node, slices.Compact(keys)...)
}

// leftoverKeys lists the keys under which a raw client may still read a value of a row.
func (p *plan) leftoverKeys(t *target, row uint32) (keys []string) {
	for _, c := range t.Family.Columns() {
		if code, _ := c.Get(row); code != 0 {
			if stored, _ := c.Value(code); !stored.IsNull() {
				keys = append(keys, c.Key())
			}
		}
	}
	// Raw clients also see backfills and what a hard drop hides.
	for _, property := range slices.Concat(t.Type.Properties, t.Type.Dropped) {
		if p.backfilled || property.Drop != nil && property.Drop.Erased > 0 {
			for _, era := range rows.Eras(property) {
				keys = append(keys, era.Key)
			}
		}
	}
	return keys
}

func (p *plan) keepNulls(in *spool.Spool, at place, node patch.Op, keys ...string) {
	p.change.start(at, node)
	for _, key := range keys {
		// No schema can have a reserved key, and none may be written.
		if op := (patch.Op{Kind: patch.NodePropSet, Node: node.Node, Key: []byte(key)}); op.Validate() == nil {
			p.change.set(op.Key, value.Value{})
		}
	}
	p.keep(in)
}
