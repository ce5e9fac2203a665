package lens

import (
	"fmt"
	"sync/atomic"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// attachments turns the references in a Content column into bytes.
type attachments struct {
	read    func(reference patch.Value) ([]byte, error)
	failure atomic.Pointer[error]
}

// resolve gives a misfit for an attachment that is missing or damaged.
func (a *attachments) resolve(reference value.Value) Cell {
	stored := reference.AppendStored(nil, value.Spelling{})
	data, err := a.read(stored)
	if err == nil {
		return Cell{Value: value.Blob(data)}
	}
	if !warp.IsLostContent(err) {
		a.failure.CompareAndSwap(nil, &err)
	}
	return Cell{Value: value.Stored(stored), Misfit: true}
}

// HasAttachment reports whether a stored value names one that can be read.
func (v *View) HasAttachment(reference patch.Value) bool {
	return !v.attachments.resolve(value.Stored(reference)).Misfit
}

// Err gives the first failure to read an attachment that may yet be whole. Its cell was a misfit,
// so nothing that the view gave can be trusted.
func (v *View) Err() error {
	if err := v.attachments.failure.Load(); err != nil {
		return fmt.Errorf("reading an attachment: %w", *err)
	}
	return nil
}

// AsStored gives the column with each attachment as the reference that the graph holds, and not as its bytes.
func (c *Column) AsStored() *Column {
	if c.Property.Type.Scalar != catalog.Content {
		return c
	}
	references := &Column{Property: c.Property, table: c.table}
	for _, part := range c.parts {
		r := *part.(*registers)
		r.resolves = false
		references.parts = append(references.parts, &r)
	}
	return references
}
