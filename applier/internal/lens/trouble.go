package lens

import (
	"fmt"
	"sync/atomic"

	"github.com/warpschema/warpschema/internal/expr"
)

// trouble is what has gone wrong in reading cells, which cannot return errors.
type trouble struct {
	first     atomic.Pointer[error]
	tooCostly atomic.Int32
}

// patience is how many rows may run into the cost limit before the rest are given up.
const patience = 8

func (t *trouble) fail(err error) { t.first.CompareAndSwap(nil, &err) }

func (t *trouble) hasGivenUp() bool { return t.tooCostly.Load() >= patience }

func (t *trouble) noteTooCostly(source string) {
	if t.tooCostly.Add(1) == patience {
		t.fail(fmt.Errorf("%.80q: %w in %d rows or more; make it simpler", source, expr.ErrTooCostly, patience))
	}
}

// Err gives the first failure that is not the data's fault. Some cell was a misfit for it, so nothing
// that the view gave can be trusted.
func (t *trouble) Err() error {
	if err := t.first.Load(); err != nil {
		return *err
	}
	return nil
}

// Propose says that the view's version is only planned, so that its expressions, like those that are
// no property's, are given up if they are too costly.
func (v *View) Propose() { v.impatientFrom = v.Catalog.Version }
