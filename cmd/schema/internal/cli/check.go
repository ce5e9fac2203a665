package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/report"
)

func (a *app) checkCommand() *cobra.Command {
	var options applier.CheckOptions
	format := planText
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Check that all the data fits the accepted schema",
		Long: `Check that all the data fits the accepted schema, and exit 3 if any does not.

This finds what was written by clients that know nothing of the schema, or
that had not yet seen its latest version, and says who still writes former keys
and values. Data that no type claims is counted as undeclared, and is no violation.

--strict also exits 3 on undeclared data, on edges whose end is gone, and if a
backfill is due.`,
		Example: `  schema check
  schema check --strict --remote origin --format github
  schema check --working-set repair --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := a.settleFormat(cmd, &format); err != nil {
				return err
			}
			return a.withGraph(cmd.Context(), func(g *applier.Graph) error {
				result, err := g.CheckWith(cmd.Context(), options)
				if err != nil {
					return err
				}
				if len(result.Violations) > 0 || options.Strict && !result.IsClean() {
					err = errRefusalShown
				}
				return outcome(a.emitCheck(result, options, format), err)
			})
		},
	}
	atFlags(cmd, &options.At)
	remoteFlag(cmd, &options.Remote, readsThere)
	formatFlag(cmd, &format)
	cmd.Flags().BoolVar(&options.Strict, "strict", false, "also exit 3 on drift, undeclared data and edges whose end is gone")
	return cmd
}

func (a *app) emitCheck(result *applier.CheckResult, options applier.CheckOptions, format planFormat) error {
	risks, drift := a.clientRisks(result), a.driftLines(result, options.Remote)
	c := report.Check{Violations: result.Violations}
	if options.Strict {
		c.Failures, drift = slices.Concat(drift, strayLines(result)), nil
	}
	c.Verdict, c.Grounds = checkVerdict(result, len(c.Failures), len(risks))
	if format == planText || format == planJSON {
		for _, line := range drift {
			a.warnf("%s", line)
		}
		a.warnOfUnfinished(result.Unfinished)
		if format == planJSON {
			return a.emitJSON(result)
		}
		return a.emitText(func(p *printer) { p.check(result, c, risks) })
	}
	if c.Warnings = slices.Concat(risks, drift); !options.Strict {
		c.Warnings = append(c.Warnings, strayLines(result)...)
	}
	for _, w := range result.Unfinished {
		c.Warnings = append(c.Warnings, a.unfinishedLine(w))
	}
	for _, w := range result.OutdatedWrites {
		c.Warnings = append(c.Warnings, w.String())
	}
	if format == planMarkdown {
		return c.Markdown(a.stdout)
	}
	return report.Annotator{}.Check(a.stdout, c)
}

func checkVerdict(result *applier.CheckResult, failures, risks int) (verdict, grounds string) {
	rows := words.Count(result.Nodes, "node") + " and " + words.Count(result.Edges, "edge")
	fit := fmt.Sprintf("%s fit schema version %d", rows, result.SchemaVersion)
	switch n := len(result.Violations); {
	case n > 0:
		return "Invalid", fmt.Sprintf("%s of schema version %d, in %s", words.Count(n, "violation"), result.SchemaVersion, rows)
	case failures > 0:
		return "Not clean", fit + ", but the strict check has " + words.Count(failures, "finding")
	case risks > 0:
		return "Valid, but at risk", fit + ", with " + words.Count(risks, "warning")
	}
	return "Valid", fit
}

// strayLines tells of the data that no table shows.
func strayLines(result *applier.CheckResult) (lines []string) {
	for _, u := range result.Undeclared {
		row := undeclaredRow(u)
		lines = append(lines, fmt.Sprintf("the %s is undeclared: %s, %s; declare it, or remove the data", row[0], row[1], row[2]))
	}
	for _, d := range result.Dangling {
		lines = append(lines, fmt.Sprintf("%s has %s whose end is gone, %s; remove a node's edges with the node", d.TypeName, words.Count(d.Count, "edge"), suchAs(d.Sample)))
	}
	return lines
}

func suchAs(s applier.RawSample) string { return fmt.Sprintf("such as %.60q, by %s", s.ID, s.Writer) }

// driftLines tells of raw clients that see other data than the schema's readers do.
func (a *app) driftLines(result *applier.CheckResult, remote string) (lines []string) {
	for _, d := range result.Drift {
		clients := "raw clients"
		if d.FormerKey != "" {
			clients = fmt.Sprintf("clients of the former key %q", d.FormerKey)
		}
		lines = append(lines, fmt.Sprintf("%s see a stale %s.%s in %s (%s); `%s` mends that",
			clients, d.TypeName, d.PropertyName, words.Count(d.Count, "row"), strings.Join(d.Samples, ", "), withRemote(a.offer("backfill"), remote)))
	}
	return lines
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

func (p *printer) check(result *applier.CheckResult, c report.Check, risks []string) {
	if len(result.Undeclared) > 0 && c.Failures == nil {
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
	if len(result.OutdatedWrites) > 0 {
		p.headf(bold, "Outdated:", "written by clients that are behind the schema.")
		var rows [][]string
		for _, w := range result.OutdatedWrites {
			rows = append(rows, []string{w.Writer, fmt.Sprintf("key %q of %s", w.Key, w.TypeName), strings.ReplaceAll(string(w.Reason), "_", " "),
				words.Count(w.Count, "row"), "last at " + timestamp(w.Time), w.Commit.Short()})
		}
		p.table("  ", rows)
		p.blank()
	}
	for _, failure := range c.Failures {
		p.headf(red, "✗", "%s", failure)
	}
	for _, risk := range risks {
		p.headf(yellow, "warning:", "%s", risk)
	}
	p.violations(result.Violations)
	colour := green
	if len(c.Violations)+len(c.Failures) > 0 {
		colour = red
	} else if len(risks) > 0 {
		colour = yellow
	}
	p.headf(colour, c.Verdict+":", "%s.", c.Grounds)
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
		return []string{fmt.Sprintf("id prefix %q", u.Name), words.Count(u.Count, "node"), suchAs(u.Sample)}
	case applier.UndeclaredEdges:
		return []string{fmt.Sprintf("label %q from %q to %q", u.Name, u.From, u.To), words.Count(u.Count, "edge"), suchAs(u.Sample)}
	}
	return []string{fmt.Sprintf("key %q of %s", u.Name, u.TypeName), words.Count(u.Count, "value"), suchAs(u.Sample)}
}
