package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/report"
)

func (a *app) checkCommand() *cobra.Command {
	var at applier.At
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Hold all the data against the accepted schema",
		Long: `Hold all the data against the accepted schema, and exit 3 if any breaks it.

This finds what was written by clients that know nothing of the schema, or
that had not yet seen its latest version. Data that no type claims is counted
as undeclared, and is no violation.`,
		Example: `  schema check
  schema check --working-set repair --json`,
		Args: cobra.NoArgs,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			result, err := g.Check(ctx, at)
			if err != nil {
				return err
			}
			a.warnOfClients(result)
			a.warnOfUnfinished(result.Unfinished)
			if len(result.Violations) > 0 {
				err = errRefusalShown
			}
			return outcome(a.emit(result, func(p *printer) { p.check(result) }), err)
		}),
	}
	atFlags(cmd, &at)
	return cmd
}

// warnOfClients tells of raw clients that may see other data than the schema's readers do.
func (a *app) warnOfClients(result *applier.CheckResult) {
	for _, d := range result.Drift {
		a.warnf("raw clients see a stale %s.%s in %s (%s); `%s` mends that",
			d.TypeName, d.PropertyName, plural(d.Count, "row"), strings.Join(d.Samples, ", "), a.offer("backfill"))
	}
	for _, w := range result.OldWriters {
		a.warnf("writer %s wrote %s after the edge-property cutover, and may not read the new form; upgrade it, and vouch "+
			"for it with `%s`", w.Writer, w.Commit.Short(),
			a.offer("apply", "--edge-prop-cutover").Flag("--attest", w.Writer).Flag("--approved-by", "NAME"))
	}
}

func (a *app) warnOfUnfinished(unfinished []planner.Warning) {
	for _, w := range unfinished {
		a.warnf("%s", a.unfinishedLine(w))
	}
}

func (a *app) unfinishedLine(w planner.Warning) string {
	return fmt.Sprintf("%s (%s); run `%s`", w.Message, w.Code, a.offer("cleanup", "--finish"))
}

func (p *printer) check(result *applier.CheckResult) {
	if len(result.Undeclared) > 0 {
		p.headf(bold, "Undeclared:", "kept in the graph, but claimed by no type.")
		var rows [][]string
		for _, u := range result.Undeclared {
			rows = append(rows, undeclaredRow(u))
		}
		p.table("  ", rows)
		p.blank()
	}
	p.violations(result.Violations)
	rows := plural(result.Nodes, "node") + " and " + plural(result.Edges, "edge")
	if n := len(result.Violations); n > 0 {
		p.headf(red, "Invalid:", "%s of schema version %d, in %s.", plural(n, "violation"), result.SchemaVersion, rows)
	} else {
		p.headf(green, "Valid:", "%s fit schema version %d.", rows, result.SchemaVersion)
	}
}

// violations writes each with its rows and remedy, and then a blank line.
func (p *printer) violations(violations []planner.Violation) {
	if len(violations) > 0 {
		_ = report.Violations(p.out, violations, report.Options{Color: p.color}) // p.out keeps the error
		p.blank()
	}
}

func undeclaredRow(u applier.Undeclared) []string {
	switch u.Kind {
	case applier.UndeclaredNodes:
		return []string{fmt.Sprintf("id prefix %q", u.Name), plural(u.Count, "node")}
	case applier.UndeclaredEdges:
		return []string{fmt.Sprintf("label %q from %q to %q", u.Name, u.From, u.To), plural(u.Count, "edge")}
	}
	return []string{fmt.Sprintf("key %q of %s", u.Name, u.TypeName), plural(u.Count, "value")}
}
