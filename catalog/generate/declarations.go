package generate

import (
	"maps"
	"math/big"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
)

// This file holds what every language asks of a catalog.

func tables(c *catalog.Catalog) []*catalog.Type {
	return slices.Concat(c.OfKind(catalog.Node), c.OfKind(catalog.Edge))
}

// enumUsers gives one property for each named enum that some types use, by the enum's name.
func enumUsers(types []*catalog.Type) (users []*catalog.Property) {
	byName := map[string]*catalog.Property{}
	for _, t := range types {
		for _, p := range t.Properties {
			if p.Enum != nil {
				byName[p.Enum.Name] = p
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		users = append(users, byName[name])
	}
	return users
}

func typeNames(c *catalog.Catalog, ids []catalog.ID) (names []string) {
	for _, id := range ids {
		names = append(names, c.ByID(id).Name)
	}
	slices.Sort(names)
	return names
}

// summary says what the name of a type does not.
func summary(c *catalog.Catalog, t *catalog.Type) string {
	switch {
	case t.Kind == catalog.Edge:
		return "an edge from " + strings.Join(typeNames(c, t.Joins().From), " | ") + " to " + strings.Join(typeNames(c, t.Joins().To), " | ")
	case t.Kind == catalog.Interface:
		return "an interface"
	case len(t.Implements) > 0:
		return "a node that implements " + strings.Join(t.Implements, ", ")
	}
	return "a node"
}

// mayBeNull counts a vector that @embed has yet to fill.
func mayBeNull(p *catalog.Property) bool { return p.Type.Nullable || p.Embed != nil }

func classOf(t catalog.PropertyType) scalar.Class { return scalar.Of(t.Scalar).Class }

// itemOf gives the type of the items of a list or a vector, and any other type as it is.
func itemOf(t catalog.PropertyType) catalog.PropertyType {
	if t.List = false; t.Scalar == catalog.Vector {
		return catalog.PropertyType{Scalar: catalog.F32}
	}
	return t
}

func constraintsOn(t *catalog.Type, column string, kind catalog.ConstraintKind) (found []catalog.Constraint) {
	for _, c := range t.Constraints {
		if c.Kind == kind && c.Columns[0] == column {
			found = append(found, c)
		}
	}
	return found
}

// boundsOf gives the tightest bounds that a property's ranges set. Those of an integer are whole.
func boundsOf(t *catalog.Type, p *catalog.Property) (least, most catalog.Bound) {
	for _, c := range constraintsOn(t, p.Name, catalog.Range) {
		if c.Min != "" && (least == "" || c.Min.Rat().Cmp(least.Rat()) > 0) {
			least = c.Min
		}
		if c.Max != "" && (most == "" || c.Max.Rat().Cmp(most.Rat()) < 0) {
			most = c.Max
		}
	}
	if classOf(p.Type) != scalar.Whole {
		return least, most
	}
	return rounded(least, 1), rounded(most, 0)
}

// rounded gives the integer below a bound that has a fraction, or with up set to 1 the one above.
func rounded(bound catalog.Bound, up int64) catalog.Bound {
	r := bound.Rat()
	if r == nil || r.IsInt() {
		return bound
	}
	floor := new(big.Int).Div(r.Num(), r.Denom())
	return catalog.Bound(floor.Add(floor, big.NewInt(up)).String())
}
