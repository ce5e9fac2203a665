package cli

import (
	"context"
	"reflect"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/words"
)

func (a *app) inferCommand() *cobra.Command {
	var at applier.At
	var tables applier.TableOptions
	cmd := &cobra.Command{
		Use:   "infer [FILE...]",
		Short: "Propose a schema for a graph that has none, or for tables",
		Long: `Print a schema that all the data fits: node types from id prefixes, edge
types from labels and their ends, and a comment on each judgement call. What
cannot be typed is left undeclared, and listed. Changes nothing.

If the graph has a schema already, infer ignores it and describes what raw
clients see, former keys and values included.

With files, it needs no store, and prints a schema that they load into: a type
for each, a key where a column can be one, and an edge type where two columns
hold the keys of other files.`,
		Example: `  schema infer > schema.pg
  schema plan schema.pg     # after tightening it: the rows in the way
  schema init schema.pg
  schema infer stops.csv trips.csv > schema.pg`,
		ValidArgsFunction: completeFiles(dataExtensions...),
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			result, err := g.Infer(ctx, at)
			if err != nil {
				return err
			}
			if result.SchemaVersion > 0 {
				a.warnf("the graph already has a schema, which `%s` prints; this one describes what raw clients see", a.offer("show"))
			}
			if inferred, err := catalog.Compile("", []byte(result.Source)); err == nil && len(inferred.Types)+len(result.Undeclared) == 0 {
				a.warnf("the graph has no data; check --store and --graph or, in a fresh clone, run `%s` first", a.offer("sync"))
			}
			if a.json {
				return a.emitJSON(result)
			}
			if n := len(result.Undeclared); n > 0 {
				a.notef("%s of data could not be typed; see the comments that start with \"Undeclared\"", words.Count(n, "kind"))
			}
			return a.emitSource(result.Source)
		}),
	}
	ofGraph := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		if len(files) > 0 {
			return a.inferTables(cmd.Context(), files, tables)
		} else if !reflect.ValueOf(tables).IsZero() {
			return usageErrorf(cmd, "the flags for tables need files to read")
		}
		return ofGraph(cmd, files)
	}
	atFlags(cmd, &at)
	tableFlags(cmd, &tables)
	return cmd
}

func (a *app) inferTables(ctx context.Context, files []string, options applier.TableOptions) (err error) {
	if files, err = dataFiles(files); err != nil {
		return err
	}
	return a.withInputs(ctx, files, func(inputs []applier.Input) error {
		result, err := applier.InferTables(ctx, inputs, options)
		if err != nil {
			return err
		} else if a.json {
			return a.emitJSON(result)
		}
		return a.emitSource(result.Source)
	})
}
