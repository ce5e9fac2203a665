package applier

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
)

// CheckResult is how the data stands against the accepted schema.
type CheckResult struct {
	SchemaVersion int `json:"schema_version"`
	// Nodes and Edges count the rows of the declared types.
	Nodes      int64               `json:"nodes"`
	Edges      int64               `json:"edges"`
	Violations []planner.Violation `json:"violations"`
	Undeclared []Undeclared        `json:"undeclared"`
	// Drift counts the cells in which a backfill makes raw clients see another value
	// than the table has. Another backfill mends them.
	Drift []Drift `json:"drift"`
	// OldWriters lists those who, since the edge-property cutover, wrote a patch that
	// does not show that they can read the graph, and whom nobody vouched for.
	OldWriters []OldWriter `json:"old_writers"`
}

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

// Check holds all the data against the accepted schema. Violations are no error.
func (g *Graph) Check(ctx context.Context, at At) (result *CheckResult, err error) {
	err = g.withSchema(ctx, func(h head) error {
		coordinate, err := g.coordinate(ctx, h, at)
		if err != nil {
			return err
		}
		return g.view(ctx, h, h.catalog, coordinate, func(view *lens.View) error {
			failures, err := check.Run(ctx, view, planner.Checks(h.catalog), nil)
			if err != nil {
				return err
			}
			patches := view.State.Patches()
			result = &CheckResult{
				SchemaVersion: h.catalog.Version, Violations: check.Violations(failures), Undeclared: []Undeclared{},
				OldWriters: oldWriters(h, patches),
			}
			result.takeCensus(view)
			result.Drift, err = g.drift(ctx, h, coordinate, view, patches)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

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
