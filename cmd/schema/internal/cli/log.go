package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/cmd/schema/internal/server"
	"github.com/warpschema/warpschema/internal/words"
)

func (a *app) logCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "log [TYPE[.PROPERTY]]",
		Short: "List the schema's versions",
		Long: `List the schema's versions with their steps: newest first, or oldest first in JSON.
A version from init or --from-history names the commit of the file that it takes.
With a name, list only what changed that type or property, through renames.`,
		Example: `  schema log
  schema log Issue.status`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: a.completeFromStore(subjects),
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, subject []string) (err error) {
			var versions []applier.Version
			if len(subject) == 0 {
				versions, err = g.Log(ctx)
			} else {
				versions, err = g.LogOf(ctx, subject[0])
			}
			if err != nil {
				return err
			}
			return a.emit(server.Log{Versions: versions}, func(p *printer) {
				for i, v := range slices.Backward(versions) {
					if p.version(v); i > 0 && len(subject) == 0 && v.Capabilities.Form != versions[i-1].Capabilities.Form {
						p.linef("  Upgraded to the form of %s.", v.Capabilities.Form.Clients())
					}
					if i > 0 {
						p.blank()
					}
				}
			})
		}),
	}
}

func (p *printer) version(v applier.Version) {
	p.headf(yellow, fmt.Sprint("version ", v.SchemaVersion), " %s  %s  %s", v.Commit.Short(), timestamp(v.Time), v.Author)
	for line := range strings.Lines(v.Message) {
		p.linef("  > %s", strings.TrimRight(line, "\r\n"))
	}
	if n := len(v.Revisions); n > 1 {
		p.linef("  Takes commit %.10s, and %s.", v.Revisions[n-1], words.Count(n-1, "earlier one"))
	} else if n == 1 {
		p.linef("  Takes commit %.10s.", v.Revisions[0])
	}
	var rows [][]string
	for _, step := range v.Steps {
		rows = append(rows, []string{step.Subject(), step.Summary(), string(step.Tier)})
	}
	if len(rows) == 0 {
		p.linef("  no steps")
	}
	p.table("  ", rows)
	c := v.Capabilities.EdgePropWire
	if c == nil {
		return
	}
	if c.Version == v.SchemaVersion {
		p.linef("  Edge properties: %s.", edgePropForm(c))
		return
	}
	for _, step := range v.Steps {
		if step.Activation != nil {
			p.linef("  Edge properties: %s. Amended by %s.", edgePropForm(c), step.Activation.ApprovedBy)
		}
	}
}

func timestamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
