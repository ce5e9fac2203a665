package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/report"
)

func (a *app) checkCommand() *cobra.Command {
	var at applier.At
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Check that all the data fits the accepted schema",
		Long: `Check that all the data fits the accepted schema, and exit 3 if any does not.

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
			a.warnOfDrift(result)
			a.warnOfUnfinished(result.Unfinished)
			if len(result.Violations) > 0 {
				err = errRefusalShown
			}
			return outcome(a.emit(result, func(p *printer) { p.check(result, a.clientRisks(result)) }), err)
		}),
	}
	atFlags(cmd, &at)
	return cmd
}

// warnOfDrift tells of raw clients that see other data than the schema's readers do.
func (a *app) warnOfDrift(result *applier.CheckResult) {
	for _, d := range result.Drift {
		a.warnf("raw clients see a stale %s.%s in %s (%s); `%s` mends that",
			d.TypeName, d.PropertyName, words.Count(d.Count, "row"), strings.Join(d.Samples, ", "), a.offer("backfill"))
	}
}

// clientRisks words the signs that some client decides its writes from stale data.
func (a *app) clientRisks(result *applier.CheckResult) (risks []string) {
	for _, w := range result.OldWriters {
		when := "after the edge-property cutover"
		if w.Retired {
			when = "though it was retired"
		}
		risks = append(risks, fmt.Sprintf("writer %s wrote %s %s, and may not read the new form; see what it overwrote with `%s`, "+
			"upgrade it, and vouch for it with `%s`", w.Writer, w.Commit.Short(), when, a.offer("graph", "conflicts"),
			a.offer("apply", "--edge-prop-cutover").Flag("--attest", w.Writer).Flag("--approved-by", "NAME")))
	}
	if c := result.StaleCheckpoint; c != nil {
		risks = append(risks, fmt.Sprintf("a client's checkpoint lacks %s, such as %q of %s, so every client that starts from it shows stale "+
			"values; upgrade the client that wrote it, and delete it in each clone with `%s`", words.Count(c.Count, "edge property"), c.Key, c.Edge.Describe(), c.Fix))
	}
	for _, lost := range result.LostRemoves {
		risks = append(risks, fmt.Sprintf("git-warp 17 to 19 lose the remove of %s by writer %s in %s, and may still show it; `%s` mends that",
			lost.Describe(), lost.Writer, lost.Commit.Short(), a.offer("backfill", "--repeat-removes")))
	}
	return risks
}

func (a *app) warnOfUnfinished(unfinished []planner.Warning) {
	for _, w := range unfinished {
		a.warnf("%s", a.unfinishedLine(w))
	}
}

func (a *app) unfinishedLine(w planner.Warning) string {
	return fmt.Sprintf("%s (%s); run `%s`", w.Message, w.Code, a.offer("cleanup", "--finish"))
}

func (p *printer) check(result *applier.CheckResult, risks []string) {
	if len(result.Undeclared) > 0 {
		p.headf(bold, "Undeclared:", "kept in the graph, but claimed by no type.")
		var rows [][]string
		for _, u := range result.Undeclared {
			rows = append(rows, undeclaredRow(u))
		}
		p.table("  ", rows)
		p.blank()
	}
	if len(result.Deprecated) > 0 {
		p.headf(bold, "Deprecated:", "still allowed, but written since.")
		var rows [][]string
		for _, d := range result.Deprecated {
			subject, first := d.TypeName+"."+d.PropertyName, d.Samples[0]
			if d.Value != nil {
				subject += fmt.Sprintf(" = %.60q", *d.Value)
			}
			rows = append(rows, []string{subject, words.Count(d.Count, "row"), fmt.Sprintf("such as %.60q, by %s", first.ID, first.Writer), words.Clip(d.Reason, 200)})
		}
		p.table("  ", rows)
		p.blank()
	}
	for _, risk := range risks {
		p.headf(yellow, "warning:", "%s", risk)
	}
	p.violations(result.Violations)
	rows := words.Count(result.Nodes, "node") + " and " + words.Count(result.Edges, "edge")
	if n := len(result.Violations); n > 0 {
		p.headf(red, "Invalid:", "%s of schema version %d, in %s.", words.Count(n, "violation"), result.SchemaVersion, rows)
	} else if len(risks) > 0 {
		p.headf(yellow, "Valid, but at risk:", "%s fit schema version %d, with %s.", rows, result.SchemaVersion, words.Count(len(risks), "warning"))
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
		return []string{fmt.Sprintf("id prefix %q", u.Name), words.Count(u.Count, "node")}
	case applier.UndeclaredEdges:
		return []string{fmt.Sprintf("label %q from %q to %q", u.Name, u.From, u.To), words.Count(u.Count, "edge")}
	}
	return []string{fmt.Sprintf("key %q of %s", u.Name, u.TypeName), words.Count(u.Count, "value")}
}
