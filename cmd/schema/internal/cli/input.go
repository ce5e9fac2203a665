package cli

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
)

const (
	stdinArg  = "-"
	stdinName = "<stdin>"
	// pastSchemaLimit is enough bytes for the parser to refuse a schema by name, in any encoding.
	pastSchemaLimit = 2*grammar.MaxSize + 8
)

// openInput opens a file, or stdin for "-", and gives its name for messages.
func (a *app) openInput(ctx context.Context, arg string) (name string, in io.ReadCloser, err error) {
	if arg == stdinArg {
		if isTerminal(a.stdin) {
			a.notef("reading from the terminal until Ctrl-D")
		}
		return stdinName, interruptible(ctx, io.NopCloser(a.stdin)), nil
	}
	file, err := os.Open(arg)
	if err != nil {
		return arg, nil, err
	}
	switch info, err := file.Stat(); {
	case err == nil && info.IsDir():
		file.Close()
		return arg, nil, fmt.Errorf("%s is a directory: name the files in it", arg)
	case err == nil && !info.Mode().IsRegular():
		return arg, interruptible(ctx, file), nil
	}
	return arg, file, nil
}

// interruptible lets a signal end a read that waits on a pipe or a terminal.
func interruptible(ctx context.Context, source io.ReadCloser) io.ReadCloser {
	r, w := io.Pipe()
	stop := context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		defer source.Close()
		_, err := io.Copy(w, source)
		w.CloseWithError(err)
	}()
	return r
}

// readInput reads at most limit bytes of what openInput opens.
func (a *app) readInput(ctx context.Context, arg string, limit int64) (name string, content []byte, err error) {
	name, in, err := a.openInput(ctx, arg)
	if err != nil {
		return name, nil, err
	}
	defer in.Close()
	content, err = io.ReadAll(io.LimitReader(in, limit))
	return name, content, err
}

// compile reads a schema from a file, a directory or stdin.
func (a *app) compile(ctx context.Context, arg string) (*catalog.Catalog, error) {
	if arg != stdinArg {
		return catalog.Load(arg)
	}
	name, source, err := a.readInput(ctx, arg, pastSchemaLimit)
	if err != nil {
		return nil, err
	}
	return catalog.Compile(name, source)
}

// schemaArg is the schema that a command takes, as its argument or as --schema.
type schemaArg struct{ path string }

func (s *schemaArg) addTo(cmd *cobra.Command) {
	cmd.Args, cmd.ValidArgsFunction = cobra.MaximumNArgs(1), completeFiles("pg")
	cmd.Flags().StringVar(&s.path, "schema", "", "the schema's `FILE` or directory, in place of the argument")
	_ = cmd.MarkFlagFilename("schema", "pg")
}

// compileArg gives nil if the schema is optional and none was named.
func (a *app) compileArg(cmd *cobra.Command, s *schemaArg, optional bool) (*catalog.Catalog, error) {
	switch args := cmd.Flags().Args(); {
	case len(args) > 0 && s.path != "":
		return nil, usageErrorf(cmd, "the schema is named twice, as the argument and by --schema")
	case len(args) > 0 && args[0] != "":
		s.path = args[0]
	case len(args) == 0 && s.path == "" && optional:
		return nil, nil
	case s.path == "":
		return nil, usageErrorf(cmd, "name the schema's file or directory, as in `%s schema.pg`", cmd.CommandPath())
	}
	compiled, err := a.compile(cmd.Context(), s.path)
	if err == nil && len(compiled.Types) == 0 {
		a.warnf("the schema in %s declares no types; check that it is the right file, and was saved", s.path)
	}
	return compiled, err
}
