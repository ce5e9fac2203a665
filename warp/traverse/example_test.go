package traverse_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warpschema/warpschema/warp/traverse"
)

func Example() {
	ctx := context.Background()
	days := []float64{2, 5, 1, 1}
	g := traverse.NewAdjacency([]traverse.Edge{
		{From: "design", To: "docs", Label: "blocks"},
		{From: "design", To: "code", Label: "blocks"},
		{From: "docs", To: "release", Label: "blocks"},
		{From: "code", To: "release", Label: "blocks"},
	})

	order, err := traverse.TopoSort(ctx, g, []string{"design"}, traverse.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(order.IDs)

	critical, err := traverse.LongestPath(ctx, g, "design", "release", traverse.Options{
		EdgeWeight: func(edge uint32) float64 { return days[edge] },
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(critical.IDs, critical.Cost)

	near, err := traverse.BFS(ctx, g, "release", traverse.Options{Direction: traverse.In, MaxDepth: new(1)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(near.IDs, near.Truncated)
	// Output:
	// [design code docs release]
	// [design code release] 6
	// [release code docs] true
}
