package load

import (
	"github.com/warpschema/warpschema/applier/internal/rows/spool"
	"github.com/warpschema/warpschema/warp/patch"
)

// clearLeftovers nulls what a node of this id once had, or was given without being added:
// in git-warp, properties outlive their node. The nulls go into patches before the node's
// own, so that they can never win over its values.
func (p *attempt) clearLeftovers(t *target, at place, node patch.Op) {
	row, found := t.Find(&node)
	if !found {
		return
	}
	t.revived.Add(row)
	left := t.Leftovers(row, p.backfilled)
	for version, keys := range left.AsOf {
		if p.outdated[version] == nil {
			p.outdated[version] = &spool.Spool{}
		}
		p.keepNulls(p.outdated[version], at, node, keys...)
	}
	p.keepNulls(&p.removals, at, node, left.Keys...)
}

func (p *attempt) keepNulls(in *spool.Spool, at place, node patch.Op, keys ...string) {
	p.change.start(at, node)
	for _, key := range keys {
		// No schema can have a reserved key, and none may be written.
		if op := (patch.Op{Kind: patch.NodePropSet, Node: node.Node, Key: []byte(key)}); op.Validate() == nil {
			p.change.setStored(op.Key, patch.AppendNull(nil))
		}
	}
	p.keep(in)
}
