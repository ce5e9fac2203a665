package cli

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"
	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/cmd/schema/internal/atomicfile"
	"github.com/warpschema/warpschema/cmd/schema/internal/prune"
	"github.com/warpschema/warpschema/grammar"
)

func (a *app) fmtCommand() *cobra.Command {
	var check, diff, prunes bool
	cmd := &cobra.Command{
		Use:   "fmt [PATH...]",
		Short: "Format schema files",
		Long: `Rewrite files, and the .pg files in directories, in the standard layout, and
list those that changed. Comments are kept, and no plan changes. If any file
does not parse, none is rewritten.

--prune-hints also removes each @rename_from, @remap, @restore and @from that the
store has spent. A directory is then one schema. Keep the hints until every store
has applied them, unless the stores follow the file with --from-history.

The default PATH is the working directory. "-" formats stdin to stdout.`,
		Example: `  schema fmt schema.pg
  schema fmt --check schemas/
  schema fmt --prune-hints --diff schema.pg
  schema show | schema fmt -`,
		ValidArgsFunction: completeFiles("pg"),
		RunE: func(cmd *cobra.Command, paths []string) error {
			piped := slices.Contains(paths, stdinArg)
			if piped && (len(paths) > 1 || a.json && !check) {
				return usageErrorf(cmd, `"-" prints the formatted schema, so it takes no other path, and --json only with --check`)
			}
			if diff && a.json {
				return usageErrorf(cmd, "--diff and --json ask for different output: give one")
			}
			files, err := a.formatAll(cmd.Context(), orWorkingDirectory(paths), prunes)
			switch {
			case err != nil:
				return err
			case diff:
				return a.emitDiffs(files, check)
			case piped && !check:
				return a.emitSource(string(files[0].text))
			}
			return a.rewrite(files, check)
		},
	}
	cmd.Flags().BoolVar(&check, "check", false, "rewrite nothing, and exit 3 if a file would change")
	cmd.Flags().BoolVar(&diff, "diff", false, "rewrite nothing, and print what would change")
	cmd.Flags().BoolVar(&prunes, "prune-hints", false, "remove the hints that the store has spent")
	return cmd
}

func orWorkingDirectory(paths []string) []string {
	if len(paths) == 0 {
		return []string{"."}
	}
	return paths
}

type formatted struct {
	name    string
	text    []byte
	changed bool
	// was is the text before, as UTF-8.
	was string
	// recoded says that the encoding changes, which a diff of the texts does not show.
	recoded bool
}

// formatAll explains every file that fails, and then fails itself.
func (a *app) formatAll(ctx context.Context, paths []string, prunes bool) (files []formatted, failure error) {
	for _, path := range paths {
		names, err := catalog.Files(path)
		if err != nil {
			return nil, err
		}
		var sources []catalog.Source
		for _, arg := range names {
			name, source, err := a.readInput(ctx, arg, pastSchemaLimit)
			if err != nil {
				return nil, err
			}
			sources = append(sources, catalog.Source{Name: name, Text: string(source)})
		}
		edited := sources
		if prunes {
			if edited, err = a.withoutSpentHints(ctx, sources); err != nil {
				return nil, err
			}
		}
		for i, source := range sources {
			text, err := grammar.Format(source.Name, []byte(edited[i].Text))
			if err != nil {
				a.explain(err)
				failure = shown{err}
			}
			was, _ := io.ReadAll(grammar.NewTextReader(strings.NewReader(source.Text))) // Format has told of any fault
			files = append(files, formatted{source.Name, text, string(text) != source.Text, string(was), string(was) != source.Text})
		}
	}
	return files, errors.Join(failure, ctx.Err())
}

func (a *app) withoutSpentHints(ctx context.Context, sources []catalog.Source) (pruned []catalog.Source, err error) {
	next, err := catalog.CompileFiles(sources...)
	if err != nil {
		return nil, err
	}
	err = a.withGraph(ctx, func(g *applier.Graph) error {
		accepted, err := g.Schema(ctx, 0)
		if err == nil {
			pruned, err = prune.Hints(accepted, next)
		}
		return err
	})
	return pruned, err
}

func (a *app) emitDiffs(files []formatted, check bool) (verdict error) {
	var diffs strings.Builder
	for _, file := range files {
		if file.recoded {
			a.notef("%s would be saved as UTF-8, with no byte order mark", file.name)
		}
		if diffs.WriteString(udiff.Unified(inert(file.name), inert(file.name), file.was, string(file.text))); file.changed && check {
			verdict = errRefusalShown
		}
	}
	return outcome(a.emitSource(diffs.String()), verdict)
}

func (a *app) rewrite(files []formatted, check bool) (err error) {
	result := struct {
		Changed []string `json:"changed"`
	}{[]string{}}
	for _, file := range files {
		if !file.changed {
			continue
		}
		if check {
			err = errRefusalShown
		} else if err = atomicfile.Write(file.name, file.text); err != nil {
			break
		}
		result.Changed = append(result.Changed, file.name)
	}
	return outcome(a.emit(result, func(p *printer) {
		for _, name := range result.Changed {
			p.linef("%s", name)
		}
	}), err)
}
