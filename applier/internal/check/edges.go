package check

import (
	"strconv"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/warp"
)

// degrees counts the edges of a table that leave each row of a node table.
func degrees(edges, sources *lens.Table) []uint32 {
	counts := make([]uint32, sources.Len())
	for row := range edges.Rows.Iterate {
		if from, _ := edges.Joins(row); from.Type == sources.Type {
			counts[from.Row]++
		}
	}
	return counts
}

// cardinality finds fault with source nodes, and their value is their number of edges.
func cardinality(q question) (offences []offence, _ error) {
	from, _ := q.view.EndTypes(q.table.Type)
	for _, t := range from {
		if sources := q.view.Table(t); !q.rowsOf(sources).IsEmpty() {
			offences = append(offences, cardinalityOf(q, sources))
		}
	}
	return offences, nil
}

func cardinalityOf(q question, sources *lens.Table) offence {
	edges, card := q.table, q.table.Type.Card
	counts, rows := degrees(edges, sources), roaring.New()
	for row := range q.rowsOf(sources).Iterate {
		if counts[row] < card.Min || card.Max != nil && counts[row] > *card.Max {
			rows.Add(row)
		}
	}
	degree := func(row uint32) string { return strconv.FormatUint(uint64(counts[row]), 10) }
	return offence{
		table: sources, rows: rows,
		value: func(row uint32) []byte { return []byte(degree(row)) },
		tally: byRow(rows, degree),
		// The latest edge is the one too many.
		cause: func(source uint32) (latest warp.Event) {
			for row := range edges.Rows.Iterate {
				if from, _ := edges.Joins(row); from == (lens.Node{Type: sources.Type, Row: source}) {
					latest = q.view.Later(latest, edges.Added(row))
				}
			}
			return latest
		},
	}
}

// sourcesToJudge gives the new source nodes, and those whose degree has changed, unless
// it is out of bounds and has come closer to them.
func sourcesToJudge(change *Change, q question, sources *lens.Table) *roaring.Bitmap {
	edges, card := q.table, q.table.Type.Card
	rows, gained := change.created(sources), map[uint32]int{}
	for row := range roaring.Xor(edges.Rows, change.formerRows(edges)).Iterate {
		switch from, _ := edges.Joins(row); {
		case from.Type != sources.Type:
		case edges.Rows.Contains(row):
			gained[from.Row]++
		default:
			gained[from.Row]--
		}
	}
	if len(gained) == 0 {
		return rows
	}
	counts := degrees(edges, sources)
	for from, gain := range gained {
		if gain > 0 && counts[from] >= card.Min || gain < 0 && (card.Max == nil || counts[from] <= *card.Max) {
			rows.Add(from)
		}
	}
	return rows
}

func endpoints(q question) ([]offence, error) {
	stranded := q.view.Stranded(q.table.Type)
	ends := func(row uint32) string {
		from, to := stranded.Joins(row)
		return from.Type.Name + " -> " + to.Type.Name
	}
	rows := stranded.Rows.Clone()
	for _, shelved := range q.table.Type.Shelved {
		rows.And(stranded.Beyond(shelved))
	}
	return []offence{{
		table: stranded, rows: rows, tally: byRow(rows, ends),
		value: func(row uint32) []byte { return value.AppendString(nil, ends(row)) },
	}}, nil
}
