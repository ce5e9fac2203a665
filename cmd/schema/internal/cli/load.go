package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/embed"
	"github.com/warpschema/warpschema/cmd/schema/internal/atomicfile"
	"github.com/warpschema/warpschema/internal/words"
)

const embedKeyVariable = "SCHEMA_EMBED_KEY"

func (a *app) loadCommand() *cobra.Command {
	var data []string
	var embedding embedFlags
	options := applier.LoadOptions{Mode: applier.Merge, Tables: &applier.TableOptions{}}
	var rejects string
	cmd := &cobra.Command{
		Use:   "load DATA...",
		Short: "Write rows from JSONL, CSV, Parquet or Arrow files, all or none",
		Long: `Check files against the schema and write their rows, all or none.
"-" reads stdin, and a directory stands for its files. A line of JSONL is a node or an edge:

  {"type":"Person","data":{"handle":"ada","name":"Ada"}}
  {"edge":"Knows","from":"ada","to":"bo","data":{"since":"2024-05-01"}}

Any other file is a table of one type: CSV, TSV, flat JSON, Parquet or Arrow.
Its columns match properties in any letter case or spacing, and an edge's ends
are "from" and "to". How a text file was saved is found out from all of it.

The modes:

  merge      create each row, or set the properties given; null clears one
  append     create each row, and refuse one that exists
  overwrite  replace all rows of the types that the files have
  delete     remove each row, and a node's edges with it

With --embed-url, absent @embed vectors are fetched from an OpenAI-compatible
server. Its key, if it needs one, is read from ` + embedKeyVariable + `.`,
		Example: `  schema load people.jsonl issues.jsonl
  schema load --type Knows knows.csv --map person=from --map friend=to --rejects bad.csv
  schema export --type Issue --where status=wontfix | schema load --mode delete -
  schema load notes.jsonl --embed-url http://localhost:11434 --embed-model nomic-embed-text`,
		ValidArgsFunction: completeFiles(dataExtensions...),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			files := slices.Concat(args, data)
			switch first := slices.Index(files, stdinArg); {
			case len(files) == 0:
				return usageErrorf(cmd, `name the data files, as in "schema load data.jsonl", or give "-" for stdin`)
			case first >= 0 && slices.Contains(files[first+1:], stdinArg):
				return usageErrorf(cmd, `"-" is given twice, and stdin can be read only once`)
			}
			if options.Embedder, err = embedding.embedder(cmd, a.config().Logger); err != nil {
				return err
			}
			return a.load(cmd.Context(), files, rejects, options)
		},
	}
	a.lockFlag(cmd)
	workingSetFlag(cmd, &options.WorkingSet)
	choiceFlag(cmd, &options.Mode, "mode", "the `MODE`", applier.Merge, applier.Append, applier.Overwrite, applier.Delete)
	flags := cmd.Flags()
	flags.StringArrayVar(&data, "data", nil, "a data `FILE`, in place of an argument")
	flags.BoolVar(&options.CreateEnds, "create-ends", false, "make the nodes that edges name, if there are none")
	flags.StringVar(&rejects, "rejects", "", "write the rows that do not fit to this `FILE`, and load the rest")
	tableFlags(cmd, options.Tables)
	mapFlags(cmd, options.Tables)
	embedding.addTo(cmd)
	landingFlags(cmd, &options.Remote, &options.IfState, &options.Backfill, &options.DryRun)
	return cmd
}

func dryRunFlag(cmd *cobra.Command, dryRun *bool) {
	cmd.Flags().BoolVar(dryRun, "dry-run", false, "validate and count, but write nothing")
}

type embedFlags embed.Config

func (e *embedFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVar(&e.URL, "embed-url", "", "the embedding server's `URL`; there is no default")
	cmd.Flags().StringVar(&e.Model, "embed-model", "", "the embedding model's `NAME`")
}

// embedder gives nil if the flags name none.
func (e *embedFlags) embedder(cmd *cobra.Command, log *slog.Logger) (applier.Embedder, error) {
	switch {
	case (e.URL == "") != (e.Model == ""):
		return nil, usageErrorf(cmd, "--embed-url and --embed-model go together")
	case e.URL == "":
		return nil, nil
	}
	e.Key, e.Logger = os.Getenv(embedKeyVariable), log
	return embed.New(embed.Config(*e))
}

