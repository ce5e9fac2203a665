package applier_test

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
)

func ExampleGraph_Load() {
	must := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	dir, err := os.MkdirTemp("", "piers")
	must(err)
	defer os.RemoveAll(dir)
	ctx, config := context.Background(), applier.Config{Dir: dir}
	schema, err := catalog.Compile("piers.pg", []byte(`node Pier { code: String @key }  edge Ferry: Pier -> Pier { fare: I32? }`))
	must(err)
	_, err = applier.Init(ctx, config, schema, applier.InitOptions{})
	must(err)
	g, err := applier.Open(ctx, config)
	must(err)
	defer g.Close()

	data := strings.NewReader(`
{"type":"Pier","data":{"code":"east"}}
{"type":"Pier","data":{"code":"west"}}
{"edge":"Ferry","from":"east","to":"west","data":{"fare":9}}`)
	result, err := g.Load(ctx, []applier.Input{{Name: "piers.jsonl", Reader: data}}, applier.LoadOptions{})
	must(err)
	fmt.Println(result.Nodes.Created, "nodes and", result.Edges.Created, "edge")

	_, err = g.Export(ctx, os.Stdout, applier.ExportOptions{Where: []applier.Condition{{Property: "fare", Value: "9"}}})
	must(err)
	// Output:
	// 2 nodes and 1 edge
	// {"edge":"Ferry","from":"east","to":"west","data":{"id":"east->west","fare":9}}
}
