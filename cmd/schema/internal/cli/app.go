package cli

import (
	"context"
	"io"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/grammar/diag"
)

// app is what the commands share: the streams and the global flags.
type app struct {
	stdin  io.Reader
	stdout io.Writer
	stderr *console
	// colorOut and colorErr say whether each stream takes colour.
	colorOut, colorErr bool

	store, graph, writer string
	json                 bool
	lockTimeout          time.Duration
}

func newApp(stdin io.Reader, stdout, stderr io.Writer) *app {
	a := &app{
		stdin: stdin, stdout: results{stdout}, stderr: newConsole(stderr),
		colorOut: takesColor(stdout), colorErr: takesColor(stderr), lockTimeout: time.Minute,
	}
	if isTerminal(stdout) {
		a.stdout = a.stderr.sharedWith(stdout)
	}
	return a
}

func (a *app) config() applier.Config {
	timeout := a.lockTimeout
	if timeout == 0 {
		timeout = -1 // on the command line, zero means not to wait
	}
	return applier.Config{
		Dir: a.store, Graph: a.graph, Writer: a.writer, LockTimeout: timeout,
		Logger: slog.New(&lineHandler{app: a}), Progress: a.stderr.progress,
	}
}

// offer gives a command to suggest, on the store and the graph that the user named.
func (a *app) offer(words ...string) diag.Command {
	return diag.Scope{Store: a.store, Graph: a.graph}.Schema(words...)
}

// withGraph calls use with the graph that the global flags name.
func (a *app) withGraph(ctx context.Context, use func(*applier.Graph) error) error {
	g, err := applier.Open(ctx, a.config())
	if err != nil {
		return err
	}
	defer g.Close()
	return use(g)
}

// onGraph makes the RunE of a command that has nothing to read before it opens the graph.
func (a *app) onGraph(run func(ctx context.Context, g *applier.Graph, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		return a.withGraph(cmd.Context(), func(g *applier.Graph) error { return run(cmd.Context(), g, args) })
	}
}
