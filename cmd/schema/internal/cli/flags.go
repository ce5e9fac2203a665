package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/grammar/diag"
)

// atFlags adds the flags that choose which data a read sees.
func atFlags(cmd *cobra.Command, at *applier.At) {
	ceilingFlag(cmd, &at.Ceiling)
	workingSetFlag(cmd, &at.WorkingSet)
}

func ceilingFlag(cmd *cobra.Command, lamport **uint64) {
	cmd.Flags().Func("ceiling", "hide the patches after this `LAMPORT`", func(text string) error {
		ceiling, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return errors.New("a lamport is a whole number, from 0")
		}
		*lamport = &ceiling
		return nil
	})
}

func workingSetFlag(cmd *cobra.Command, id *string) {
	cmd.Flags().StringVar(id, "working-set", "", "use the working set with this `ID` in place of the live graph")
}

// versionFlag adds a flag that takes a version's number. Without it, the version stays 0.
func (a *app) versionFlag(cmd *cobra.Command, name string, version *int, usage string) {
	cmd.Flags().Func(name, usage, func(text string) (err error) {
		if *version, err = strconv.Atoi(text); err != nil || *version < 1 {
			return errors.New("a version is a number from 1, as the log shows")
		}
		return nil
	})
	_ = cmd.RegisterFlagCompletionFunc(name, a.completeFromStore(versionNumbers))
}

// lockFlag is for the commands that wait for the lock.
func (a *app) lockFlag(cmd *cobra.Command) {
	cmd.Flags().DurationVar(&a.lockTimeout, "lock-timeout", a.lockTimeout, "wait this `DURATION` for the lock, such as 30s; 0 does not wait")
}

// choiceFlag adds a flag that takes one of a few words, and completes them. Its default is *value.
func choiceFlag[T ~string](cmd *cobra.Command, value *T, name, usage string, choices ...T) {
	cmd.Flags().Var(choice[T]{value, choices}, name, usage+": "+strings.Join(asStrings(choices), ", "))
	completeFlag(cmd, name, asStrings(choices))
}

func completeFlag(cmd *cobra.Command, name string, choices []string) {
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

type choice[T ~string] struct {
	value   *T
	choices []T
}

func (c choice[T]) String() string { return string(*c.value) }
func (c choice[T]) Type() string   { return "choice" }

func (c choice[T]) Set(text string) error {
	*c.value = T(text)
	return oneOf(*c.value, c.choices)
}

func oneOf[T ~string](word T, choices []T) error {
	if slices.Contains(choices, word) {
		return nil
	}
	if hint := didYouMean(string(word), asStrings(choices)); hint != "" {
		return fmt.Errorf("%q is unknown%s", word, hint)
	}
	return fmt.Errorf("%q is not one of %s", word, strings.Join(asStrings(choices), ", "))
}

func asStrings[T ~string](choices []T) []string {
	texts := make([]string, len(choices))
	for i, c := range choices {
		texts[i] = string(c)
	}
	return texts
}

// completeFiles completes a command's arguments with the files that have one of the extensions.
func completeFiles(extensions ...string) cobra.CompletionFunc {
	return cobra.FixedCompletions(extensions, cobra.ShellCompDirectiveFilterFileExt)
}

const (
	readsThere  = "no ref moves"
	writesThere = "the write lands there first"
)

func remoteFlag(cmd *cobra.Command, remote *string, effect string) {
	cmd.Flags().StringVar(remote, "remote", "", "count the patches and versions of this Git `REMOTE` too; "+effect)
}

// landingFlags are those of the commands that write rows.
func landingFlags(cmd *cobra.Command, remote *string, state *applier.State, backfill, dryRun *bool) {
	remoteFlag(cmd, remote, writesThere)
	cmd.Flags().Func("if-state", "refuse unless the graph is still in the `STATE` that status gave", func(text string) error {
		if *state = applier.State(text); text == "" {
			return errors.New("it is empty: give the state that status prints")
		}
		return nil
	})
	backfillFlag(cmd, backfill)
	dryRunFlag(cmd, dryRun)
}

func withRemote(command diag.Command, remote string) diag.Command {
	if remote == "" {
		return command
	}
	return command.Flag("--remote", remote)
}
