package applier_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
)

// sampleStore makes a graph with two issues, in a directory that the caller removes.
func sampleStore(ctx context.Context) (dir string) {
	dir, err := os.MkdirTemp("", "example")
	exitOn(err)
	first, err := catalog.Compile("v1.pg", []byte(`node Issue { slug: String @key  status: enum(open, done, wontfix) }`))
	exitOn(err)
	_, err = applier.Init(ctx, applier.Config{Dir: dir}, first, applier.InitOptions{})
	exitOn(err)
	g, err := applier.Open(ctx, applier.Config{Dir: dir})
	exitOn(err)
	defer g.Close()
	_, err = g.Load(ctx, []applier.Input{{Name: "issues.jsonl", Reader: strings.NewReader(`
		{"type":"Issue","data":{"slug":"login","status":"open"}}
		{"type":"Issue","data":{"slug":"fax","status":"wontfix"}}`)}}, applier.LoadOptions{})
	exitOn(err)
	return dir
}

func exitOn(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleGraph_Apply() {
	ctx := context.Background()
	dir := sampleStore(ctx)
	defer os.RemoveAll(dir)
	next, err := catalog.Compile("v2.pg", []byte(`node Issue { slug: String @key  status: enum(open, done) }`))
	exitOn(err)

	g, err := applier.Open(ctx, applier.Config{Dir: dir})
	exitOn(err)
	defer g.Close()
	result, err := g.Apply(ctx, next, applier.Options{})
	if errors.Is(err, applier.ErrRefused) {
		for _, violation := range result.Violations {
			fmt.Println(violation.Code, violation.Values, violation.Samples[0].ID)
		}
	}
	fmt.Println("applied:", result.Applied)
	// Output:
	// OG-MF-105 map[wontfix:1] fax
	// applied: false
}

func ExampleGraph_Snapshot() {
	ctx := context.Background()
	dir := sampleStore(ctx)
	defer os.RemoveAll(dir)
	g, err := applier.Open(ctx, applier.Config{Dir: dir})
	exitOn(err)
	defer g.Close()

	snapshot, err := g.Snapshot(ctx, 0, applier.At{})
	exitOn(err)
	defer snapshot.Close()
	table, err := snapshot.Table(catalog.Node, "Issue")
	exitOn(err)
	defer table.Release()
	for i := range int(table.NumCols()) {
		fmt.Println(table.Column(i).Name(), table.Column(i).Data().Chunk(0))
	}
	// Output:
	// id ["fax" "login"]
	// slug ["fax" "login"]
	// status ["wontfix" "open"]
}
