// This gives make.sh the stand-in for git-warp's migration to 19.
package main

import (
	"context"
	"errors"
	"log"
	"os"

	"github.com/warpschema/warpschema/internal/migratetest"
	"github.com/warpschema/warpschema/warp"
)

func main() {
	ctx := context.Background()
	g, err := warp.Open(ctx, warp.Config{Dir: os.Args[1]})
	if err == nil {
		err = errors.Join(migratetest.Migrate(ctx, g), g.Close())
	}
	if err != nil {
		log.Fatal(err)
	}
}
