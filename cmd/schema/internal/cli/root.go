// Package cli is the command line of schema: flags in, a report and an exit code out.
package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
)

// commands is the table of commands, in the order and under the headings of the help.
func (a *app) commands() []group {
	return []group{
		{"Change the schema:", []*cobra.Command{
			a.initCommand(),
			a.planCommand(),
			a.applyCommand(),
			a.showCommand(),
			a.logCommand(),
		}},
		{"Work with the data:", []*cobra.Command{
			a.loadCommand(),
			a.updateCommand(),
			a.exportCommand(),
			a.checkCommand(),
			a.blameCommand(),
			a.graphCommand(),
		}},
		{"Write schemas:", []*cobra.Command{
			a.inferCommand(),
			a.fmtCommand(),
			a.lintCommand(),
			a.lspCommand(),
			a.mergeCommand(),
			a.generateCommand(),
		}},
		{"Run the store:", []*cobra.Command{
			a.syncCommand(),
			a.statusCommand(),
			a.unlockCommand(),
			a.backfillCommand(),
			a.cleanupCommand(),
			a.compactCommand(),
			a.upgradeCommand(),
			a.serveCommand(),
		}},
	}
}

type group struct {
	title    string
	commands []*cobra.Command
}

// Main runs the command that the process was given, and returns its exit code.
func Main(version string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal kills
	// A closed pipe must be an error to the writer, who may hold the lock, and not its death.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	// A crash that run cannot recover, as on another goroutine, aborts: by default it would exit 2.
	debug.SetTraceback("crash")
	paceCollections()

	a := newApp(os.Stdin, os.Stdout, os.Stderr)
	return a.run(ctx, func() error { return a.root(version).ExecuteContext(ctx) })
}

func (a *app) run(ctx context.Context, execute func() error) (code int) {
	defer func() {
		// The runtime would exit with 2, which means that changes are pending.
		if cause := recover(); cause != nil {
			code = a.exit(ctx, fmt.Errorf("internal error; please report it: %v\n%s", cause, debug.Stack()))
		}
	}()
	return a.exit(ctx, execute())
}

func (a *app) root(version string) *cobra.Command {
	root := &cobra.Command{
		Use:   "schema",
		Short: "Give a git-warp graph a typed schema, and change it safely",
		Long: `Give a git-warp graph a typed schema, and change it safely.

A change never rewrites data: it publishes a new schema version, and older
writes are translated as they are read. Results go to stdout, warnings and
progress to stderr. Nothing prompts, and your branches, index and work tree
are never touched.`,
		Example: `  schema init schema.pg     # version 1
  schema load data.jsonl
  schema plan schema.pg     # after an edit: the steps, and any rows in the way
  schema apply schema.pg`,
		Version:           versionOr(version),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: refuseEmptyFlags,
	}
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)

	flags := root.PersistentFlags()
	flags.StringVar(&a.store, "store", "", "the repository, exactly this `DIR` (default: the one Git would find)")
	flags.StringVar(&a.graph, "graph", "", "the graph's `NAME` (default: the only graph, else \"default\")")
	flags.StringVar(&a.writer, "writer", "", "write patches as this `ID` (default: this clone's own)")
	flags.BoolVar(&a.json, "json", false, "print the result as JSON")
	_ = root.MarkPersistentFlagDirname("store")

	cobra.EnableCommandSorting = false
	for _, g := range a.commands() {
		root.AddGroup(&cobra.Group{ID: g.title, Title: g.title})
		for _, command := range g.commands {
			command.GroupID = g.title
			root.AddCommand(command)
		}
	}
	a.completeSharedFlags(root)
	root.InitDefaultCompletionCmd()
	guideUsage(root)
	return root
}

// versionOr falls back on what `go install` or `go build` recorded.
func versionOr(linked string) string {
	if linked != "" {
		return linked
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
