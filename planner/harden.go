package planner

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
)

// Harden plans to make every soft drop of c hard, with one step for each. The
// step of a dropped type stands for its dropped properties too.
func Harden(c *catalog.Catalog) (*Plan, error) { return HardenOnly(c) }

// HardenOnly is Harden for the drops that are named as TYPE or TYPE.PROPERTY, or for all if none is.
// The name of a type that is still in the schema stands for its dropped properties. A drop that is
// hard already is passed over, and a name that no drop has is an error.
func HardenOnly(c *catalog.Catalog, names ...string) (*Plan, error) {
	if c == nil {
		return nil, errors.New("cannot harden drops without an accepted schema")
	}
	plan := newPlan(c, c.Clone(), nil)
	plan.hardening = true
	plan.desired.Version++
	var soft []string
	found := map[string]bool{}
	plan.harden(func(d Declaration) bool {
		if d.drop().Erased == 0 {
			soft = append(soft, d.name())
		}
		// A namesake of a dropped type is another type, and must be named with its property.
		whole := d.Type.Name
		if d.Property != nil && slices.ContainsFunc(c.Dropped, func(t *catalog.Type) bool { return t.Name == whole }) {
			whole = d.name()
		}
		found[whole], found[d.name()] = true, true
		return len(names) == 0 || slices.Contains(names, whole) || slices.Contains(names, d.name())
	})
	for _, name := range names {
		if found[name] {
			continue
		}
		if near, ok := diag.Suggest(name, soft); ok {
			return nil, fmt.Errorf("no drop is named %q; did you mean %s?", name, near)
		} else if soft == nil {
			return nil, fmt.Errorf("no drop is named %q, and there is no soft drop at all", name)
		}
		return nil, fmt.Errorf("no drop is named %q; the soft drops are: %s", name, words.Clip(strings.Join(soft, ", "), 400))
	}
	plan.noteHistory()
	return plan, nil
}

func (d Declaration) drop() *catalog.Drop {
	if d.Property != nil {
		return d.Property.Drop
	}
	return d.Type.Drop
}

// harden asks about every drop in the desired catalog, and makes the chosen ones hard.
func (p *Plan) harden(chosen func(Declaration) bool) {
	out := p.desired
	for _, t := range out.Types {
		t.Dropped = slices.Clone(t.Dropped)
		for i, was := range t.Dropped {
			isChosen := t.Kind != catalog.Interface && chosen(Declaration{t, was})
			if was.Drop.Erased == 0 && isChosen {
				p.Append(dropPropertyStep(t, was, Hard))
			}
			// An interface has no data of its own to keep.
			if was.Drop.Erased == 0 && (isChosen || t.Kind == catalog.Interface && !keepsInherited(out, t, was, chosen)) {
				t.Dropped[i] = droppedProperty(was, &catalog.Drop{At: was.Drop.At, Erased: out.Version})
			}
		}
	}
	for i, t := range out.Dropped {
		if chosen(Declaration{Type: t}) && t.Drop.Erased == 0 {
			p.Append(dropTypeStep(t, Hard))
			out.Dropped[i] = droppedType(t, &catalog.Drop{At: t.Drop.At, Erased: out.Version})
		}
	}
}

// keepsInherited reports whether a @restore in an interface will still have something to bring back.
func keepsInherited(c *catalog.Catalog, from *catalog.Type, dropped *catalog.Property, chosen func(Declaration) bool) bool {
	return slices.ContainsFunc(c.OfKind(catalog.Node), func(t *catalog.Type) bool {
		return slices.Contains(t.Implements, from.Name) && slices.ContainsFunc(t.Dropped, func(p *catalog.Property) bool {
			return p.Name == dropped.Name && p.Drop.Erased == 0 && !chosen(Declaration{t, p})
		})
	})
}

// hardenUnpublished makes hard what the last few versions dropped, unless the name is in use again.
func (d *differ) hardenUnpublished(versions int) {
	d.plan.harden(func(was Declaration) bool {
		if was.drop().At <= d.old.Version-versions {
			return false
		}
		if was.Property != nil {
			return was.Type.Property(was.Property.Name) == nil
		}
		return d.out.Lookup(was.Type.Kind, was.Type.Name) == nil
	})
}
