package generate

import (
	"cmp"
	"math/big"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
)

// rule is a JSON Schema.
type rule struct {
	Schema      string `json:"$schema,omitzero"`
	Comment     string `json:"$comment,omitzero"`
	Title       string `json:"title,omitzero"`
	Description string `json:"description,omitzero"`
	Deprecated  bool   `json:"deprecated,omitzero"`

	Ref      string         `json:"$ref,omitzero"`
	Type     string         `json:"type,omitzero"`
	Const    *string        `json:"const,omitzero"`
	Enum     []string       `json:"enum,omitzero"`
	Pattern  string         `json:"pattern,omitzero"`
	Minimum  jsontext.Value `json:"minimum,omitzero"`
	Maximum  jsontext.Value `json:"maximum,omitzero"`
	Items    *rule          `json:"items,omitzero"`
	MinItems int            `json:"minItems,omitzero"`
	MaxItems int            `json:"maxItems,omitzero"`

	Properties           map[string]rule `json:"properties,omitzero"`
	Required             []string        `json:"required,omitzero"`
	AdditionalProperties *bool           `json:"additionalProperties,omitzero"`

	AllOf   []rule          `json:"allOf,omitzero"`
	AnyOf   []rule          `json:"anyOf,omitzero"`
	If      *rule           `json:"if,omitzero"`
	Then    *rule           `json:"then,omitzero"`
	Not     *rule           `json:"not,omitzero"`
	Default jsontext.Value  `json:"default,omitzero"`
	Defs    map[string]rule `json:"$defs,omitempty"`
}

const (
	datePattern  = `^([0-9]{4}|[+-][0-9]{6})-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])`
	clockPattern = `T([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]{1,3})?(Z|[+-][0-9]{2}:[0-9]{2})`
)

var (
	textRule   = rule{Type: "string"}
	nullRule   = rule{Type: "null"}
	numberRule = rule{Type: "number"}
)

// definitions holds the rules that others refer to.
type definitions map[string]rule

func (d definitions) add(name string, r rule) rule {
	d[name] = r
	return rule{Ref: "#/$defs/" + name}
}

// jsonSchema picks a line's rule by its type, so that a validator reports the faults against that one alone.
func jsonSchema(c *catalog.Catalog) ([]byte, error) {
	defs := definitions{}
	line := rule{Schema: "https://json-schema.org/draft/2020-12/schema", Comment: banner, Title: "One line of JSONL: a node or an edge", Type: "object", Defs: defs}
	for _, kind := range []catalog.Kind{catalog.Node, catalog.Edge} {
		field := map[catalog.Kind]string{catalog.Node: "type", catalog.Edge: "edge"}[kind]
		var names []string
		for _, t := range c.OfKind(kind) {
			names = append(names, t.Name)
			line.AllOf = append(line.AllOf, rule{
				If:   &rule{Properties: map[string]rule{field: {Const: &t.Name}}, Required: []string{field}},
				Then: new(defs.add(string(kind)+"."+t.Name, defs.line(c, t, field))),
			})
		}
		if names != nil {
			line.AnyOf = append(line.AnyOf, rule{Properties: map[string]rule{field: {Enum: names}}, Required: []string{field}})
		}
	}
	if line.AnyOf == nil {
		line.Not = &rule{}
	}
	text, err := json.Marshal(line, json.Deterministic(true), jsontext.WithIndent("  "), jsontext.EscapeForJS(true))
	return append(text, '\n'), err
}

func closedObject(properties map[string]rule, required ...string) rule {
	return rule{Type: "object", Properties: properties, Required: required, AdditionalProperties: new(false)}
}

func (r rule) describedBy(annotations []catalog.Annotation) rule {
	p := proseOf(annotations)
	if r.Description, r.Deprecated = p.description, p.isDeprecated; p.reason != "" {
		r.Description = strings.TrimSpace(r.Description + "\n\nDeprecated: " + p.reason)
	}
	return r
}

