package planner

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
)

// Overrides names the types and properties where the plan takes back, or overrides, what was
// done since base. That must be an earlier version of the accepted schema.
func (p *Plan) Overrides(base *catalog.Catalog) []string {
	before, accepted, after := factsOf(base), factsOf(p.accepted), factsOf(p.desired)
	var subjects []string
	for f, subject := range accepted {
		// A hint that names an accepted value or name was written knowing of it.
		if after[f] == "" && before[f] == "" && f.path != namePath && !p.remaps(f) {
			subjects = append(subjects, subject)
		}
	}
	for f, subject := range before {
		if accepted[f] == "" && after[f] != "" {
			subjects = append(subjects, subject)
		}
	}
	slices.Sort(subjects)
	// A type stands for its properties.
	var distinct []string
	for _, subject := range slices.Compact(subjects) {
		if n := len(distinct); n == 0 || !strings.HasPrefix(subject, distinct[n-1]+".") {
			distinct = append(distinct, subject)
		}
	}
	return distinct
}

func (p *Plan) remaps(f fact) bool {
	return f.path == ".Type.EnumValues" && slices.ContainsFunc(p.Steps, func(s Step) bool {
		var value string
		_ = json.Unmarshal([]byte(f.text), &value) // it was marshalled from a string
		_, remapped := s.Remap[value]
		return (remapped || slices.Contains(s.Cleared, value)) && s.Effect != nil && s.Effect.Property == f.id
	})
}

// fact is one thing that a Definition says of a type or a property, whatever its name.
type fact struct {
	id         catalog.ID
	path, text string
}

// namePath marks the fact that a name is in use.
const namePath = "name"

// facts gives the subject of each fact, as users know it.
type facts map[fact]string

// factsOf reads the normal form field by field, so that a new field cannot be missed. Ids stand
// for the names in it.
func factsOf(c *catalog.Catalog) facts {
	all := facts{}
	typeIDs := map[catalog.Kind]renames{catalog.Interface: {}, catalog.Node: {}, catalog.Edge: {}}
	for _, t := range c.Types {
		typeIDs[t.Kind][t.Name] = fmt.Sprint(t.ID)
	}
	for _, t := range c.Types {
		d, ids := define(c, t), renames{}
		d.renameTypes(typeIDs)
		for _, p := range t.Properties {
			ids[p.Name] = fmt.Sprint(p.ID)
		}
		for _, p := range t.Properties {
			column, subject := d.Columns[p.Name], t.Name+"."+p.Name
			if column.Embed = ids.embed(column.Embed); column.Key == p.Name {
				column.Key = ""
			}
			all[fact{t.ID, namePath, p.Name}] = subject
			all[fact{p.ID, "enum", fmt.Sprint(p.Type.IsEnum())}] = subject
			all.add(p.ID, subject, "", reflect.ValueOf(column))
		}
		for _, constraint := range d.Constraints {
			all.add(t.ID, t.Name+" "+constraint.String(), "constraint", reflect.ValueOf(ids.constraints([]catalog.Constraint{constraint})))
		}
		all.add(t.ID, t.Name, "from", reflect.ValueOf(endMembers(d.Ends.From)))
		all.add(t.ID, t.Name, "to", reflect.ValueOf(endMembers(d.Ends.To)))
		d.Columns, d.Constraints, d.Ends = nil, nil, Ends{}
		all[fact{0, namePath, string(t.Kind) + " " + t.Name}] = t.Name
		all.add(t.ID, t.Name, "", reflect.ValueOf(*d))
	}
	return all
}

// add gives a fact to each field of a struct, and to each item of a list.
func (all facts) add(id catalog.ID, subject, path string, v reflect.Value) {
	note := func(v reflect.Value) {
		text, _ := json.Marshal(v.Interface()) // plain data
		all[fact{id, path, string(text)}] = subject
	}
	switch {
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			all.add(id, subject, path+"."+field.Name, value)
		}
	case v.Kind() == reflect.Slice && v.Type() != reflect.TypeFor[json.RawMessage]():
		for _, item := range v.Seq2() {
			note(item)
		}
	default:
		note(v)
	}
}
