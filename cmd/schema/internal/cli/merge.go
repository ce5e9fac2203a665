package cli

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/cmd/schema/internal/atomicfile"
	"github.com/warpschema/warpschema/cmd/schema/internal/merge"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/words"
)

func (a *app) mergeCommand() *cobra.Command {
	var path string
	var markerSize uint8
	cmd := &cobra.Command{
		Use:   "merge BASE OURS THEIRS",
		Short: "Merge two edits of a schema file, as a Git merge driver",
		Long: `Merge into OURS what THEIRS has changed since BASE: by declaration, property,
annotation and enum value, through renames, and with the comments.

A conflict, or a result that does not compile, gets Git's markers and exit 3.
If a file does not parse, OURS is left as it was.`,
		Example: `  echo '*.pg merge=schema' >> .gitattributes
  git config merge.schema.driver 'schema merge --path=%P --marker-size=%L %O %A %B'`,
		Args:              cobra.ExactArgs(3),
		ValidArgsFunction: completeFiles("pg"),
		RunE: func(cmd *cobra.Command, files []string) error {
			if slices.Contains(files, stdinArg) || markerSize == 0 {
				return usageErrorf(cmd, "give three files, none of them stdin, and a marker size of at least 1")
			}
			var sides [3]grammar.Source
			for i, side := range []string{"base", "ours", "theirs"} {
				name, text, err := a.readInput(cmd.Context(), files[i], pastSchemaLimit)
				if err != nil {
					return err
				}
				if sides[i] = (grammar.Source{Name: name, Text: string(text)}); path != "" {
					sides[i].Name = path + " (" + side + ")"
				}
			}
			text, conflicts, err := merge.Files(sides[0], sides[1], sides[2], int(markerSize))
			if err == nil && text != sides[1].Text {
				err = atomicfile.Write(files[1], []byte(text))
			}
			if err != nil {
				return err
			}
			return a.emitMerge(cmp.Or(path, files[1]), conflicts)
		},
	}
	cmd.Flags().StringVar(&path, "path", "", "call the file by this `NAME` in messages")
	cmd.Flags().Uint8Var(&markerSize, "marker-size", 7, "make the conflict markers `N` characters long")
	return cmd
}

func (a *app) emitMerge(name string, conflicts []merge.Conflict) (verdict error) {
	if len(conflicts) > 0 {
		verdict = errRefusalShown
	}
	result := struct {
		Conflicts []merge.Conflict `json:"conflicts"`
	}{append([]merge.Conflict{}, conflicts...)}
	return outcome(a.emit(result, func(p *printer) {
		for _, c := range conflicts {
			p.headf(red, "✗", "%s: %s", c.Subject, c.Cause)
		}
		if len(conflicts) > 0 {
			p.headf(red, "Not merged:", "%s has %s. Edit the marked lines, and keep what you need of both sides.", name, words.Count(len(conflicts), "conflict"))
		} else {
			p.headf(green, "Merged:", "%s.", name)
		}
	}), verdict)
}
