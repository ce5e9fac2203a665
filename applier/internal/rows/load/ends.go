package load

import (
	"encoding/json"
	"errors"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

var errNoSuchNode = errors.New("no such node")

// end gives the id of the node that an edge names, among those that the load leaves.
func (t *target) end(text []byte) ([]byte, error) {
	if number, ok := t.named[digestOf(text)]; ok {
		return t.idOf(number), nil
	}
	if !t.replaced && t.node(text) != noRow {
		return text, nil
	}
	handle := t.parseHandle(text)
	if handle == nil {
		return nil, errNoSuchNode
	}
	number, loaded := t.handles[digestOfValues(handle)]
	row, err := noRow, error(nil)
	if !t.replaced && number&shared == 0 {
		row, err = t.nodeByHandle(handle)
	}
	switch {
	case err != nil, loaded && (number&shared != 0 || row != noRow):
		return nil, t.ambiguous(handle)
	case loaded:
		return t.idOf(number), nil
	case row != noRow:
		return t.ID(row), nil
	}
	return nil, errNoSuchNode
}

// parseHandle reads one value, or a JSON array of several as in an id. It gives nil for other text.
func (t *target) parseHandle(text []byte) (handle []value.Value) {
	parts := []string{string(text)}
	if len(t.handle) > 1 {
		var items []json.RawMessage
		if json.Unmarshal(text, &items) != nil {
			return nil
		}
		parts = make([]string, len(items))
		for i, item := range items {
			if json.Unmarshal(item, &parts[i]) != nil {
				parts[i] = string(item)
			}
		}
	}
	if len(parts) != len(t.handle) {
		return nil
	}
	for i, c := range t.handle {
		v, err := value.FromText(parts[i], c.Property.Type)
		if err != nil || v.IsNull() {
			return nil
		}
		handle = append(handle, v)
	}
	return handle
}

// findsBy lists what names a node of this type.
func (t *target) findsBy() string {
	if len(t.handle) == 0 {
		return catalog.RowColumn
	}
	return catalog.RowColumn + " or " + t.handleNames()
}