func (a *app) load(ctx context.Context, files []string, rejects string, options applier.LoadOptions) (err error) {
	if files, err = dataFiles(files); err != nil {
		return err
	}
	var staged *atomicfile.File
	if rejects != "" {
		if slices.ContainsFunc(files, func(file string) bool { return sameFile(file, rejects) }) || a.isStdin(rejects) {
			return fmt.Errorf("--rejects %s is one of the files to load: choose another", rejects)
		}
		if staged, err = atomicfile.Create(rejects); err != nil {
			return err
		}
		defer staged.Discard()
		options.Rejects = staged
	}
	return a.withInputs(ctx, files, func(inputs []applier.Input) error {
		return a.withGraph(ctx, func(g *applier.Graph) error {
			result, err := g.Load(ctx, inputs, options)
			if staged != nil && result != nil && (result.Loaded || result.DryRun) {
				if err = errors.Join(err, staged.Publish()); result.Rejected > 0 {
					a.warnf("%s rejected; %s has the reasons, and loads once it is mended", words.Count(result.Rejected, "row"), rejects)
				}
			}
			return a.tellLoad(result, err)
		})
	})
}

func (a *app) tellLoad(result *applier.LoadResult, err error) error {
	if result == nil {
		return err
	}
	refused := errors.Is(err, applier.ErrRefused)
	if len(result.Errors)+len(result.Violations) > 0 && err != nil {
		err = shown{err}
	}
	if !a.json || !refused {
		for _, fault := range result.Errors {
			a.stderrLine("error: ", red, fault.Error())
		}
	}
	for _, warning := range result.Warnings {
		a.warnf("%s", warning.Error())
	}
	if result.Joined > 0 {
		a.notef("%s joined to an earlier line for the same row", words.Count(result.Joined, "line"))
	}
	if result.Pending > 0 {
		a.notef("%s pending; load again with --embed-url and --embed-model to fill them", words.Count(result.Pending, "@embed vector"))
	}
	return outcome(a.emit(result, func(p *printer) { p.loaded(result, refused); a.backfilled(p, result.Backfill) }), err)
}

func (p *printer) loaded(result *applier.LoadResult, refused bool) {
	switch {
	case result.Refusal != "": // it is told on stderr
	case refused && len(result.Violations) > 0:
		p.violations(result.Violations)
		p.headf(red, "Refused:", "%s. Nothing was loaded.", words.Count(len(result.Violations), "violation"))
	case refused:
		p.headf(red, "Refused:", "the data does not fit the schema. Nothing was loaded.")
	case result.DryRun:
		p.headf(green, "Dry run:", "%s. Nothing was written.", loadSummary(result))
	case result.Loaded && result.Commit.IsZero():
		p.headf(green, "No changes:", "%s.", loadSummary(result))
	case result.Loaded:
		p.headf(green, "Loaded:", "%s.", loadSummary(result))
	}
}

func loadSummary(result *applier.LoadResult) string {
	var clauses []string
	add := func(nodes, edges int64, verb string) {
		var counts []string
		if nodes > 0 {
			counts = append(counts, words.Count(nodes, "node"))
		}
		if edges > 0 {
			counts = append(counts, words.Count(edges, "edge"))
		}
		if len(counts) > 0 {
			clauses = append(clauses, strings.Join(counts, " and ")+" "+verb)
		}
	}
	add(result.Nodes.Created, result.Edges.Created, "created")
	add(result.Nodes.Updated, result.Edges.Updated, "updated")
	add(result.Nodes.Deleted, result.Edges.Deleted, "deleted")
	add(result.Nodes.Unchanged, result.Edges.Unchanged, "unchanged")
	if result.Missing > 0 {
		clauses[len(clauses)-1] += " (" + grouped(result.Missing) + " not found)"
	}
	if result.Embedded > 0 {
		clauses = append(clauses, words.Count(result.Embedded, "vector")+" embedded")
	}
	if result.Rejected > 0 {
		clauses = append(clauses, words.Count(result.Rejected, "row")+" rejected")
	}
	if len(clauses) == 0 {
		return "the input has no rows"
	}
	return strings.Join(clauses, ", ")
}
