package generate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lazy"
	"github.com/warpschema/warpschema/internal/scalar"
)

const tsHead = "// " + banner + `
//
// readT gives a row as an export has it. The client does not show which write is the latest, so readT takes
// today's key if the row has it: what an older release writes to a former key shows after the next backfill.
// writeT checks each value by itself. It cannot check keys, uniqueness, cardinality or @assert.`

type tsWriter struct {
	Options
	catalog *catalog.Catalog
	types   map[*catalog.Type]string
	enums   map[string]string
	// stored names the constant that holds a type's prefix or label.
	stored map[*catalog.Type]string
	// readsEnds says that some edge type needs the table of prefixes.
	readsEnds bool
}

func typeScript(c *catalog.Catalog, options Options) []byte {
	w := &tsWriter{Options: options, catalog: c, types: map[*catalog.Type]string{}, enums: map[string]string{}, stored: map[*catalog.Type]string{}}
	names := tsNamespace()
	for _, t := range slices.Concat(tables(c), c.OfKind(catalog.Interface)) {
		w.types[t] = names.claimFamily(t.Name, pascal(string(t.Kind)), func(name string) []string {
			if t.Kind == catalog.Interface {
				return []string{name}
			}
			return []string{name, "read" + name, "write" + name, fieldsName(name), fieldsName(name) + "Between"}
		})
	}
	var declarations []string
	for _, p := range enumUsers(c.Types) {
		w.enums[p.Enum.Name] = names.claim(p.Enum.Name, "Enum")
		declarations = append(declarations, w.enum(p))
	}
	for _, t := range tables(c) {
		w.stored[t] = names.claim(storedName(w.types[t], t), "_")
	}
	for _, t := range c.Types {
		if declarations = append(declarations, w.declaration(t)); t.Kind != catalog.Interface {
			declarations = append(declarations, w.access(t)...)
		}
	}
	if w.readsEnds {
		declarations = append(declarations, w.prefixTable())
	}
	if declarations == nil {
		declarations = []string{"export {};"}
	}
	body := strings.Join(declarations, "\n\n")
	return []byte(strings.Join(append([]string{tsHead, body}, helpersFor(body)...), "\n\n") + "\n")
}

func fieldsName(name string) string { return strings.ToLower(name[:1]) + name[1:] + "Fields" }

var wordStart = lazy.Regexp(`([a-z0-9])([A-Z])`)

func storedName(name string, t *catalog.Type) string {
	name = strings.ToUpper(wordStart().ReplaceAllString(name, "${1}_$2"))
	if t.Kind == catalog.Edge {
		return name + "_LABEL"
	}
	return name + "_PREFIX"
}

func prefixOf(t *catalog.Type) string {
	if t.Stored == "" {
		return ""
	}
	return t.Stored + ":"
}

func (w *tsWriter) enum(p *catalog.Property) string {
	head := tsComment(proseOf(p.Enum.Annotations)) + "export type " + w.enums[p.Enum.Name] + " ="
	if line := strings.Join(tsStrings(p.Type.EnumValues), " | "); len(p.Enum.Values) == 0 && len(line) < tsLineWidth*2/3 {
		return head + " " + line + ";"
	}
	for _, value := range p.Type.EnumValues {
		head += "\n" + indent(tsComment(proseOf(p.Enum.Values[value]))+"| "+tsString(value))
	}
	return head + ";"
}

func (w *tsWriter) declaration(t *catalog.Type) string {
	what := summary(w.catalog, t)
	text := tsComment(proseOf(t.Annotations), "A"+what[1:]+".") + "export interface " + w.types[t] + " {"
	for _, p := range t.Properties {
		text += "\n" + indent(tsComment(proseOf(p.Annotations), spellingNotes[p.Type.Scalar])+p.Name+": "+w.typeOf(p)+";")
	}
	if len(t.Properties) > 0 {
		text += "\n"
	}
	return text + "}"
}

// spellingNotes explain the types that a string stands for.
var spellingNotes = map[catalog.Scalar]string{
	catalog.Date:     `As in "2026-03-04".`,
	catalog.DateTime: `As in "2026-03-04T09:00:00Z".`,
	catalog.Blob:     `"base64:" followed by the bytes in base64.`,
	catalog.Content:  "The reference to the attachment. The client reads and attaches its bytes.",
}

