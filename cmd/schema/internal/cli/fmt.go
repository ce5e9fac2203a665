package cli

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/cmd/schema/internal/atomicfile"
	"github.com/warpschema/warpschema/grammar"
)

func (a *app) fmtCommand() *cobra.Command {
	var check bool
	cmd := &cobra.Command{
		Use:   "fmt [PATH...]",
		Short: "Format schema files",
		Long: `Rewrite files, and the .pg files in directories, in the standard layout, and
list those that changed. Comments are kept, and no plan changes. If any file
does not parse, none is rewritten.

The default PATH is the working directory. "-" formats stdin to stdout.`,
		Example: `  schema fmt schema.pg
  schema fmt --check schemas/
  schema show | schema fmt -`,
		ValidArgsFunction: completeFiles("pg"),
		RunE: func(cmd *cobra.Command, paths []string) error {
			piped := slices.Contains(paths, stdinArg)
			if piped && (len(paths) > 1 || a.json && !check) {
				return usageErrorf(cmd, `"-" prints the formatted schema, so it takes no other path, and --json only with --check`)
			}
			files, err := a.formatAll(cmd.Context(), orWorkingDirectory(paths))
			if err != nil {
				return err
			}
			if piped && !check {
				return a.emitSource(string(files[0].text))
			}
			return a.rewrite(files, check)
		},
	}
	cmd.Flags().BoolVar(&check, "check", false, "rewrite nothing, and exit 3 if a file would change")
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
}

// formatAll explains every file that fails, and then fails itself.
func (a *app) formatAll(ctx context.Context, paths []string) (files []formatted, failure error) {
	for _, path := range paths {
		names, err := catalog.Files(path)
		if err != nil {
			return nil, err
		}
		for _, arg := range names {
			name, source, err := a.readInput(ctx, arg, pastSchemaLimit)
			if err != nil {
				return nil, err
			}
			text, err := grammar.Format(name, source)
			if err != nil {
				a.explain(err)
				failure = shown{err}
			}
			files = append(files, formatted{name, text, !bytes.Equal(text, source)})
		}
	}
	return files, errors.Join(failure, ctx.Err())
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
