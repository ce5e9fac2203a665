package applier_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/traverse"
)

func ExampleGraph_Traverse() {
	ctx := context.Background()
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "roads")
	check(err)
	defer os.RemoveAll(dir)
	schema, err := catalog.Compile("roads.pg", []byte(`
		node City {}
		edge Road: City -> City { km: F64 @weight @default(12)  lanes: I32? }`))
	check(err)
	_, err = applier.Init(ctx, applier.Config{Dir: dir}, schema, applier.InitOptions{})
	check(err)
	g, err := applier.Open(ctx, applier.Config{Dir: dir})
	check(err)
	defer g.Close()
	_, err = g.WriteRaw(ctx, []byte(`[{"op":"addNode","id":"City:a"}, {"op":"addNode","id":"City:b"},
		{"op":"addEdge","from":"City:a","to":"City:b","label":"Road"}]`), applier.At{})
	check(err)

	var path traverse.Path
	choices, err := g.Traverse(ctx, applier.TraverseOptions{Weights: &applier.Weights{}},
		func(graph traverse.Graph, options traverse.Options) (err error) {
			path, err = traverse.WeightedPath(ctx, graph, "City:a", "City:b", options)
			return err
		})
	check(err)
	fmt.Println(path.IDs, path.Cost, choices[0].Property, choices[0].Reason)
	// Output: [City:a City:b] 12 km @weight
}
