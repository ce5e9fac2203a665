package cli

import (
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var update = flag.Bool("update", false, "rewrite docs/cli.md")

const referencePath = "../../../../docs/cli.md"

const referenceIntro = `# Command line

<!-- Generated from the commands' help: go test ./cmd/schema/internal/cli -update -->

%s

With ~--json~, a refusal prints its JSON too, and a list is never null. Errors go to stderr as text.
JSON has its control characters and direction overrides escaped; an export has only on a terminal.
A schema is a file, a directory of ~.pg~ files, or ~-~ for stdin. Colour and progress bars appear only
on a terminal, and ~NO_COLOR~ turns colour off. ~schema completion bash|zsh|fish|powershell~ prints a
completion script, and ~schema --version~ the version.

## Exit codes

~~~text
%s~~~

A plan that is both pending and refused exits 3. If the reader of stdout leaves early, as ~head~ does, the exit code is still the verdict.

## Global flags

`

func TestReferenceIsCurrent(t *testing.T) {
	want := reference(newApp(nil, io.Discard, io.Discard).root("test"))
	if *update {
		if err := os.WriteFile(referencePath, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(referencePath)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(strings.ReplaceAll(string(got), "\r\n", "\n"), want); diff != "" {
		t.Errorf("docs/cli.md is stale: run `go test ./cmd/schema/internal/cli -update`\n%s", diff)
	}
}

// TestExamplesUseRealFlags parses each command of each example in the help.
func TestExamplesUseRealFlags(t *testing.T) {
	newRoot := func() *cobra.Command { return newApp(nil, io.Discard, io.Discard).root("test") }
	for _, cmd := range documented(newRoot()) {
		if cmd.Example == "" && !cmd.HasSubCommands() {
			t.Errorf("%s has no example", cmd.CommandPath())
		}
		for line := range strings.Lines(strings.ReplaceAll(cmd.Example, "\\\n", "")) {
			for _, call := range strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune("|>#(", r) }) {
				words := strings.Fields(call)
				if len(words) == 0 || words[0] != "schema" {
					continue
				}
				found, args, err := newRoot().Find(words[1:])
				if err == nil {
					err = found.ParseFlags(args)
				}
				if err != nil || found.HasSubCommands() {
					t.Errorf("%s: %q does not run: %v", cmd.CommandPath(), call, err)
				}
			}
		}
	}
}

func documented(parent *cobra.Command) (commands []*cobra.Command) {
	for _, cmd := range parent.Commands() {
		if cmd.IsAvailableCommand() && cmd.Name() != "completion" {
			commands = append(append(commands, cmd), documented(cmd)...)
		}
	}
	return commands
}

func reference(root *cobra.Command) string {
	var page strings.Builder
	fmt.Fprintf(&page, strings.ReplaceAll(referenceIntro, "~", "`"), prose(root.Long), strings.TrimPrefix(exitCodesHelp, "Exit codes:\n"))
	flagTable(&page, root.PersistentFlags())
	page.WriteString("\n## Commands\n\n| Command | Does |\n|---|---|\n")
	for _, cmd := range documented(root) {
		name := strings.TrimPrefix(cmd.CommandPath(), "schema ")
		fmt.Fprintf(&page, "| [`%s`](#%s) | %s |\n", name, strings.ReplaceAll(cmd.CommandPath(), " ", "-"), cmd.Short)
	}
	for _, cmd := range documented(root) {
		fmt.Fprintf(&page, "\n### %s\n\n`%s`", cmd.CommandPath(), strings.TrimSuffix(cmd.UseLine(), " [flags]"))
		for _, alias := range cmd.Aliases {
			fmt.Fprintf(&page, ", or `%s %s`", cmd.Parent().CommandPath(), alias)
		}
		description := cmd.Long
		if description == "" {
			description = cmd.Short + "."
		}
		fmt.Fprintf(&page, "\n\n%s\n", prose(description))
		if cmd.LocalFlags().HasAvailableFlags() {
			page.WriteString("\n")
			flagTable(&page, cmd.LocalFlags())
		}
		if cmd.Example != "" {
			fmt.Fprintf(&page, "\n```sh\n%s\n```\n", strings.ReplaceAll("\n"+cmd.Example, "\n  ", "\n")[1:])
		}
	}
	return page.String()
}

// prose turns the indented lines of a help text into a code block.
func prose(help string) string { return strings.ReplaceAll(help, "\n  ", "\n    ") }

func flagTable(page *strings.Builder, flags *pflag.FlagSet) {
	page.WriteString("| Flag | Meaning |\n|---|---|\n")
	flags.VisitAll(func(f *pflag.Flag) {
		value, usage := pflag.UnquoteUsage(f)
		switch f.DefValue {
		case "", "false", "0", "[]":
		default:
			usage += " (default `" + f.DefValue + "`)"
		}
		cells := strings.NewReplacer("|", `\|`)
		fmt.Fprintf(page, "| `%s` | %s |\n", cells.Replace(strings.TrimSpace("--"+f.Name+" "+value)), cells.Replace(usage))
	})
}