func (w *tsWriter) typeOf(p *catalog.Property) string {
	spec, choices := scalar.Of(p.Type.Scalar), []string{"string"}
	switch {
	case p.Enum != nil:
		choices = []string{w.enums[p.Enum.Name]}
	case p.Type.IsEnum():
		choices = tsStrings(p.Type.EnumValues)
	case spec.Class == scalar.Whole && spec.Most > 1<<53:
		choices = []string{"number", "bigint"}
	case spec.IsNumber():
		choices = []string{"number"}
	case spec.Class == scalar.Truth:
		choices = []string{"boolean"}
	case spec.Class == scalar.Vector:
		choices = []string{"number[]"}
	case spec.Class == scalar.Any && mayBeNull(p):
		return "JsonValue"
	case spec.Class == scalar.Any:
		return "NonNullable<JsonValue>"
	}
	name := strings.Join(choices, " | ")
	if p.Type.List && len(choices) > 1 {
		name = "(" + name + ")"
	}
	if p.Type.List {
		name += "[]"
	}
	if mayBeNull(p) {
		name += " | null"
	}
	return name
}

// access gives all that a node or an edge type has beside its declaration.
func (w *tsWriter) access(t *catalog.Type) []string {
	name, stored, what := w.types[t], t.Stored, `The label of these edges. That of a parallel edge goes on with "#" and its id.`
	if t.Kind == catalog.Node {
		if stored, what = prefixOf(t), "A raw id is this prefix and then the row's id."; stored == "" {
			what = "These nodes have no prefix: they are those whose id has no colon."
		}
	}
	specs, differsByEnds := w.fieldSpecs(t)
	fields, ends, endsNote := fieldsName(name), "", ""
	if differsByEnds {
		w.readsEnds, fields, ends = true, fields+"Between(ends)", ", ends?: RawEnds"
		endsNote = "Edge types with different pasts were merged into this one. Without the ends, only the past that they share counts."
	}
	generic, values := writableType(name, t)
	return append([]string{
		tsComment(prose{}, what) + fmt.Sprintf("export const %s = %s;", w.stored[t], tsString(stored)),
		tsComment(prose{}, "Reads raw properties, and throws a SchemaError if they do not fit.", endsNote, readDoubts(t)) +
			fmt.Sprintf("export function read%s(props: RawProps%s): %[1]s {\n  return decodeRow(%[3]q, %s, props);\n}", name, ends, t.Name, fields),
		tsComment(prose{}, "Checks some or all properties, and gives the raw keys and values to set.", endsNote, writeDoubts(t)) +
			fmt.Sprintf("export function write%s%s(values: %s%s): RawValues {\n  return encodeRow(%q, %s, values);\n}", name, generic, values, ends, t.Name, fields),
	}, specs...)
}

// objectMembers are those that every object has, so that none would fit a Partial with such a property.
var objectMembers = []string{"constructor", "hasOwnProperty", "isPrototypeOf", "propertyIsEnumerable", "toLocaleString", "toString", "valueOf"}

func writableType(name string, t *catalog.Type) (generic, values string) {
	values = name
	if i := slices.IndexFunc(t.Properties, isAttachment); i >= 0 {
		values = fmt.Sprintf("Omit<%s, %q>", name, t.Properties[i].Name)
	}
	if slices.ContainsFunc(objectMembers, func(member string) bool { return t.Property(member) != nil }) {
		return "<K extends keyof " + values + " = never>", "Pick<" + values + ", K>"
	}
	return "", "Partial<" + values + ">"
}

func isAttachment(p *catalog.Property) bool { return p.Type.Scalar == catalog.Content }

func (w *tsWriter) prefixTable() string {
	nodes := slices.Clone(w.catalog.OfKind(catalog.Node))
	slices.SortStableFunc(nodes, func(a, b *catalog.Type) int { return cmp.Compare(len(b.Stored), len(a.Stored)) })
	var rows []string
	for _, t := range nodes {
		rows = append(rows, array(w.stored[t], tsString(t.Name)))
	}
	return "const nodePrefixes: [string, string][] = " + array(rows...) + ";"
}
