package typedrows

import (
	"bytes"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/catalog/generate"
)

func validator(t *testing.T, c *catalog.Catalog) func(line string) error {
	compiler := jsonschema.NewCompiler()
	document := must(jsonschema.UnmarshalJSON(bytes.NewReader(must(generate.File(c, generate.JSONSchema, generate.Options{}))(t))))(t)
	must(0, compiler.AddResource("line.json", document))(t)
	schema := must(compiler.Compile("line.json"))(t)
	return func(line string) error {
		return schema.Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(line)))(t))
	}
}

func TestAValidatorAcceptsEachExportedLine(t *testing.T) {
	validate, lines := validator(t, must(catalog.Load(schemaPath))(t)), 0
	for line := range strings.Lines(export(t, filled(t))) {
		if lines++; validate(line) != nil {
			t.Errorf("%s%v", line, validate(line))
		}
	}
	equal(t, "the lines", 7, lines)
}

func TestAValidatorRejectsAWrongLine(t *testing.T) {
	validate := validator(t, must(catalog.Load(schemaPath))(t))
	task := func(fields string) string {
		return `{"type":"Task","data":{"name":"A","created":"2026-03-04T09:00:00Z"` + fields + `}}`
	}
	counter := func(fields string) string { return `{"type":"Counter","data":{"name":"A"` + fields + `}}` }
	for _, line := range []string{task(""), counter(""), `{"edge":"About","from":"a","to":"b"}`} {
		must(0, validate(line))(t)
	}
	wrong := []string{
		`[]`, `{}`, `{"type":"Tusk"}`, `{"edge":"Task"}`, `{"type":"Named","data":{"name":"A"}}`, `{"type":"Counter"}`, `{"type":"Counter","data":{}}`,
		`{"type":"Counter","data":{"name":null}}`, `{"type":"Counter","data":{"name":" A"}}`, `{"type":"Counter","from":"a","data":{"name":"A"}}`,
		`{"edge":"Blocks","from":"a"}`, `{"edge":"Blocks","type":"Task","from":"a","to":"b"}`, `{"edge":"About","from":"a","to":"b","to_type":"Named"}`,
		counter(`,"small":-1`), counter(`,"signed":9223372036854775808`), counter(`,"large":18446744073709551616`), counter(`,"settings":null`),
	}
	for _, field := range []string{
		`"id":"A"`, `"pts":1`, `"status":"lost"`, `"size":"xl"`, `"seen":["lost"]`, `"seen":"open"`, `"tags":[null]`, `"points":0`, `"points":101`, `"points":1.5`,
		`"points":"1"`, `"share":-0.1`, `"share":{"$float":"NaN"}`, `"hours":{"$float":"1"}`, `"due":"2026-13-01"`, `"due":"2026-03-04T09:00:00Z"`,
		`"touched":["2026-03-04"]`, `"flag":1`, `"code":"ab/xx"`, `"summary":[1]`, `"summary":[1,2,3]`, `"body":"AAE="`,
	} {
		wrong = append(wrong, task(","+field))
	}
	for _, line := range wrong {
		if validate(line) == nil {
			t.Errorf("accepted: %s", line)
		}
	}
}

func TestOddSchemasAreValid(t *testing.T) {
	names := validator(t, must(catalog.Load("../../../catalog/generate/testdata/names/1.pg"))(t))
	must(0, names(`{"type":"Object","data":{"__proto__":""}}`))(t)
	if validator(t, must(catalog.Compile("", nil))(t))(`{"type":"A"}`) == nil {
		t.Error("a schema with no types accepts a line")
	}
}
