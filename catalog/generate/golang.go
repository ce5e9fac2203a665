package generate

import (
	"cmp"
	"fmt"
	"go/format"
	"go/token"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
)

type goWriter struct {
	catalog *catalog.Catalog
	names   namespace
	// enums holds the Go type of each enum, by its name or by that of the property that spells it out.
	enums   map[string]string
	imports map[string]bool
	hasBlob bool
	body    strings.Builder
}

func goFile(c *catalog.Catalog, packageName string) ([]byte, error) {
	if !token.IsIdentifier(packageName) || packageName == "_" {
		return nil, fmt.Errorf("%q cannot name a Go package: choose a word that is no keyword, such as model", packageName)
	}
	w := &goWriter{catalog: c, names: newNamespace("Blob"), enums: map[string]string{}, imports: map[string]bool{}}
	types, named := tables(c), enumUsers(tables(c))
	structs := make([]string, len(types))
	for i, t := range types {
		structs[i] = w.names.claim(t.Name, pascal(string(t.Kind)))
	}
	for _, p := range named {
		w.enums[p.Enum.Name] = w.names.claim(p.Enum.Name, "Enum")
	}
	for _, p := range named {
		w.writeEnum(w.enums[p.Enum.Name], "is an enum.", p)
	}
	for i, t := range types {
		w.writeStruct(structs[i], t)
	}
	if w.hasBlob {
		w.body.WriteString(goBlob)
	}
	head := "// " + banner + "\n\npackage " + packageName + "\n\n"
	if len(w.imports) > 0 {
		head += "import (\n\"" + strings.Join(slices.Sorted(maps.Keys(w.imports)), "\"\n\"") + "\"\n)\n\n"
	}
	// One pass may lay out a comment in a way that the next reads differently.
	source, err := format.Source([]byte(head + w.body.String()))
	if err != nil {
		return nil, err
	}
	return format.Source(source)
}

func (w *goWriter) printf(format string, args ...any) { fmt.Fprintf(&w.body, format, args...) }

func (w *goWriter) comment(opening string, p prose) {
	paragraphs := []string{opening, p.description}
	if p.isDeprecated {
		paragraphs = append(paragraphs, "Deprecated: "+cmp.Or(strings.TrimSpace(p.reason), "the schema says so."))
	}
	paragraphs = slices.DeleteFunc(paragraphs, func(text string) bool { return text == "" })
	for _, line := range commentLines(strings.Join(paragraphs, "\n\n")) {
		// The tools would take it for a build constraint.
		w.printf("// %s\n", strings.ReplaceAll(strings.ReplaceAll(line, "+build", `+\build`), "//go:", `//\go:`))
	}
}

func (w *goWriter) writeEnum(name, opening string, p *catalog.Property) {
	declared := cmp.Or(p.Enum, &catalog.Enum{})
	w.comment(name+" "+opening, proseOf(declared.Annotations))
	w.printf("type %s string\n\n// The values of %[1]s.\nconst (\n", name)
	for _, value := range p.Type.EnumValues {
		w.comment("", proseOf(declared.Values[value]))
		w.printf("%s %s = %q\n", w.names.claim(name+pascal(value), "Value"), name, value)
	}
	w.printf(")\n\n")
}

// enumKey is the same for all that inherit a property.
func enumKey(t *catalog.Type, p *catalog.Property) string {
	switch {
	case p.Enum != nil:
		return p.Enum.Name
	case p.Inherited != "":
		return string(catalog.Interface) + " " + p.Inherited + "." + p.Name
	}
	return string(t.Kind) + " " + t.Name + "." + p.Name
}

func (w *goWriter) writeStruct(name string, t *catalog.Type) {
	for _, p := range t.Properties {
		if key := enumKey(t, p); p.Type.IsEnum() && w.enums[key] == "" {
			owner := cmp.Or(p.Inherited, t.Name)
			w.enums[key] = w.names.claim(owner+pascal(p.Name), "Enum")
			w.writeEnum(w.enums[key], "is the enum of "+owner+"."+p.Name+".", p)
		}
	}
	w.comment(name+" is "+summary(w.catalog, t)+".", proseOf(t.Annotations))
	w.printf("type %s struct {\nID string `json:\"id,omitempty\"`\n", name)
	fields := newNamespace("ID", "SchemaType")
	if t.Kind == catalog.Edge {
		for _, column := range append([]string{catalog.SrcColumn, catalog.DstColumn}, t.EndTypeColumns()...) {
			w.printf("%s string `json:%q`\n", fields.claim(exported(column), ""), column)
		}
	}
	for _, p := range t.Properties {
		w.comment("", proseOf(p.Annotations))
		w.printf("%s %s `json:%q`\n", fields.claim(exported(p.Name), "Property"), w.typeOf(t, p), p.Name+tagOptions(p))
	}
	w.printf("}\n\n// SchemaType names the type in the schema.\nfunc (%s) SchemaType() (kind, name string) { return %q, %q }\n\n", name, t.Kind, t.Name)
}

// tagOptions leaves a property to its default where the zero of Go is no value of it.
func tagOptions(p *catalog.Property) string {
	t := p.Type
	zeroIsNoValue := !t.Allows("") || t.Scalar == catalog.Date || t.Scalar == catalog.JSON || t.Scalar == catalog.Vector
	if p.Default != "" && !mayBeNull(p) && !t.List && zeroIsNoValue {
		return ",omitzero"
	}
	return ""
}

var goScalars = map[catalog.Scalar]string{
	catalog.String: "string", catalog.Bool: "bool", catalog.I32: "int32", catalog.I64: "int64", catalog.U32: "uint32", catalog.U64: "uint64",
	catalog.F32: "float32", catalog.F64: "float64", catalog.Date: "string", catalog.DateTime: "time.Time", catalog.Vector: "[]float32",
	catalog.JSON: "json.RawMessage", catalog.Blob: "Blob", catalog.Content: "Blob",
}

func (w *goWriter) typeOf(t *catalog.Type, p *catalog.Property) string {
	name := cmp.Or(w.enums[enumKey(t, p)], goScalars[p.Type.Scalar])
	switch p.Type.Scalar {
	case catalog.DateTime:
		w.imports["time"] = true
	case catalog.JSON:
		w.imports["encoding/json"] = true
	case catalog.Blob, catalog.Content:
		w.hasBlob, w.imports["bytes"], w.imports["encoding/base64"], w.imports["errors"] = true, true, true, true
	}
	if p.Type.List {
		name = "[]" + name
	}
	if mayBeNull(p) {
		name = "*" + name
	}
	return name
}

const goBlob = `// Blob is bytes. JSON has them as "base64:" followed by their base64.
type Blob []byte

// MarshalText spells the bytes as an export does.
func (b Blob) MarshalText() ([]byte, error) {
	return []byte("base64:" + base64.StdEncoding.EncodeToString(b)), nil
}

// UnmarshalText reads what MarshalText writes.
func (b *Blob) UnmarshalText(text []byte) (err error) {
	encoded, ok := bytes.CutPrefix(text, []byte("base64:"))
	if !ok {
		return errors.New("the text of a Blob lacks its prefix")
	}
	*b, err = base64.StdEncoding.DecodeString(string(encoded))
	return err
}
`
