package load

import (
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

// pinEdges writes the computed cells that the lines would change by way of an edge's ends.
func (p *attempt) pinEdges() {
	if p.outcome.Nodes.Updated == 0 {
		return
	}
	written := func(t *catalog.Type, property *catalog.Property) *roaring.Bitmap {
		if nodes := p.targets[p.view.Table(t)]; nodes != nil {
			return &nodes.byName[property.Name].changed
		}
		return nil
	}
	for _, edges := range p.view.Catalog.OfKind(catalog.Edge) {
		if !slices.ContainsFunc(edges.Properties, (*catalog.Property).IsComputed) {
			continue
		}
		t := p.target(p.view.Table(edges))
		for _, c := range t.columns {
			for row := range roaring.AndNot(c.Swayed(written), roaring.Or(&c.changed, &t.removed)).Iterate {
				if cell := c.Stored(row); !cell.Misfit {
					p.change.start(t.firstLine, t.Op(row, patch.EdgeAdd))
					p.change.set(c, cell.Value)
					p.keep(&p.writes)
				}
			}
		}
	}
}
