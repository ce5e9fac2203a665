package load

import (
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
)

// warmRun is how many lines are looked at ahead.
const warmRun = 32

// warm brings the slots that some lines will probably need into the processor's cache. Read
// together, they cost one wait for memory and not one each. A wrong guess changes no result.
func (p *attempt) warm(lines []line) {
	slots := make([]*digestSlot, 0, 3*warmRun)
	need := func(in *digests, key digest) {
		if len(in.slots) > 0 {
			slots = append(slots, &in.slots[in.home(key.Hi)])
		}
	}
	for i := range lines {
		switch ln, t := &lines[i], p.spelled[lines[i].spelling]; {
		case t == nil:
		case len(t.from) == 1 && len(t.to) == 1:
			from, to := t.from[0], t.to[0]
			need(&from.named, digestOf(ln.from.text))
			need(&to.named, digestOf(ln.to.text))
			need(&t.named, address{from: lens.End{Type: from.Type, ID: ln.from.text}, to: lens.End{Type: to.Type, ID: ln.to.text}}.digest())
		case t.from == nil:
			id := ln.id
			if key := t.textKey(ln); key != nil {
				if need(&t.handles, digestOfValues([]value.Value{value.Text(key)})); id == nil {
					id = key
				}
			}
			need(&t.named, digestOf(id))
		}
	}
	for _, slot := range slots {
		p.warmed += slot.low
	}
}

// textKey guesses a line's handle, if that is one text.
func (t *target) textKey(ln *line) []byte {
	for _, field := range ln.fields {
		if raw := field.Raw; len(t.handle) == 1 && string(field.Name) == t.handle[0].Property.Name && raw[0] == '"' {
			return raw[1 : len(raw)-1]
		}
	}
	return nil
}
