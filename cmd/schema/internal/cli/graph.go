package cli

import "github.com/spf13/cobra"

func (a *app) graphCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "graph",
		Short: "Read and write the raw graph, as git-warp's clients see it",
		Long: `Read and write the raw graph, as git-warp's clients see it: by stored ids,
labels and keys, with or without a schema.`,
	}
	cmd.AddCommand(
		a.graphDumpCommand(),
		a.graphWriteCommand(),
		a.graphTimelineCommand(),
		a.graphReceiptsCommand(),
		a.graphConflictsCommand(),
		a.graphProvenanceCommand(),
		a.graphNeighborsCommand(),
		a.graphTraverseCommand(),
		a.graphWorkingSetCommand(),
		a.graphCoverageCommand(),
		a.graphVerifyCommand(),
	)
	return cmd
}
