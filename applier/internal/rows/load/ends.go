package load

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

var (
	errNoSuchNode = errors.New("no such node")
	errOtherKey   = errors.New("not the key of this type")
)

// end is how a line names an edge's source or target: by text, which is an id or else a key,
// or by a JSON object of the key's properties. It may also name the node's type.
type end struct{ text, object, typeName []byte }

func (e end) isGiven() bool { return e.text != nil || e.object != nil }

// allowed gives those of an end's types that a line may mean. Field is "from" or "to".
func (p *attempt) allowed(types []*target, field string, e end) ([]*target, error) {
	if e.typeName == nil {
		return types, nil
	}
	named, err := rows.FindType(p.view.Catalog, catalog.Node, string(e.typeName))
	if err != nil {
		return nil, fmt.Errorf("%s_type: %w", field, err)
	}
	if i := slices.IndexFunc(types, func(t *target) bool { return t.Type == named }); i >= 0 {
		return types[i : i+1], nil
	}
	return nil, fmt.Errorf("this end is %s, not %s; correct %s_type, or widen the edge's ends", typeNames(types), named.Name, field)
}

func typeNames(types []*target) string {
	const listed = 6
	var names []string
	for _, t := range types[:min(len(types), listed)] {
		names = append(names, t.Type.Name)
	}
	if len(types) > listed {
		names = append(names, "another type")
	}
	return strings.Join(names, " or ")
}

// findAmong is findEnd for an end that may be of several types, of which just one must have the node.
func (p *attempt) findAmong(types []*target, at place, field string, e end) (found lens.End, err error) {
	if len(types) == 1 {
		id, err := p.findEnd(types[0], at, e)
		return lens.End{Type: types[0].Type, ID: id}, err
	}
	for _, t := range types {
		id, fault := p.findEnd(t, at, e)
		switch {
		case errors.Is(fault, errNoSuchNode), errors.Is(fault, errOtherKey):
		case fault != nil:
			return found, fault
		case found.Type != nil:
			return found, fmt.Errorf(`%.80q could be a %s or a %s; say which with "%s_type"`, slices.Concat(e.text, e.object), found.Type.Name, t.Type.Name, field)
		default:
			found = lens.End{Type: t.Type, ID: id}
		}
	}
	if found.Type == nil {
		err = errNoSuchNode
	}
	return found, err
}

// findEnd gives the id of the node that an edge names, among those that the load leaves.
func (p *attempt) findEnd(t *target, at place, e end) ([]byte, error) {
	if e.object != nil {
		id, handle, err := t.parseKeyObject(e.object)
		if err != nil {
			return nil, err
		} else if handle != nil {
			return t.endByHandle(handle)
		}
		id, _, err = t.endByID(id)
		return id, err
	}
	id, isKey, err := t.endByID(e.text)
	if err == nil && (isKey || !t.keyed) {
		return id, nil
	}
	handle := t.parseHandle(e.text)
	switch {
	case handle == nil:
		return id, err
	case err != nil:
		return t.endByHandle(handle)
	}
	if other, err := t.endByHandle(handle); err == nil && !bytes.Equal(other, id) {
		p.warnings.add(at, fmt.Sprintf(`an end is the id of one %[1]s and the %[2]s of another, and was taken for the id; `+
			`to say which is meant, write it as {"id": ...} or {%[3]q: ...}`, t.Type.Name, t.handleNames(), t.handle[0].Property.Name))
	}
	return id, nil
}

// endByID also reports whether the text is known to be the node's own key too.
func (t *target) endByID(text []byte) (id []byte, isKey bool, err error) {
	if number, ok := t.named.get(digestOf(text)); ok && number&alias != 0 {
		return t.idOf(number &^ marks), false, nil
	} else if ok {
		return text, number&ownKey != 0, nil
	}
	if !t.replaced && t.node(text) != noRow {
		return text, false, nil
	}
	return nil, false, errNoSuchNode
}

func (t *target) endByHandle(handle []value.Value) ([]byte, error) {
	number, loaded := t.handles.get(digestOfValues(handle))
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

// parseKeyObject reads {"id": ...}, or else an object with each property of the handle.
func (t *target) parseKeyObject(object []byte) (id []byte, handle []value.Value, err error) {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(object, &members); err != nil {
		return nil, nil, err
	}
	if raw, ok := members[catalog.RowColumn]; ok && len(members) == 1 {
		return []byte(unquoted(raw)), nil, nil
	}
	lacks := func(c *column) bool {
		return members[c.Property.Name] == nil || string(members[c.Property.Name]) == "null"
	}
	if len(members) != len(t.handle) || len(members) == 0 || slices.ContainsFunc(t.handle, lacks) {
		return nil, nil, fmt.Errorf("%.80s does not name a %s; an object must give exactly its %s%.0w", object, t.Type.Name, t.findsBy(), errOtherKey)
	}
	for _, c := range t.handle {
		v, err := value.FromJSON(members[c.Property.Name], c.Property.Type)
		if err != nil {
			return nil, nil, fmt.Errorf("%s.%s: %w%.0w", t.Type.Name, c.Property.Name, err, errOtherKey)
		}
		handle = append(handle, v)
	}
	return nil, handle, nil
}

// unquoted gives the text of a JSON string, and any other value as it is written.
func unquoted(raw json.RawMessage) (text string) {
	if json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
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
			parts[i] = unquoted(item)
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
