package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
)

func (a *app) lintCommand() *cobra.Command {
	var schema string
	var strict bool
	format := planText
	cmd := &cobra.Command{
		Use:   "lint [PATH...]",
		Short: "Check schema files, without a store",
		Long: `Report each error in a schema, and warn of what is legal but probably not
meant. Exits 1 if there is an error.

Each PATH is one schema: a file, a directory of .pg files, or "-" for stdin.
The default is the working directory.`,
		Example: `  schema lint schema.pg
  schema lint --strict schemas/`,
		ValidArgsFunction: completeFiles("pg"),
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := a.settleFormat(cmd, &format); err != nil {
				return err
			}
			a.json = format == planJSON
			if schema != "" {
				paths = append(paths, schema)
			}
			found := diag.List{}
			for _, path := range orWorkingDirectory(paths) {
				c, err := a.compile(cmd.Context(), path)
				if faults, ok := errors.AsType[diag.List](err); ok {
					found = append(found, faults...)
				} else if err != nil {
					return err
				} else {
					found = append(found, planner.Lint(c)...)
				}
			}
			if format == planGitHub {
				if err := annotator(cmd.Context(), orWorkingDirectory(paths)[0]).Diagnostics(a.stdout, found); err != nil {
					return err
				}
			}
			return a.emitLint(found, strict)
		},
	}
	cmd.Flags().StringVar(&schema, "schema", "", "a schema's `FILE` or directory, in place of an argument")
	cmd.Flags().BoolVar(&strict, "strict", false, "exit 3 if there is a warning")
	choiceFlag(cmd, &format, "format", "the report's `FORMAT`", planText, planJSON, planGitHub)
	return cmd
}

func (a *app) emitLint(found diag.List, strict bool) error {
	count := map[diag.Severity]int{}
	for _, d := range found {
		count[d.Severity]++
	}
	var verdict error
	s, word := green, "Valid:"
	switch {
	case count[diag.Error] > 0:
		verdict, s, word = shown{found}, red, "Invalid:"
	case strict && len(found) > 0:
		verdict, s, word = errRefusalShown, red, "Refused:"
	}
	if !a.json && len(found) > 0 {
		a.diagnostics(found)
	}
	result := struct {
		Diagnostics diag.List `json:"diagnostics"`
	}{found}
	return outcome(a.emit(result, func(p *printer) {
		p.headf(s, word, "%s, %s.", words.Count(count[diag.Error], "error"), words.Count(count[diag.Warning], "warning"))
	}), verdict)
}
