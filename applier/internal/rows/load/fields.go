package load

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
)

// readFields makes a line the current one of its table. It reports false if a field is
// faulty, and leaves that one out.
func (p *attempt) readFields(t *target, ln *line) (sound bool) {
	for _, c := range t.columns {
		c.given, c.value = false, value.Value{}
	}
	sound = p.readPart(t, part{ln.at, ln.fields})
	for _, later := range p.joins.parts[ln.at] {
		sound = p.readPart(t, later) && sound
	}
	return sound
}

func unknownField(t *catalog.Type, name string) error {
	for key, column := range rows.EndTypeKeys {
		if t.Kind == catalog.Edge && (name == key || name == column) {
			return fmt.Errorf(`%s has no property %q; the type of an end is %q, outside "data"`, t.Name, name, key)
		}
	}
	return rows.UnknownProperty(t, name)
}

// columnOf finds the column of a line's ith field, which is mostly that of the line before.
func (t *target) columnOf(i int, name []byte) *column {
	if i == len(t.lastFields) {
		t.lastFields = append(t.lastFields, nil)
	}
	if c := t.lastFields[i]; c == nil || c.Property.Name != string(name) {
		t.lastFields[i] = t.byName[string(name)]
	}
	return t.lastFields[i]
}

func (p *attempt) readPart(t *target, ln part) (sound bool) {
	sound = true
	for i, field := range ln.fields {
		c := t.columnOf(i, field.Name)
		if c == nil {
			if sound = false; p.faults.wants(ln.at) {
				p.faults.add(ln.at, "%v", unknownField(t.Type, string(field.Name)))
			}
			continue
		}
		// What is deleted may well be a row whose values do not fit.
		if p.mode == Delete && t.keyed && !slices.Contains(t.handle, c) {
			continue
		}
		if cause, _, is := field.Unreadable(); is {
			sound = false
			p.faults.addIn(ln.at, c.Property.Name, "%s.%s: %s", t.Type.Name, c.Property.Name, cause)
			continue
		}
		v, err := value.FromJSON(field.Raw, c.Property.Type)
		if err == nil && p.mode != Delete && c.Property.Type.EnumValues != nil {
			v, err = inEnum(v, c.Property)
		}
		if unit, ok := value.OtherUnit(field.Raw, c.Property.Type); ok && err != nil {
			err = fmt.Errorf("%w; or, if it counts %s, declare the property with @encoding(%[2]s)", err, unit)
		} else if ok {
			p.warnings.add(ln.at, fmt.Sprintf("%s.%s is given a number that was read as %s since 1970, but looks like %s; if so, declare the property "+
				"with @encoding(%[4]s), and load again", t.Type.Name, c.Property.Name, strings.Replace(string(c.Property.Type.Unit()), "millis", "milliseconds", 1), unit))
		}
		if err != nil {
			sound = false
			p.faults.addIn(ln.at, c.Property.Name, "%s.%s: %v", t.Type.Name, c.Property.Name, err)
			continue
		}
		if c.given && c.givenAt != ln.at && !c.value.Equal(v) {
			p.faults.add(max(ln.at, c.givenAt), "this line and %s are the same %s, and they disagree on %s; keep one of the values",
				p.lines.position(min(ln.at, c.givenAt)), t.Type.Name, c.Property.Name)
			continue
		}
		c.given, c.givenAt, c.value = true, ln.at, v
	}
	return sound
}

// inEnum gives a value as its enum spells it, since accents have two encodings that look
// alike. It cannot be left to the evaluator, because the lens would translate a former value.
func inEnum(v value.Value, p *catalog.Property) (_ value.Value, err error) {
	if !p.Type.IsEnum() {
		return v, nil
	}
	items, _ := v.Items()
	for i := range items {
		if items[i], err = inEnum(items[i], p); err != nil {
			return v, err
		}
	}
	text, ok := v.Text()
	if !ok || p.Type.Allows(string(text)) {
		return v, nil
	}
	for _, form := range []norm.Form{norm.NFC, norm.NFD} {
		if alike := form.Bytes(text); p.Type.Allows(string(alike)) {
			return value.Text(alike), nil
		}
	}
	return v, enumError{p, string(text)}
}

// enumError is worded only if it is among the faults that are kept.
type enumError struct {
	property *catalog.Property
	text     string
}

func (e enumError) Error() string {
	now := e.text
	for _, era := range lineage.StandingEras(e.property) {
		if to, ok := era.Remap[now]; ok {
			now = to
		}
	}
	if now == catalog.NoValue {
		return fmt.Sprintf("%q was remapped to no value; leave it out", e.text)
	}
	if e.property.Type.Allows(now) {
		return fmt.Sprintf("%q was remapped to %q; use the new value", e.text, now)
	}
	return fmt.Sprintf("%.80q is not in the enum; %s", e.text, rows.Choices(e.text, e.property.Type.EnumValues))
}

// content tells whether two lines say the same.
func (t *target) content() (hash uint64) {
	for i, c := range t.columns {
		if c.given {
			hash = (hash+uint64(i)+1)*0x9e3779b97f4a7c15 ^ c.value.Hash()
		}
	}
	return hash
}

// after gives what a row will read as in a column, once the current line is loaded.
func (t *target) after(c *column, row uint32) value.Value {
	switch {
	case !c.value.IsNull():
		return c.value
	case c.given || row == noRow || t.replaced:
		return c.Default
	}
	return c.At(row).Value
}

// handleAfter appends the handle that a row will have, or gives nil if it will lack a part.
func (t *target) handleAfter(values []value.Value, row uint32) []value.Value {
	if len(values)+len(t.handle) == 0 {
		return nil
	}
	for _, c := range t.handle {
		v := t.after(c, row)
		if v.IsNull() {
			return nil
		}
		values = append(values, v)
	}
	return values
}

// agrees reports whether a row already has all that the current line gives.
func (t *target) agrees(row uint32) bool {
	return !slices.ContainsFunc(t.columns, func(c *column) bool { return c.given && !c.holds(row, c.value) })
}

// holds leaves the default aside: a value that is given is stored, so that it stays
// when the default changes.
func (c *column) holds(row uint32, v value.Value) bool {
	if row == noRow {
		return v.IsNull()
	}
	cell := c.Stored(row)
	return !cell.Misfit && cell.Value.Equal(v)
}
