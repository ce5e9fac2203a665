package catalog

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/internal/scalar"
)

// validator checks what readers of a catalog rely on without looking.
type validator struct {
	*Catalog
	seen  map[ID]bool
	nodes map[ID]bool // true for live ones
}

func (c *Catalog) validate() error {
	all := slices.Concat(c.Types, c.Dropped)
	switch {
	case c.Version < 1 || c.Compacted < 0 || c.NextID <= DstID:
		return errors.New("schema_version or next_id is too small")
	case slices.Contains(all, nil):
		return errors.New("a type is null")
	case !ascends(c.Types, compareTypes):
		return errors.New("the types are out of order, or one is repeated")
	}
	v := validator{c, map[ID]bool{}, map[ID]bool{}}
	for i, t := range all {
		if t.Kind == Node {
			v.nodes[t.ID] = i < len(c.Types)
		}
	}
	for i, t := range all {
		if err := v.checkType(t, i >= len(c.Types)); err != nil {
			return fmt.Errorf("%s %q: %w", t.Kind, t.Name, err)
		}
	}
	return nil
}

func ascends[T any](items []T, compare func(a, b T) int) bool {
	for i := 1; i < len(items); i++ {
		if compare(items[i-1], items[i]) >= 0 {
			return false
		}
	}
	return true
}

func (v *validator) isVersion(n int) bool { return 1-v.Compacted <= n && n <= v.Version }

func (v *validator) checkIdentity(id ID, name string, drop *Drop, dropped bool) error {
	switch {
	case id <= DstID || id >= v.NextID || v.seen[id]:
		return fmt.Errorf("id %d is reserved, repeated or not below next_id", id)
	case name == "":
		return errors.New("it has no name")
	case dropped != (drop != nil):
		return errors.New("what is dropped has a drop record, and nothing else does")
	case dropped && (!v.isVersion(drop.At) || drop.Erased != 0 && (drop.Erased < max(drop.At, 1) || drop.Erased > v.Version)):
		return errors.New("its drop is dated outside the schema's versions")
	}
	v.seen[id] = true
	return nil
}

func (v *validator) checkType(t *Type, dropped bool) error {
	if err := v.checkIdentity(t.ID, t.Name, t.Drop, dropped); err != nil {
		return err
	}
	all := slices.Concat(t.Properties, t.Dropped)
	switch {
	case t.Kind.rank() > Edge.rank():
		return errors.New("unknown kind")
	case hasReservedBytes(t.Stored), t.Kind == Node && strings.HasSuffix(t.Stored, ":"), t.Kind == Edge && (t.Stored == "" || strings.Contains(t.Stored, "#")):
		return fmt.Errorf("it cannot be stored as %q", t.Stored)
	case t.Kind == Edge && !v.joinsNodes(t, dropped):
		return errors.New("an end is not a node type")
	case t.Card.Max != nil && *t.Card.Max < t.Card.Min:
		return errors.New("its cardinality is empty")
	case !dropped && slices.ContainsFunc(t.Implements, func(name string) bool { return v.Lookup(Interface, name) == nil }):
		return errors.New("it implements an unknown interface")
	case slices.Contains(all, nil):
		return errors.New("a property is null")
	case !ascends(t.Properties, func(a, b *Property) int { return strings.Compare(a.Name, b.Name) }):
		return errors.New("the properties are out of order, or one is repeated")
	}
	for i, p := range all {
		if err := v.checkProperty(p, i >= len(t.Properties)); err != nil {
			return fmt.Errorf("property %q: %w", p.Name, err)
		}
	}
	for _, c := range t.Constraints {
		if len(c.Columns) == 0 || slices.ContainsFunc(c.Columns, func(name string) bool { return t.ColumnID(name) == 0 }) {
			return fmt.Errorf("%s names an unknown column", c)
		}
		if c.Kind == Check && checkPattern(c.Pattern) != nil {
			return fmt.Errorf("%s has no valid pattern", c)
		}
	}
	return nil
}

func (v *validator) joinsNodes(t *Type, dropped bool) bool {
	for i, ends := range append([]EndSets{t.Joins()}, t.FormerJoins()...) {
		for _, set := range [][]ID{ends.From, ends.To} {
			isNoNode := func(id ID) bool { live, known := v.nodes[id]; return !known || !live && i == 0 && !dropped }
			if len(set) == 0 || !ascends(set, cmp.Compare) || slices.ContainsFunc(set, isNoNode) {
				return false
			}
		}
	}
	return t.Joins().Has(t.Ends)
}

func (v *validator) checkProperty(p *Property, dropped bool) error {
	if err := v.checkIdentity(p.ID, p.Name, p.Drop, dropped); err != nil {
		return err
	}
	if p.Default != "" && !json.Valid([]byte(p.Default)) {
		return errors.New("its default is not JSON")
	}
	if len(p.History) == 0 {
		return errors.New("it has no history")
	}
	for i, era := range p.History {
		switch {
		case !v.isVersion(era.Since) || i > 0 && era.Since < p.History[i-1].Since:
			return errors.New("its history is out of order, or outside the schema's versions")
		case era.Reverts != nil && (i == 0 || *era.Reverts >= era.Since):
			return errors.New("it goes back to a version that is not an earlier one of its own")
		case !era.Type.isValid():
			return fmt.Errorf("%q is not a type", era.Type)
		case hasReservedBytes(era.Key):
			return fmt.Errorf("it cannot be stored as %q", era.Key)
		}
	}
	if last := p.History[len(p.History)-1]; last.Name != p.Name || last.Key != p.Key || !last.Type.Equal(p.Type) {
		return errors.New("its history does not end with its name, key and type")
	}
	for _, forebear := range p.Forebears {
		if forebear == nil || forebear.Of == 0 {
			return errors.New("a forebear is null, or of no type")
		}
		if err := v.checkProperty(forebear, false); err != nil {
			return err
		}
	}
	for _, merge := range p.Merged {
		if merge.Property == nil || !v.isVersion(merge.At) {
			return errors.New("a merge lacks its property or version")
		}
		if err := v.checkProperty(merge.Property, merge.Property.Drop != nil); err != nil {
			return err
		}
	}
	return nil
}

func (t PropertyType) isValid() bool {
	if t.Scalar == Vector {
		return 0 < t.Dimension && t.Dimension <= math.MaxInt32 && !t.List && !t.IsEnum()
	}
	return t.Scalar.isPlain() && (!t.List || scalar.Of(t.Scalar).IsSimple()) &&
		(!t.IsEnum() || t.Scalar == String && ascends(t.EnumValues, strings.Compare))
}
