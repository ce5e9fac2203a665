package load

import (
	"cmp"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// set adds a cell to the current change. An attachment goes into the batch, and the cell names it.
func (p *attempt) set(t *target, c *column, v value.Value) {
	data, isBytes := v.Bytes()
	switch {
	case c.Property.Key != patch.ContentKey:
		p.change.set(c, v)
	case c.Property.Type.Scalar != catalog.Content:
		if p.change.set(c, v); !v.IsNull() && !p.view.HasAttachment(p.change.stored) {
			p.faults.add(p.change.at, "%s.%s is stored under %q, where git-warp looks for an attachment, and this names none; declare the property "+
				"as Content to load the bytes, or give it another key", t.Type.Name, c.Property.Name, patch.ContentKey)
		}
	case isBytes:
		subject := p.change.subject
		row := warp.Target{Node: string(subject.Node)}
		if subject.Label != nil {
			row = warp.Target{From: row.Node, To: string(subject.To), Label: string(subject.Label)}
		}
		reference, err := p.batch.Attach(row, data)
		p.failure = cmp.Or(p.failure, err)
		p.change.setStored(c.key, reference)
		p.describeAttachment(t, patch.AppendInt(nil, int64(len(data))))
	case v.IsNull():
		p.change.set(c, v)
		p.describeAttachment(t, patch.AppendNull(nil))
	default: // the reference of an edge that moves
		p.change.set(c, v)
	}
}

// describeAttachment writes the keys that git-warp keeps beside one, unless they are a property's.
// What was the media type of the former bytes is not known to be that of these.
func (p *attempt) describeAttachment(t *target, size patch.Value) {
	declared := func(key string) *column {
		i := slices.IndexFunc(t.columns, func(c *column) bool { return c.Property.Key == key })
		if i < 0 {
			return nil
		}
		return t.columns[i]
	}
	if c := declared(patch.ContentSizeKey); c == nil || !c.given {
		p.change.setStored([]byte(patch.ContentSizeKey), size)
	}
	if declared(patch.ContentTypeKey) == nil {
		p.change.setStored([]byte(patch.ContentTypeKey), patch.AppendNull(nil))
	}
}
