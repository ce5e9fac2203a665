package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
)

// usageError is a fault in the command line, with a pointer to the help.
type usageError struct{ fault, command string }

func (e usageError) Error() string { return e.fault + "\nSee `" + e.command + " --help`." }

func usageErrorf(cmd *cobra.Command, format string, args ...any) error {
	return usageError{fmt.Sprintf(format, args...), cmd.CommandPath()}
}

// didYouMean gives a clause to end a message with, or "".
func didYouMean(word string, known []string) string {
	if near, ok := diag.Suggest(word, known); ok {
		return "; did you mean " + near + "?"
	}
	return ""
}

// guideUsage makes every command of the tree answer a wrong command line alike.
func guideUsage(root *cobra.Command) {
	root.SetFlagErrorFunc(explainFlagError)
	help := root.HelpFunc()
	root.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		help(cmd, args)
		fmt.Fprint(cmd.OutOrStdout(), "\n"+exitCodesHelp)
	})
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		// Left alone, cobra answers a misspelt subcommand with the help and exit code 0.
		if !cmd.Runnable() {
			cmd.Args, cmd.RunE = cobra.ArbitraryArgs, needSubcommand
		} else if check := cmd.Args; check != nil {
			cmd.Args = func(cmd *cobra.Command, args []string) error {
				if err := check(cmd, args); err != nil {
					return usageErrorf(cmd, "%s given, but the usage is: %s", words.Count(len(args), "argument"), cmd.UseLine())
				}
				return nil
			}
		}
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	visit(root)

	root.InitDefaultHelpCmd()
	if helpCommand, _, err := root.Find([]string{"help"}); err == nil {
		helpCommand.Args = knownTopic
	}
}

func knownTopic(help *cobra.Command, words []string) error {
	topic, rest, err := help.Root().Find(words)
	if err != nil || len(rest) == 0 || !topic.HasSubCommands() {
		return err
	}
	return needSubcommand(topic, rest)
}

func needSubcommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		cmd.SetOut(cmd.ErrOrStderr())
		return errors.Join(cmd.Help(), shown{errors.New("no command")})
	}
	var names []string
	for _, sub := range cmd.Commands() {
		names = append(names, sub.Name())
	}
	return usageErrorf(cmd, "unknown command %q%s", args[0], didYouMean(args[0], names))
}

func explainFlagError(cmd *cobra.Command, err error) error {
	if cmd.HasSubCommands() && cmd.Flags().NArg() > 0 {
		return needSubcommand(cmd, cmd.Flags().Args()) // the flag may be right for the command that was meant
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return usageErrorf(cmd, "--%s: %s", invalid.GetFlag().Name, diag.Escape(invalid.Unwrap().Error()))
	}
	hint := ""
	if name, ok := strings.CutPrefix(err.Error(), "unknown flag: "); ok {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
		hint = didYouMean(name, names)
	}
	return usageErrorf(cmd, "%s%s", diag.Escape(err.Error()), hint)
}

// refuseEmptyFlags keeps an unset shell variable from turning --plan or
// --working-set off, or from choosing another store.
func refuseEmptyFlags(cmd *cobra.Command, _ []string) (err error) {
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if f.Value.Type() == "string" && f.Value.String() == "" {
			err = usageErrorf(cmd, "--%s is empty: give it a value, or leave it out", f.Name)
		}
	})
	return err
}
