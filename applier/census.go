package applier

import (
	"cmp"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/warp"
)

// UndeclaredKind says what no type claims.
type UndeclaredKind string

// The kinds of undeclared data.
const (
	UndeclaredNodes  UndeclaredKind = "node"
	UndeclaredEdges  UndeclaredKind = "edge"
	UndeclaredValues UndeclaredKind = "property"
)

// Undeclared counts data that no type claims. It is kept, and is no violation.
type Undeclared struct {
	Kind UndeclaredKind `json:"kind"`
	// Name is an id prefix, a label or a key, as stored.
	Name string `json:"name"`
	// From and To are the id prefixes of an edge's ends.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	// TypeName is the type whose rows have a key.
	TypeName string `json:"type_name,omitempty"`
	Count    int64  `json:"count"`
}

// takeCensus counts the rows of the declared types, and all the data that no type claims.
func (r *CheckResult) takeCensus(view *lens.View) {
	for _, family := range view.State.Families() {
		key, rows := family.Key(), family.Visible()
		count := int64(rows.GetCardinality())
		switch owner := view.Owner(key); {
		case count == 0 || owner != nil && (owner.Drop != nil || view.FamilyOf(owner) != key):
		case owner == nil && key.Edge:
			r.Undeclared = append(r.Undeclared, Undeclared{Kind: UndeclaredEdges, Name: key.Label, From: bare(key.Prefix), To: bare(key.To), Count: count})
		case owner == nil:
			r.Undeclared = append(r.Undeclared, Undeclared{Kind: UndeclaredNodes, Name: bare(key.Prefix), Count: count})
		default:
			if key.Edge {
				r.Edges += count
			} else {
				r.Nodes += count
			}
			for _, column := range family.Columns() {
				if view.Meaning(owner, column.Key(), view.Catalog.Version) != nil {
					continue
				}
				if values := countValues(column, rows); values > 0 {
					r.Undeclared = append(r.Undeclared, Undeclared{Kind: UndeclaredValues, Name: column.Key(), TypeName: owner.Name, Count: values})
				}
			}
		}
	}
	slices.SortFunc(r.Undeclared, func(a, b Undeclared) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.TypeName, b.TypeName), cmp.Compare(a.Name, b.Name),
			cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To), cmp.Compare(a.Count, b.Count))
	})
}

func bare(prefix string) string { return strings.TrimSuffix(prefix, ":") }

func countValues(column warp.Column, rows *roaring.Bitmap) (count int64) {
	for row, code := range column.Written() {
		if stored, _ := column.Value(code); !stored.IsNull() && rows.Contains(row) {
			count++
		}
	}
	return count
}
