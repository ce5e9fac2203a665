// Command schema gives a git-warp graph a typed schema, and changes that schema safely.
package main

import (
	"os"

	"github.com/warpschema/warpschema/cmd/schema/internal/cli"
)

// version is set in a release, with -ldflags "-X main.version=v1.2.3".
var version string

func main() { os.Exit(cli.Main(version)) }
