package applier

import (
	"context"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/planner"
)

// LogOf is Log for the versions and the steps that changed a type or a property, through renames and
// merges. The subject is TYPE or TYPE.PROPERTY, by today's names, or else by former or dropped ones.
func (g *Graph) LogOf(ctx context.Context, subject string) (versions []Version, err error) {
	err = g.withSchema(ctx, func(h head) error {
		wanted, err := findSubject(h.catalog, subject)
		if err != nil {
			return err
		}
		if versions, err = g.versionsOf(ctx, h); err != nil {
			return err
		}
		before := &catalog.Catalog{}
		for i, v := range h.chain {
			after, err := v.Catalog(ctx, g.repo)
			if err != nil {
				return err
			}
			versions[i].Steps = slices.DeleteFunc(versions[i].Steps, func(s planner.Step) bool { return !wanted.isChangedBy(s, before, after) })
			before = after
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(versions, func(v Version) bool { return len(v.Steps) == 0 }), nil
}

// subjectIDs holds those of a type or a property, and of all that it continues.
type subjectIDs struct{ types, properties []catalog.ID }

func findSubject(c *catalog.Catalog, subject string) (ids subjectIDs, err error) {
	typeName, propertyName, hasProperty := strings.Cut(subject, ".")
	t := lastNamed(c.Types, c.Dropped, typeName, func(t *catalog.Type) (string, []string) { return t.Name, t.FormerNames })
	if t == nil {
		if t, err = rows.FindRowType(c, typeName); err != nil {
			return ids, err
		}
	}
	ids.types = []catalog.ID{t.ID}
	for _, forebear := range t.AllForebears() {
		ids.types = append(ids.types, forebear.ID)
	}
	if !hasProperty {
		return ids, nil
	}
	p := lastNamed(t.Properties, t.Dropped, propertyName, func(p *catalog.Property) (name string, former []string) {
		for _, era := range lineage.Eras(p) {
			former = append(former, era.Name)
		}
		return p.Name, former
	})
	if p == nil {
		return ids, rows.UnknownProperty(t, propertyName)
	}
	for member := range p.Members() {
		ids.properties = append(ids.properties, member.ID)
	}
	return ids, nil
}

// lastNamed prefers what is live to what was dropped, and a present name to a former one.
func lastNamed[T any](live, dropped []*T, name string, namesOf func(*T) (string, []string)) (found *T) {
	all := slices.Concat(dropped, live)
	for _, item := range all {
		if _, former := namesOf(item); slices.Contains(former, name) {
			found = item
		}
	}
	for _, item := range all {
		if present, _ := namesOf(item); present == name {
			found = item
		}
	}
	return found
}

func (ids subjectIDs) isChangedBy(s planner.Step, before, after *catalog.Catalog) bool {
	t := after.Lookup(s.TypeKind, s.Type())
	if s.Kind == planner.DropType {
		t = before.Lookup(s.TypeKind, s.Type())
	}
	if s.Effect != nil && after.ByID(s.Effect.Type) != nil {
		t = after.ByID(s.Effect.Type)
	}
	if t == nil || !slices.Contains(ids.types, t.ID) {
		return false
	}
	isWanted := func(p *catalog.Property) bool { return p != nil && slices.Contains(ids.properties, p.ID) }
	switch was := before.ByID(t.ID); {
	case ids.properties == nil:
		return true
	case s.Effect != nil && s.Effect.Property != 0:
		return slices.Contains(ids.properties, s.Effect.Property)
	case s.Kind == planner.DropProperty:
		return was != nil && isWanted(was.Property(s.PropertyName))
	case s.PropertyName != "":
		return isWanted(t.Property(s.PropertyName))
	case s.Constraint != nil:
		return slices.ContainsFunc(s.Constraint.Columns, func(name string) bool { return isWanted(t.Property(name)) })
	}
	return (s.Kind.Adds() || s.Kind.Removes() || s.Kind == planner.RenameType) && slices.ContainsFunc(t.Properties, isWanted)
}
