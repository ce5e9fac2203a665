package expr

import (
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/catalog"
)

// RowScope gives all that an expression over a row of a type may read, by name. A property of an
// end has an input for each of the end's types that has it.
func RowScope(c *catalog.Catalog, t *catalog.Type) Inputs {
	inputs := Inputs{}
	add := func(prefix string, end catalog.ID, of *catalog.Type) {
		id := catalog.Input{End: end, Of: of.ID, Property: catalog.RowID, Type: Text}
		inputs.add(prefix+catalog.RowColumn, id)
		for _, p := range of.Properties {
			inputs.add(prefix+p.Name, catalog.Input{End: end, Of: of.ID, Property: p.ID, Type: p.Type, Default: p.Default})
		}
	}
	add("", 0, t)
	add("self.", 0, t)
	if t.Kind != catalog.Edge {
		return inputs
	}
	for _, id := range t.Joins().From {
		add(catalog.SrcColumn+".", catalog.SrcID, c.ByID(id))
	}
	for _, id := range t.Joins().To {
		add(catalog.DstColumn+".", catalog.DstID, c.ByID(id))
	}
	return inputs
}

// Inputs holds inputs by name.
type Inputs map[string][]catalog.Input

func (all Inputs) add(name string, in catalog.Input) {
	in.Name, in.Type.EnumValues = name, nil
	all[name] = append(all[name], in)
}

// Bind compiles an expression, and keeps the inputs that it reads.
func (all Inputs) Bind(source string, result catalog.PropertyType) (*catalog.Computation, *Program, *Error) {
	scope := make(nameTypes, len(all))
	for name, inputs := range all {
		scope[name] = inputs[0].Type
		if slices.ContainsFunc(inputs, func(in catalog.Input) bool { return !alike(in.Type, inputs[0].Type) }) {
			scope[name] = catalog.PropertyType{Scalar: catalog.JSON}
		}
	}
	program, fault := check(source, scope, result)
	if fault != nil {
		return nil, nil, fault
	}
	c := &catalog.Computation{Expression: source, Language: Language}
	for _, name := range program.Names {
		c.Inputs = append(c.Inputs, all[name]...)
	}
	return c, program, nil
}

// Recompile gives the program of a computation that was bound before.
func Recompile(c *catalog.Computation, result catalog.PropertyType) (*Program, error) {
	if c.Language != Language {
		return nil, fmt.Errorf("%w: an expression is in version %d of the language; upgrade warpschema", catalog.ErrNewerFormat, c.Language)
	}
	all := Inputs{}
	for _, in := range c.Inputs {
		all.add(in.Name, in)
	}
	_, program, fault := all.Bind(c.Expression, result)
	if fault != nil {
		return nil, fmt.Errorf("the stored expression %.80q: %w", c.Expression, fault)
	}
	return program, nil
}

// Checks reports whether an expression with one input can give a value of a type.
func Checks(source, name string, input, result catalog.PropertyType) bool {
	_, fault := compile(source, nameTypes{name: input}, result)
	return fault == nil
}
