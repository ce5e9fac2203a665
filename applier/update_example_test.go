package applier_test

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
)

func ExampleGraph_Update() {
	must := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	dir, err := os.MkdirTemp("", "piers")
	must(err)
	defer os.RemoveAll(dir)
	ctx, config := context.Background(), applier.Config{Dir: dir}
	schema, err := catalog.Compile("v1.pg", []byte(`node Pier { berths: I32 }`))
	must(err)
	next, err := catalog.Compile("v2.pg", []byte(`node Pier { berths: I32  @assert("berths > 0") }`))
	must(err)
	_, err = applier.Init(ctx, config, schema, applier.InitOptions{})
	must(err)
	g, err := applier.Open(ctx, config)
	must(err)
	defer g.Close()
	data := strings.NewReader(`
{"type":"Pier","data":{"id":"east","berths":4}}
{"type":"Pier","data":{"id":"west","berths":-2}}`)
	_, err = g.Load(ctx, []applier.Input{{Name: "piers.jsonl", Reader: data}}, applier.LoadOptions{})
	must(err)

	_, err = g.Export(ctx, os.Stdout, applier.ExportOptions{Violating: true, Planned: next})
	must(err)
	result, err := g.Update(ctx, applier.UpdateOptions{
		Type: "Pier", Filter: "berths < 0",
		Set: []applier.Assignment{{Property: "berths", Expression: "-berths"}},
	})
	must(err)
	fmt.Println(result.Nodes.Updated, "updated")
	// Output:
	// {"type":"Pier","data":{"id":"west","berths":-2}}
	// 1 updated
}
