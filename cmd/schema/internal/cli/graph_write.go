package cli

import (
	"bytes"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/warp/storage"
)

// maxOpsFile is well above the JSON of the largest patch that git-warp reads.
const maxOpsFile = 64 << 20

func (a *app) graphWriteCommand() *cobra.Command {
	var at applier.At
	cmd := &cobra.Command{
		Use:   "write OPS.json",
		Short: "Write one patch, unchecked",
		Long: `Write a JSON array of ops as one patch, and print its commit. "-" reads stdin.

The patch is not checked against the schema, and is read like one from a
client that knows nothing of schemas. The ops, and their fields beside "op":

  addNode, removeNode    id
  setProp                id, key, value
  addEdge, removeEdge    from, to, label
  setEdgeProp            from, to, label, key, value
  attachContent          id, content, mime
  attachEdgeContent      from, to, label, content, mime`,
		Example:           `  echo '[{"op":"addNode","id":"Person:ada"}]' | schema graph write -`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFiles("json"),
		RunE: func(cmd *cobra.Command, args []string) error {
			name, ops, err := a.readInput(cmd.Context(), args[0], maxOpsFile+1)
			if err != nil {
				return err
			}
			if len(ops) > maxOpsFile {
				return fmt.Errorf("%s is over the limit of %d MiB: split it into several patches", name, maxOpsFile>>20)
			}
			if ops, err = io.ReadAll(grammar.NewTextReader(bytes.NewReader(ops))); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			return a.withGraph(cmd.Context(), func(g *applier.Graph) error {
				commit, err := g.WriteRaw(cmd.Context(), ops, at)
				if err != nil {
					return fmt.Errorf("%s: %w", name, err)
				}
				result := struct {
					Commit storage.Hash `json:"commit"`
				}{commit}
				return a.emit(result, func(p *printer) { p.linef("%s", commit) })
			})
		},
	}
	workingSetFlag(cmd, &at.WorkingSet)
	return cmd
}
