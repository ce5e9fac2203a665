package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/cmd/schema/internal/revision"
	"github.com/warpschema/warpschema/cmd/schema/internal/server"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/report"
)

// change is what plan and apply are both told.
type change struct {
	schema               schemaArg
	options              applier.Options
	cutover, fromHistory bool
	answers              applier.CutoverOptions
}

// gateFlags answer the gates of the cutover.
var gateFlags = []string{"attest", "retire", "attest-readers", "fence", "approved-by"}

func (a *app) changeFlags(cmd *cobra.Command, c *change) {
	c.schema.addTo(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&c.options.AllowDataLoss, "allow-data-loss", false, "make every drop hard: nothing brings its data back")
	flags.BoolVar(&c.options.AllowEmpty, "allow-empty", false, "let a schema with no types drop all the rows")
	flags.Func("deny", "refuse a plan with a step of these `KINDS`, such as drop_type,drop_property; rollback refuses an earlier version's file", c.deny)
	remoteFlag(cmd, &c.options.Remote, "apply publishes there")
	a.versionFlag(cmd, "revert-to", &c.options.RevertTo, "go back to schema version `N`, with its values; FILE is then optional")
	flags.BoolVar(&c.fromHistory, "from-history", false, "take each commit of FILE that the store has not, as one version each")
	a.versionFlag(cmd, "expect-version", &c.options.ExpectVersion, "refuse unless the schema is at version `N`")
	_ = cmd.RegisterFlagCompletionFunc("deny", completeKinds)
	flags.BoolVar(&c.cutover, "edge-prop-cutover", false, "move edge properties to their own wire form, for good; FILE is then optional")
	flags.StringSliceVar(&c.answers.Attest, "attest", nil, "cutover: vouch that these `WRITERS` read the new form")
	flags.StringSliceVar(&c.answers.Retire, "retire", nil, "cutover: say that these `WRITERS` will never write again; check lists one that does")
	flags.BoolVar(&c.answers.AttestReaders, "attest-readers", false, "cutover: vouch that all readers are git-warp 12.3 or newer, and none uses its sync protocol")
	flags.BoolVar(&c.answers.Fence, "fence", false, "cutover: make the JavaScript clients fail instead of diverging")
	flags.StringVar(&c.answers.ApprovedBy, "approved-by", "", "cutover: record this `NAME` as having approved it")
}

func (c *change) deny(list string) error {
	for word := range strings.SplitSeq(list, ",") {
		kind := planner.Kind(strings.TrimSpace(word))
		if err := oneOf(kind, planner.Deniable()); err != nil {
			return err
		}
		c.options.Deny = append(c.options.Deny, kind)
	}
	return nil
}

func completeKinds(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	kinds := asStrings(planner.Deniable())
	for i := range kinds {
		kinds[i] = typed[:strings.LastIndex(typed, ",")+1] + kinds[i]
	}
	return kinds, cobra.ShellCompDirectiveNoFileComp
}

// desired settles the options, and gives the schema to change to: nil for a cutover or a revert alone.
func (a *app) desired(cmd *cobra.Command, c *change) (*catalog.Catalog, error) {
	if c.cutover {
		c.options.Cutover = &c.answers
	} else if i := slices.IndexFunc(gateFlags, cmd.Flags().Changed); i >= 0 {
		return nil, usageErrorf(cmd, "--%s is for the cutover, so it needs --edge-prop-cutover", gateFlags[i])
	}
	next, err := a.compileArg(cmd, &c.schema, c.cutover || c.options.RevertTo != 0)
	switch {
	case err != nil || !c.fromHistory:
		return next, err
	case c.cutover || c.options.RevertTo != 0:
		return nil, usageErrorf(cmd, "--from-history takes its changes from the commits, so it goes with neither --revert-to nor --edge-prop-cutover")
	case c.schema.path == stdinArg:
		return nil, usageErrorf(cmd, "a schema on stdin has no history: name its file")
	}
	located, err := revision.Locate(cmd.Context(), c.schema.path)
	if err != nil {
		return nil, fmt.Errorf("--from-history needs %s to be in a Git work tree: %w", c.schema.path, err)
	}
	c.options.History = located.History(cmd.Context())
	return next, nil
}

func (a *app) reportOptions() report.Options {
	return report.Options{Color: a.colorOut}
}

// emitResult prints what became of a plan, and gives the error that ends the command.
func (a *app) emitResult(result *applier.Result, err error, remote string) error {
	if result == nil {
		return err
	}
	// What is about no one step is told on stderr too, for the log of a deployment.
	if errors.Is(err, applier.ErrRefused) && result.Refusal == "" {
		err = shown{err}
	}
	if a.json {
		return outcome(a.emitJSON(server.OutcomeOf(result)), err)
	}
	return outcome(a.resultText(result, remote), err)
}

func (a *app) resultText(result *applier.Result, remote string) error {
	options, plan := a.reportOptions(), *result.Plan
	if result.Applied {
		// Violations that were allowed are not the plan's verdict.
		options.Applied, plan.Violations = result.SchemaVersion, nil
	}
	if err := report.Text(a.stdout, &plan, options); err != nil {
		return err
	}
	return a.emitText(func(p *printer) {
		if a.backfilled(p, result.Backfill); result.NeedsBackfill {
			p.linef("Raw clients see the old keys and values until `%s`.", withRemote(a.offer("backfill"), remote))
		}
		e := result.Erasure
		if e == nil {
			return
		}
		clients := "raw clients too"
		if slices.ContainsFunc(plan.Warnings, func(w planner.Warning) bool { return w.Code == planner.CodeOldClients }) {
			clients += ", from git-warp 12.3 on"
		}
		p.headf(yellow, "Erased:", "%s, %s and %s, for %s.", words.Count(e.Values, "value"), words.Count(e.Nodes, "node"), words.Count(e.Edges, "edge"), clients)
		if !plan.Erases() { // or else its note has said so
			p.linef("%s", e.Remains)
		}
	})
}
