package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/cmd/schema/internal/lsp"
)

func (a *app) lspCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lsp",
		Short: "Serve an editor, by the Language Server Protocol",
		Long: `Serve an editor on stdin and stdout: diagnostics and their fixes, formatting,
completion, hover, definitions, symbols, and a rename that writes its hint.

The store is the repository that holds the file, unless --store names another.
Saving a file shows what plan would say of it. Nothing is written to the store.`,
		Example: `  schema lsp
  schema lsp --store ../data --graph main`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if isTerminal(a.stdin) {
				a.notef("this command is for an editor to start; waiting for its messages until Ctrl-D")
			}
			in := interruptible(cmd.Context(), io.NopCloser(a.stdin))
			return lsp.Serve(cmd.Context(), in, a.stdout, lsp.Config{Store: a.store, Graph: a.graph, Version: cmd.Root().Version})
		},
	}
	// VS Code's client passes it to every server.
	cmd.Flags().Bool("stdio", true, "")
	_ = cmd.Flags().MarkHidden("stdio")
	return cmd
}