func (d definitions) line(c *catalog.Catalog, t *catalog.Type, field string) rule {
	id := textRule.matching(t, catalog.RowColumn)
	data := closedObject(map[string]rule{catalog.RowColumn: id})
	for _, p := range t.Properties {
		if data.Properties[p.Name] = d.property(t, p); !mayBeNull(p) && p.Default == "" {
			data.Required = append(data.Required, p.Name)
		}
	}
	line := closedObject(map[string]rule{field: {Const: &t.Name}, catalog.RowColumn: id, "data": data}, field)
	if t.Kind == catalog.Edge {
		line.Properties["from"], line.Properties["from_type"] = textRule, rule{Enum: typeNames(c, t.Joins().From)}
		line.Properties["to"], line.Properties["to_type"] = textRule, rule{Enum: typeNames(c, t.Joins().To)}
		line.Required = append(line.Required, "from", "to")
	}
	if data.Required != nil {
		line.Required = append(line.Required, "data")
	}
	return line.describedBy(t.Annotations)
}

func (r rule) matching(t *catalog.Type, column string) rule {
	for _, c := range constraintsOn(t, column, catalog.Check) {
		switch pattern, ok := ecmaPattern(c.Pattern); {
		case !ok:
			r.Comment = strings.TrimSpace(r.Comment + " This is not checked: " + c.String())
		case r.Pattern == "":
			r.Pattern = pattern
		default:
			r.AllOf = append(r.AllOf, rule{Pattern: pattern})
		}
	}
	return r
}

func (d definitions) property(t *catalog.Type, p *catalog.Property) rule {
	r := d.item(t, p)
	if p.Type.List || p.Type.Scalar == catalog.Vector {
		r = rule{Type: "array", Items: new(r), MinItems: p.Type.Dimension, MaxItems: p.Type.Dimension}
	}
	if mayBeNull(p) {
		r = rule{AnyOf: []rule{r, nullRule}}
	}
	r.Default = jsonOrNone(p.Default)
	return r.describedBy(p.Annotations)
}

func jsonOrNone[Text ~string](text Text) jsontext.Value {
	if text == "" {
		return nil
	}
	return jsontext.Value(text)
}

func (d definitions) item(t *catalog.Type, p *catalog.Property) rule {
	spec := scalar.Of(itemOf(p.Type).Scalar)
	least, most := boundsOf(t, p)
	switch spec.Class {
	case scalar.Text:
		if p.Enum != nil {
			return d.add("enum."+p.Enum.Name, namedEnum(p)).matching(t, p.Name)
		}
		return rule{Type: "string", Enum: p.Type.EnumValues}.matching(t, p.Name)
	case scalar.Truth:
		return rule{Type: "boolean"}
	case scalar.Whole:
		lowest, highest := new(big.Rat).SetInt64(spec.Least), new(big.Rat).SetUint64(spec.Most)
		if low := least.Rat(); low != nil && low.Cmp(lowest) > 0 {
			lowest = low
		}
		if high := most.Rat(); high != nil && high.Cmp(highest) < 0 {
			highest = high
		}
		return rule{Type: "integer", Minimum: jsonOrNone(lowest.RatString()), Maximum: jsonOrNone(highest.RatString())}
	case scalar.Fraction:
		return d.float(least, most)
	case scalar.Day:
		return d.add("Date", rule{Type: "string", Pattern: datePattern + "$"})
	case scalar.Instant:
		return d.add("DateTime", rule{Type: "string", Pattern: datePattern + clockPattern + "$"})
	case scalar.Bytes, scalar.Attached:
		return d.add("Bytes", rule{Type: "string", Pattern: `^base64:[A-Za-z0-9+/]*={0,2}$`})
	}
	return rule{Not: &nullRule}
}

// float allows what JSON has no number for, if it is within the bounds.
func (d definitions) float(least, most catalog.Bound) rule {
	orSpelled := func(number rule, names ...string) rule {
		return rule{AnyOf: []rule{number, closedObject(map[string]rule{"$float": {Enum: names}}, "$float")}}
	}
	number := rule{Type: "number", Minimum: jsonOrNone(least), Maximum: jsonOrNone(most)}
	switch {
	case cmp.Or(least, most) == "":
		return d.add("Float", orSpelled(numberRule, "NaN", "Infinity", "-Infinity"))
	case most == "":
		return orSpelled(number, "Infinity")
	case least == "":
		return orSpelled(number, "-Infinity")
	}
	return number
}

func namedEnum(p *catalog.Property) rule {
	r := rule{Type: "string", Enum: p.Type.EnumValues}
	if len(p.Enum.Values) > 0 {
		for _, value := range p.Type.EnumValues {
			r.AnyOf = append(r.AnyOf, rule{Const: &value}.describedBy(p.Enum.Values[value]))
		}
		r.Enum = nil
	}
	return r.describedBy(p.Enum.Annotations)
}
