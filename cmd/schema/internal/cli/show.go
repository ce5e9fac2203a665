package cli

import (
	"context"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/cmd/schema/internal/server"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner/report"
)

type showFormat string

const (
	showSource   showFormat = "source"
	showMermaid  showFormat = "mermaid"
	showMarkdown showFormat = "markdown"
)

func (a *app) showCommand() *cobra.Command {
	var version int
	format := showSource
	cmd := &cobra.Command{
		Use:     "show",
		Aliases: []string{"get"},
		Short:   "Print the accepted schema",
		Long: `Print the source of the accepted schema, or of an earlier version; or a diagram
of it, or a reference page with its descriptions.`,
		Example: `  schema show > schema.pg
  schema show --at 1
  schema show --format markdown > SCHEMA.md`,
		Args: cobra.NoArgs,
		PreRunE: func(cmd *cobra.Command, _ []string) error {
			if a.json && format != showSource {
				return usageErrorf(cmd, "--json and --format %s ask for different output: give one", format)
			}
			return nil
		},
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			c, err := g.Schema(ctx, version)
			if err != nil {
				return err
			}
			switch {
			case format == showMermaid:
				return report.Diagram(a.stdout, c)
			case format == showMarkdown:
				return report.Reference(a.stdout, c)
			case a.json:
				return a.emitJSON(server.Describe(ctx, g, c, a.config().Logger))
			}
			return a.emitSource(c.Text())
		}),
	}
	a.versionFlag(cmd, "at", &version, "print version `N`")
	choiceFlag(cmd, &format, "format", "the `FORMAT`", showSource, showMermaid, showMarkdown)
	return cmd
}

// emitSource prints a schema: byte for byte, unless to a terminal, which a comment could steer.
func (a *app) emitSource(source string) error {
	if _, onScreen := a.stdout.(sharedStream); onScreen {
		var safe strings.Builder
		for line := range strings.Lines(source) {
			cells := strings.Split(strings.TrimRight(line, "\r\n"), "\t")
			for i := range cells {
				cells[i] = diag.Escape(cells[i])
			}
			safe.WriteString(strings.Join(cells, "\t") + "\n")
		}
		source = safe.String()
	}
	_, err := io.WriteString(a.stdout, source)
	return err
}
