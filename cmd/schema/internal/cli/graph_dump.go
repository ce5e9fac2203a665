package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/safejson"
	"github.com/warpschema/warpschema/warp"
)

func (a *app) graphDumpCommand() *cobra.Command {
	var at applier.At
	cmd := &cobra.Command{
		Use:   "dump",
		Short: "Print the raw graph as JSON",
		Long:  `Print the visible nodes, edges and properties as JSON, with git-warp's hash of that state.`,
		Example: `  schema graph dump
  schema graph dump --ceiling 12`,
		Args: cobra.NoArgs,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			return a.dump(ctx, g, at)
		}),
	}
	atFlags(cmd, &at)
	return cmd
}

func (a *app) dump(ctx context.Context, g *applier.Graph, at applier.At) error {
	q, err := g.RawQuery(ctx, at)
	if err != nil {
		return err
	}
	return g.Raw().View(ctx, q, func(state *warp.State) error { return a.dumpState(ctx, state) })
}

func (a *app) dumpState(ctx context.Context, state *warp.State) error {
	return state.Dump(interruptibleWriter{ctx, safejson.NewWriter(a.stdout)})
}

// interruptibleWriter is a writer that fails once its context has ended.
type interruptibleWriter struct {
	ctx context.Context
	out io.Writer
}

func (w interruptibleWriter) Write(p []byte) (int, error) {
	if err := context.Cause(w.ctx); err != nil {
		return 0, err
	}
	return w.out.Write(p)
}
