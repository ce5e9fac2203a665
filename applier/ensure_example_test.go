package applier_test

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
)

type Counter struct {
	ID   string `json:"id"`
	Hits int32  `json:"hits"`
}

func (Counter) SchemaType() (kind, name string) { return "node", "Counter" }

func ExampleEnsure() {
	must := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	dir, err := os.MkdirTemp("", "counters")
	must(err)
	defer os.RemoveAll(dir)
	ctx, source := context.Background(), []byte(`node Counter { hits: I32 }`)

	schema, err := catalog.Compile("app.pg", source)
	must(err)
	g, result, err := applier.Ensure(ctx, applier.Config{Dir: dir}, schema, applier.Options{Backfill: true})
	must(err)
	defer g.Close()
	_, err = applier.Write(ctx, g, applier.LoadOptions{}, Counter{ID: "home", Hits: 41})
	must(err)

	for {
		snapshot, err := g.Snapshot(ctx, 0, applier.At{})
		must(err)
		counter, err := applier.Get[Counter](snapshot, "home")
		must(err)
		counter.Hits++
		_, err = applier.Write(ctx, g, applier.LoadOptions{IfState: snapshot.State()}, counter)
		snapshot.Close()
		if !errors.Is(err, applier.ErrStateMoved) {
			must(err)
			break
		}
	}
	fmt.Println("version", result.SchemaVersion)
	_, err = g.Export(ctx, os.Stdout, applier.ExportOptions{})
	must(err)
	// Output:
	// version 1
	// {"type":"Counter","data":{"id":"home","hits":42}}
}
