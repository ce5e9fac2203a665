package cli

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/safejson"
	"github.com/warpschema/warpschema/internal/words"
)

func (a *app) exportCommand() *cobra.Command {
	var options applier.ExportOptions
	var dir string
	format := applier.JSONL
	cmd := &cobra.Command{
		Use:   "export [--violating [FILE]]",
		Short: "Print the rows as JSONL, or write them as CSV, Parquet or Arrow files",
		Long: `Print the rows as JSONL that load reads back, or write a CSV, Parquet or Arrow IPC
file for each type, which load reads back too.

A value that does not fit its type is printed as it is stored, with a warning;
the exit code is still 0.

--violating chooses the rows that break the accepted schema or, with FILE, those
in the way of that. They are printed as the accepted schema has them.`,
		Example: `  schema export > backup.jsonl
  schema export --type Issue --where status=open --where points=null
  schema export --type Issue --filter "points > 8 && title.contains('bug')"
  schema export --violating next.pg
  schema export --at 1
  schema export --format parquet --out tables/`,
		Args: func(cmd *cobra.Command, args []string) error {
			if options.Violating {
				return cobra.MaximumNArgs(1)(cmd, args)
			}
			return cobra.NoArgs(cmd, args)
		},
		ValidArgsFunction: completeFiles("pg"),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if len(args) > 0 {
				if options.Planned, err = a.compile(cmd.Context(), args[0]); err != nil {
					return err
				}
			}
			if (format != applier.JSONL) != (dir != "") {
				return usageErrorf(cmd, "--out DIR goes together with --format csv, parquet or arrow; JSONL goes to stdout")
			}
			return a.withGraph(cmd.Context(), func(g *applier.Graph) error { return a.export(cmd.Context(), g, dir, format, options) })
		},
	}
	atFlags(cmd, &options.At)
	remoteFlag(cmd, &options.Remote, readsThere)
	a.versionFlag(cmd, "at", &options.Version, "use schema version `N`, with the data as it stood when N was superseded")
	choiceFlag(cmd, &format, "format", "the `FORMAT`", applier.JSONL, applier.CSV, applier.Parquet, applier.Arrow)
	flags := cmd.Flags()
	flags.StringVar(&dir, "out", "", "write the files to this new or empty `DIR`")
	flags.StringSliceVar(&options.Types, "type", nil, "only these `TYPES` or interfaces")
	flags.StringVar(&options.Filter, "filter", "", "only the rows for which this `EXPRESSION` is true")
	flags.BoolVar(&options.Violating, "violating", false, "only the rows in the way of the accepted schema, or of FILE")
	flags.Func("where", "only the rows with this `PROPERTY=VALUE`, which may be null; repeatable", func(text string) error {
		property, value, ok := strings.Cut(text, "=")
		if !ok || property == "" {
			return errors.New("write PROPERTY=VALUE, such as status=open")
		}
		options.Where = append(options.Where, applier.Condition{Property: property, Value: value})
		return nil
	})
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

// export writes files to dir or, with none, JSONL to stdout.
func (a *app) export(ctx context.Context, g *applier.Graph, dir string, format applier.Format, options applier.ExportOptions) error {
	if dir == "" {
		out := a.stdout
		if _, onScreen := out.(sharedStream); onScreen {
			out = safejson.NewWriter(out) // elsewhere, the bytes stay those of earlier releases
		}
		result, err := g.Export(ctx, out, options)
		if err == nil && result.Misfits > 0 {
			a.warnf("%s out of type or enum, exported as stored; `%s` names the rows", words.Count(result.Misfits, "value"), options.At.Of(a.offer("check")))
		}
		if err == nil && result.Rows == 0 && len(options.Where) > 0 {
			a.notef("no row matches --where")
		} else if err == nil && result.Rows == 0 && (options.Filter != "" || options.Violating) {
			a.notef("no row matches")
		}
		return err
	}
	result, err := g.ExportFiles(ctx, dir, format, options)
	if err != nil {
		return err
	}
	if result.Misfits > 0 && format == applier.CSV {
		a.warnf("%s out of type or enum, exported as stored; `%s` names the rows", words.Count(result.Misfits, "value"), options.At.Of(a.offer("check")))
	} else if result.Misfits > 0 {
		a.warnf("%s out of type or enum, and null where a column cannot hold one; `%s` names the rows", words.Count(result.Misfits, "value"), options.At.Of(a.offer("check")))
	}
	return a.emit(result, func(p *printer) { p.headf(green, "Exported:", "%s, into %s.", words.Count(result.Rows, "row"), dir) })
}
