package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/catalog/generate"
	"github.com/warpschema/warpschema/cmd/schema/internal/atomicfile"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/report"
	"github.com/warpschema/warpschema/warp/storage"
)

type generateFlags struct {
	schema   schemaArg
	language generate.Language
	options  generate.Options
	out      string
	check    bool
}

// generated is the JSON of generate: the source, or else what became of the file.
type generated struct {
	Source  string `json:"source,omitempty"`
	Out     string `json:"out,omitempty"`
	Changed *bool  `json:"changed,omitempty"`
}

func (a *app) generateCommand() *cobra.Command {
	var f generateFlags
	cmd := &cobra.Command{
		Use:   "generate [FILE]",
		Short: "Write the schema's types as TypeScript, Go or JSON Schema",
		Long: `Describe the accepted schema or, given FILE, the schema as applying that would
leave it. Reads no data, and moves no ref. The output needs no library.

TypeScript has functions that read and write the raw graph through former
keys and values. Go has structs for typed rows. JSON Schema describes a line
of an export.`,
		Example: `  schema generate --lang ts --out src/schema.ts
  schema generate schema.pg --lang ts --out src/schema.ts --check
  schema generate --lang go --package model --out model/schema.go`,
		RunE: func(cmd *cobra.Command, _ []string) error { return a.runGenerate(cmd, &f) },
	}
	f.schema.addTo(cmd)
	choiceFlag(cmd, &f.language, "lang", "the `LANGUAGE`", generate.TypeScript, generate.Go, generate.JSONSchema)
	flags := cmd.Flags()
	flags.StringVar(&f.out, "out", "", "write to this `PATH` in place of stdout")
	flags.BoolVar(&f.check, "check", false, "write nothing, and exit 3 if --out is out of date")
	flags.StringVar(&f.options.Package, "package", "", "the `NAME` of the Go package (default \"schema\")")
	flags.BoolVar(&f.options.NoFormerKeys, "no-former-keys", false, "make TypeScript write today's keys alone")
	return cmd
}

func (a *app) runGenerate(cmd *cobra.Command, f *generateFlags) error {
	switch {
	case f.language == "":
		return usageErrorf(cmd, "name the language: --lang ts, --lang go or --lang jsonschema")
	case f.check && f.out == "":
		return usageErrorf(cmd, "--check needs --out, the file to compare")
	case f.options.Package != "" && f.language != generate.Go:
		return usageErrorf(cmd, "--package is for --lang go")
	case f.options.NoFormerKeys && f.language != generate.TypeScript:
		return usageErrorf(cmd, "--no-former-keys is for --lang ts")
	}
	next, err := a.compileArg(cmd, &f.schema, true)
	if err != nil {
		return err
	}
	if next != nil && f.out != "" && (isPartOf(f.out, f.schema.path) || a.isStdin(f.out)) {
		return errors.New("--out names the schema itself, or a file that would be read as part of it: choose another file")
	}
	described, err := a.schemaAfter(cmd.Context(), next, f.language == generate.TypeScript)
	if err != nil {
		return err
	}
	source, err := generate.File(described, f.language, f.options)
	switch {
	case err != nil:
		return err
	case f.out != "":
		return a.refresh(f.out, source, f.check)
	case a.json:
		return a.emitJSON(generated{Source: string(source)})
	}
	return a.emitSource(string(source))
}

// schemaAfter gives the schema as applying next would leave it, or the accepted one if that is nil.
func (a *app) schemaAfter(ctx context.Context, next *catalog.Catalog, needsPast bool) (accepted *catalog.Catalog, err error) {
	var plan *planner.Plan
	err = a.withGraph(ctx, func(g *applier.Graph) (err error) {
		if next == nil {
			accepted, err = g.Schema(ctx, 0)
		} else {
			plan, err = g.Diff(ctx, next)
		}
		return err
	})
	if next != nil && errors.Is(err, storage.ErrNoRepository) {
		if plan, err = planner.Diff(nil, next, planner.Options{}); a.store != "" {
			a.warnf("there is no store at %s; if one that exists is meant, correct --store", a.store)
		}
	}
	switch {
	case err != nil || next == nil:
		return accepted, err
	case !plan.Supported && a.json:
		return nil, outcome(report.JSON(a.stdout, plan), errRefusalShown)
	case !plan.Supported: // stdout may well be the generated file
		return nil, outcome(report.Text(a.stderr, plan, report.Options{Color: a.colorErr}), errRefusalShown)
	case needsPast && plan.FromVersion == 0 && slices.ContainsFunc(next.Types, tellsOfAPast):
		a.warnf("the graph has no schema here, so the file's hints do nothing, and the code knows no former key or value; "+
			"in a fresh clone, run `%s` first", a.offer("sync"))
	}
	return plan.Catalog(), nil
}

func tellsOfAPast(t *catalog.Type) bool {
	return t.Hints.RenameFrom != nil || slices.ContainsFunc(t.Properties, func(p *catalog.Property) bool {
		return p.Hints.RenameFrom != nil || p.Hints.Remap != nil || p.Hints.From != ""
	})
}

// refresh leaves alone a file that differs only as a checkout on Windows makes it.
func (a *app) refresh(path string, source []byte, check bool) error {
	var current []byte
	info, err := os.Stat(path)
	if err == nil && info.Mode().IsRegular() {
		current, err = os.ReadFile(path)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	changed := !bytes.Equal(bytes.ReplaceAll(current, []byte("\r\n"), []byte("\n")), source)
	var verdict error
	if changed && check {
		verdict = fmt.Errorf("%s is out of date, or missing: run this again without --check%.0w", path, applier.ErrRefused)
	} else if changed {
		if err := atomicfile.Write(path, source); err != nil {
			return err
		}
	}
	return outcome(a.emit(generated{Out: path, Changed: &changed}, func(p *printer) {
		if !changed {
			p.linef("%s is up to date.", path)
		} else if !check {
			p.linef("Wrote %s.", path)
		}
	}), verdict)
}
