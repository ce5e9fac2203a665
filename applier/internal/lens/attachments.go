package lens

import (
	"fmt"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// resolve turns a reference into bytes. It gives a misfit for an attachment that is missing or damaged.
func (v *View) resolve(reference value.Value) Cell {
	stored := reference.AppendStored(nil, value.Spelling{})
	data, err := v.readAttachment(stored)
	if err == nil {
		return Cell{Value: value.Blob(data)}
	}
	if v.HaltIfDone(); !warp.IsLostContent(err) {
		v.fail(fmt.Errorf("reading an attachment: %w", err))
	}
	return Cell{Value: value.Stored(stored), Misfit: true}
}

// HasAttachment reports whether a stored value names one that can be read.
func (v *View) HasAttachment(reference patch.Value) bool {
	return !v.resolve(value.Stored(reference)).Misfit
}

// AsStored gives the column with each attachment as the reference that the graph holds, and not as its bytes.
func (c *Column) AsStored() *Column {
	if c.Property.Type.Scalar != catalog.Content {
		return c
	}
	references := &Column{Property: c.Property, table: c.table}
	for _, part := range c.parts {
		if r, ok := part.(*registers); ok {
			r = new(*r)
			r.resolves, part = false, r
		}
		references.parts = append(references.parts, part)
	}
	return references
}
