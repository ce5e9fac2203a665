package planner

import (
	"errors"

	"github.com/warpschema/warpschema/catalog"
)

// Harden plans to make every soft drop of c hard, with one step for each. The
// step of a dropped type stands for its dropped properties too.
func Harden(c *catalog.Catalog) (*Plan, error) {
	if c == nil {
		return nil, errors.New("cannot harden drops without an accepted schema")
	}
	out := c.Clone()
	out.Version++
	plan := newPlan(c, out, nil)
	plan.hardening = true
	for _, t := range out.Types {
		for _, p := range t.Dropped {
			if p.Drop.Erased == 0 && t.Kind != catalog.Interface {
				plan.Append(dropPropertyStep(t, p, Hard))
			}
		}
		t.Dropped = erased(t.Dropped, out.Version)
	}
	for i, t := range out.Dropped {
		if t.Drop.Erased == 0 {
			plan.Append(dropTypeStep(t, Hard))
			out.Dropped[i] = droppedType(t, &catalog.Drop{At: t.Drop.At, Erased: out.Version})
		}
	}
	plan.noteHistory()
	return plan, nil
}
