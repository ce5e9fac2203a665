package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/cmd/schema/internal/revision"
	"github.com/warpschema/warpschema/cmd/schema/internal/savedplan"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/planjson"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/report"
	"github.com/warpschema/warpschema/warp/storage"
)

type planFormat string

const (
	planText     planFormat = "text"
	planJSON     planFormat = "json"
	planMarkdown planFormat = "markdown"
	planGitHub   planFormat = "github"
)

func formatFlag(cmd *cobra.Command, format *planFormat) {
	choiceFlag(cmd, format, "format", "the report's `FORMAT`", planText, planJSON, planMarkdown, planGitHub)
}

// settleFormat takes --json for a format.
func (a *app) settleFormat(cmd *cobra.Command, format *planFormat) error {
	if a.json && cmd.Flags().Changed("format") && *format != planJSON {
		return usageErrorf(cmd, "--json and --format %s ask for different output: give one", *format)
	} else if a.json {
		*format = planJSON
	}
	return nil
}

type planFlags struct {
	change
	against, out string
	format       planFormat
	detailed     bool
}

// refusedPlan is the JSON of a plan that its remote kept from being made.
type refusedPlan struct {
	planjson.Plan
	Refusal string `json:"refusal"`
}

// storeFlags ask about a graph's data, so they mean nothing without a store.
var storeFlags = []string{"ceiling", "working-set", "remote", "edge-prop-cutover", "revert-to", "from-history", "expect-version"}

func (a *app) planCommand() *cobra.Command {
	f := planFlags{format: planText}
	cmd := &cobra.Command{
		Use:   "plan FILE",
		Short: "Show the steps to a new schema, and the rows in their way",
		Long: `Show the steps from the accepted schema to FILE, or to a directory of .pg
files, with the rows that each would hit and any that are in the way.

Moves no ref, and works before init. With --against it needs no store and
reads no data: it compares FILE with another file, or with the same path at
a Git revision.`,
		Example: `  schema plan schema.pg
  schema plan schema.pg --against origin/main --format markdown
  schema plan schema.pg --deny drop_type,drop_property --detailed-exitcode
  schema plan schema.pg --out reviewed.plan
  schema plan --revert-to 3`,
		RunE: func(cmd *cobra.Command, _ []string) error { return a.runPlan(cmd, &f) },
	}
	a.changeFlags(cmd, &f.change)
	atFlags(cmd, &f.options.At)
	formatFlag(cmd, &f.format)
	flags := cmd.Flags()
	flags.StringVar(&f.against, "against", "", "compare with this `FILE|REV` in place of a store")
	flags.StringVar(&f.out, "out", "", "save the plan to this `FILE` for apply --plan, unless it is refused")
	flags.BoolVar(&f.detailed, "detailed-exitcode", false, "exit 2 if the plan has steps, or a hard drop or fence is unfinished")
	_ = cmd.MarkFlagFilename("against", "pg")
	return cmd
}

func (a *app) runPlan(cmd *cobra.Command, f *planFlags) error {
	if err := a.settleFormat(cmd, &f.format); err != nil {
		return err
	}
	needsStore := false
	for _, name := range storeFlags {
		if needsStore = needsStore || cmd.Flags().Changed(name); needsStore && f.against != "" {
			return usageErrorf(cmd, "--against reads no store, so it cannot take --%s", name)
		}
	}
	f.options.Saved = f.out != ""
	var plan *planner.Plan
	next, err := a.desired(cmd, &f.change)
	if err == nil {
		plan, err = a.makePlan(cmd.Context(), f, next, needsStore)
	}
	if faults, ok := errors.AsType[diag.List](err); ok {
		return outcome(a.emitFaults(cmd.Context(), f, faults), err)
	}
	if err != nil && !errors.Is(err, applier.ErrRefused) {
		return err
	}
	if err := a.savePlan(f, plan); err != nil {
		return err
	}
	var verdict error
	switch {
	case plan.Refused():
		verdict = errRefusalShown
	case f.detailed && isPending(plan):
		verdict = shown{errPending}
	}
	if err != nil && f.format == planJSON {
		return outcome(a.emitJSON(refusedPlan{planjson.Of(plan), strings.TrimPrefix(err.Error(), applier.ErrRefused.Error()+": ")}), verdict)
	}
	return outcome(a.emitPlan(cmd.Context(), f, plan), verdict)
}

// isPending counts an unfinished hard drop or fence, since it takes an apply to finish one.
func isPending(plan *planner.Plan) bool {
	return len(plan.Steps) > 0 || slices.ContainsFunc(plan.Warnings, func(w planner.Warning) bool { return w.Code == planner.CodeUnfinished })
}

func (a *app) makePlan(ctx context.Context, f *planFlags, next *catalog.Catalog, needsStore bool) (plan *planner.Plan, err error) {
	options := planner.Options{AllowDataLoss: f.options.AllowDataLoss, Deny: f.options.Deny}
	if f.against != "" {
		return planAgainst(ctx, f.schema.path, f.against, next, options)
	}
	err = a.withGraph(ctx, func(g *applier.Graph) error {
		plan, err = g.Plan(ctx, next, f.options)
		return err
	})
	if !errors.Is(err, storage.ErrNoRepository) || needsStore {
		return plan, err
	}
	if plan, err = planner.Diff(nil, next, options); err != nil {
		return nil, err
	}
	plan.Note(planner.CodeFirstSchema, fmt.Sprintf("there is no repository yet, so this is the plan of `%s`", a.offer("init", "FILE")))
	if a.store != "" {
		plan.Warn(planner.CodeOtherGraph, "there is no store at "+a.store, diag.Fix{Text: "If one that exists is meant, correct --store."})
	}
	return plan, nil
}

func (a *app) savePlan(f *planFlags, plan *planner.Plan) error {
	switch {
	case f.out == "":
		return nil
	case isPartOf(f.out, f.schema.path) || isPartOf(f.out, f.against) || a.isStdin(f.out):
		return errors.New("--out names the schema itself, or a file that would be read as part of it: choose another file for the plan")
	case plan.Refused():
		a.notef("%s was not written, because the plan is refused", f.out)
		return nil
	}
	return savedplan.Write(f.out, plan)
}

func (a *app) emitPlan(ctx context.Context, f *planFlags, plan *planner.Plan) error {
	switch f.format {
	case planJSON:
		return report.JSON(a.stdout, plan)
	case planMarkdown:
		return report.Markdown(a.stdout, plan)
	case planGitHub:
		return annotator(ctx, f.schema.path).Plan(a.stdout, plan)
	}
	return report.Text(a.stdout, plan, a.reportOptions())
}

// emitFaults tells a reviewer, who does not see stderr, of a schema that does not compile.
func (a *app) emitFaults(ctx context.Context, f *planFlags, faults diag.List) error {
	switch f.format {
	case planMarkdown:
		return report.MarkdownDiagnostics(a.stdout, faults)
	case planGitHub:
		return annotator(ctx, f.schema.path).Diagnostics(a.stdout, faults)
	}
	return nil
}

// annotator names files from the top of a schema's repository, if it has one.
func annotator(ctx context.Context, schema string) report.Annotator {
	if located, err := revision.Locate(ctx, schema); err == nil {
		return report.Annotator{Root: located.Root()}
	}
	return report.Annotator{}
}
