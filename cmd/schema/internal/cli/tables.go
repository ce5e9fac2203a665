package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
)

var dataExtensions = []string{"jsonl", "ndjson", "json", "csv", "tsv", "parquet", "arrow", "gz"}

// tableFlags adds those that load and infer share.
func tableFlags(cmd *cobra.Command, options *applier.TableOptions) {
	flags := cmd.Flags()
	flags.StringVar(&options.Type, "type", "", "tables: the `TYPE` of the rows (default: the one that each file is called after)")
	choiceFlag(cmd, &options.Format, "format", "the files' `FORMAT`, if their content does not show it", applier.JSONL, applier.CSV, applier.TSV, applier.FlatJSON, applier.Parquet, applier.Arrow)
	flags.StringArrayVar(&options.Null, "null", nil, "tables: this `TEXT` stands for no value; repeatable")
	flags.StringVar(&options.Encoding, "encoding", "", "tables: the text's `ENCODING`, such as iso-8859-2")
	flags.StringVar(&options.DateFormat, "date-format", "", "tables: the `ORDER` of dates in numbers: dmy, mdy, ymd, or a pattern such as DD.MM.YYYY")
	flags.BoolVar(&options.Round, "round", false, "tables: round times to the millisecond, and decimals to F64")
	markFlag(cmd, "separator", &options.Separator, "tables: the `CHARACTER` between cells, or tab", map[string]rune{"tab": '\t', `\t`: '\t'})
	markFlag(cmd, "decimal", &options.Decimal, "tables: the decimal `MARK`: point or comma", map[string]rune{"point": '.', "comma": ','})
}

func markFlag(cmd *cobra.Command, name string, mark *rune, usage string, named map[string]rune) {
	cmd.Flags().Func(name, usage, func(text string) error {
		if *mark = named[text]; len(text) == 1 {
			*mark = rune(text[0])
		}
		if *mark == 0 {
			return errors.New("give one ASCII character, or its name")
		}
		return nil
	})
}

func mapFlags(cmd *cobra.Command, options *applier.TableOptions) {
	cmd.Flags().BoolVar(&options.IgnoreUnknown, "ignore-unknown", false, "tables: pass over the columns that are no property")
	cmd.Flags().Func("map", "tables: read `COLUMN=NAME` as that property, or as id, from or to; repeatable", func(text string) error {
		split := strings.LastIndex(text, "=")
		if split < 0 || split == len(text)-1 {
			return errors.New("write COLUMN=NAME, such as origin=from")
		}
		if options.Map == nil {
			options.Map = map[string]string{}
		}
		if name, repeated := options.Map[text[:split]]; repeated {
			return fmt.Errorf("that column is already read as %s", name)
		}
		options.Map[text[:split]] = text[split+1:]
		return nil
	})
}

// dataFiles puts the data files of each directory in its place.
func dataFiles(args []string) (files []string, err error) {
	for _, arg := range args {
		if info, err := os.Stat(arg); arg == stdinArg || err != nil || !info.IsDir() {
			files = append(files, arg)
			continue
		}
		entries, err := os.ReadDir(arg)
		if err != nil {
			return nil, err
		}
		before := len(files)
		for _, entry := range entries {
			if name := entry.Name(); !entry.IsDir() && name[0] != '.' && slices.Contains(dataExtensions, strings.ToLower(strings.TrimPrefix(filepath.Ext(name), "."))) {
				files = append(files, filepath.Join(arg, name))
			}
		}
		if len(files) == before {
			return nil, fmt.Errorf("%s is a directory with no data files: name the files, or a directory that export wrote", arg)
		}
	}
	return files, nil
}

// withInputs calls use with the files open.
func (a *app) withInputs(ctx context.Context, files []string, use func([]applier.Input) error) error {
	var inputs []applier.Input
	for _, file := range files {
		name, in, err := a.openInput(ctx, file)
		if err != nil {
			return err
		}
		defer in.Close()
		inputs = append(inputs, applier.Input{Name: name, Reader: in})
	}
	return use(inputs)
}
