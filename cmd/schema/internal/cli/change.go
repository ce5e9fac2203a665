package cli

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/report"
)

// change is what plan and apply are both told.
type change struct {
	schema  schemaArg
	options applier.Options
}

func (c *change) addTo(cmd *cobra.Command) {
	c.schema.addTo(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&c.options.AllowDataLoss, "allow-data-loss", false, "make every drop hard: nothing brings its data back")
	flags.Func("deny", "refuse a plan with a step of these `KINDS`, such as drop_type,drop_property", c.deny)
	flags.StringVar(&c.options.Remote, "remote", "", "count the patches and versions of this Git `REMOTE` too; apply publishes there")
	_ = cmd.RegisterFlagCompletionFunc("deny", completeKinds)
}

func (c *change) deny(list string) error {
	for word := range strings.SplitSeq(list, ",") {
		kind := planner.Kind(strings.TrimSpace(word))
		if err := oneOf(kind, planner.Kinds()); err != nil {
			return err
		}
		c.options.Deny = append(c.options.Deny, kind)
	}
	return nil
}

func completeKinds(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	kinds := words(planner.Kinds())
	for i := range kinds {
		kinds[i] = typed[:strings.LastIndex(typed, ",")+1] + kinds[i]
	}
	return kinds, cobra.ShellCompDirectiveNoFileComp
}

// desired gives the schema to change to.
func (a *app) desired(cmd *cobra.Command, c *change) (*catalog.Catalog, error) {
	return a.compileArg(cmd, &c.schema, false)
}

func (a *app) reportOptions() report.Options {
	return report.Options{Color: a.colorOut, Warnings: a.stderr}
}

// emitResult prints what became of a plan, and gives the error that ends the command.
func (a *app) emitResult(result *applier.Result, err error) error {
	stale := errors.Is(err, applier.ErrStalePlan)
	switch {
	case result == nil:
		return err
	case errors.Is(err, applier.ErrRefused) && !stale && result.Refused():
		err = shown{err}
	}
	if a.json {
		return outcome(a.emitJSON(result), err)
	}
	if stale {
		return err
	}
	return outcome(a.resultText(result), err)
}

func (a *app) resultText(result *applier.Result) error {
	options, plan := a.reportOptions(), *result.Plan
	if result.Applied {
		// Violations that were allowed are not the plan's verdict.
		options.Applied, plan.Violations = result.SchemaVersion, nil
	}
	return report.Text(a.stdout, &plan, options)
}
