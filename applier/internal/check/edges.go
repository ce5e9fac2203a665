package check

import (
	"strconv"
	"strings"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
)

// Degrees counts the edges of a table that leave each row of its source type.
func Degrees(view *lens.View, edges *lens.Table) []uint32 {
	degrees := make([]uint32, view.Table(view.Catalog.ByID(edges.Type.Ends.From)).Family.Len())
	for row := range edges.Rows.Iterate {
		from, _ := edges.Family.Ends(row)
		degrees[from]++
	}
	return degrees
}

// cardinality finds fault with source nodes, and their value is their number of edges.
func cardinality(view *lens.View, edges *lens.Table, _ planner.Check, scope *roaring.Bitmap) ([]offence, error) {
	sources, card := view.Table(view.Catalog.ByID(edges.Type.Ends.From)), edges.Type.Card
	degrees, rows := Degrees(view, edges), roaring.New()
	for row := range within(sources, scope).Iterate {
		if degrees[row] < card.Min || card.Max != nil && degrees[row] > *card.Max {
			rows.Add(row)
		}
	}
	degree := func(row uint32) string { return strconv.FormatUint(uint64(degrees[row]), 10) }
	return []offence{{
		table: sources, rows: rows,
		value: func(row uint32) []byte { return []byte(degree(row)) },
		tally: byRow(rows, degree),
		// The latest edge is the one too many.
		cause: func(source uint32) (latest warp.Event) {
			for row := range edges.Rows.Iterate {
				if from, _ := edges.Family.Ends(row); from == source {
					latest = later(view, latest, edges.Family.Added(row))
				}
			}
			return latest
		},
	}}, nil
}

func endpoints(view *lens.View, table *lens.Table, _ planner.Check, _ *roaring.Bitmap) (offences []offence, _ error) {
	for _, stranded := range view.Stranded(table.Type) {
		key := stranded.Family.Key()
		ends := endName(view, key.Prefix) + " -> " + endName(view, key.To)
		offences = append(offences, offence{
			table: stranded, rows: stranded.Rows,
			value: func(uint32) []byte { return value.AppendString(nil, ends) },
			tally: func(counts map[string]int64) { counts[ends] += int64(stranded.Rows.GetCardinality()) },
		})
	}
	return offences, nil
}

func endName(view *lens.View, prefix string) string {
	if t := view.Owner(warp.FamilyKey{Prefix: prefix}); t != nil {
		return t.Name
	}
	return strings.TrimSuffix(prefix, ":")
}
