package main

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/warpschema/warpschema/internal/migratetest"
	"github.com/warpschema/warpschema/warp"
)

// TestMain puts this binary on PATH as schema, so that the tests run the real process.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"schema": main}) }

// TestScript runs each testdata/script/*.txtar, in parallel, in an empty directory of its
// own. Beside testscript's commands (exec, stdout, stderr, cmp, stdin, ...) a script has:
//
//	schema ARGS                  the command, which must exit 0
//	exit N PROGRAM ARGS          a command, which must exit N
//	output TEXT                  the last stdout or stderr contains this literal text
//	json PATH == JSON            the last stdout has that value (or, with !=, another) at PATH
//	row TYPE ID PROP == JSON     `schema export` has that value; absent counts as null
//	rows TYPE == N               `schema export` has N rows of that type
//	refs [DIR]                   remember every ref of the repository
//	refs-unchanged [DIR]         they are as remembered; with !, they are not
//	fixture NAME [DIR]           fetch warp/testdata/fixtures/NAME.bundle into a repository, which it
//	                             makes if need be, and copy the client's report to NAME.json
//	migrate [DIR]                the stand-in for git-warp's migration to 19; with !, it must refuse
//	drop-refs PREFIX [DIR]       delete the refs under a prefix, of which there must be some
//	same-json FILE FILE          two files, or stdout, hold the same JSON
//	peer ARGS, peer11 ARGS       warp/testdata/peer.mjs with git-warp 15 or 11; the script is
//	                             skipped if WARP_PEER_DIR or WARP_PEER_11_DIR is unset
//	duckdb SQL                   DuckDB, printing CSV; the script is skipped if WARPSCHEMA_DUCKDB is unset
//
// PATH is dotted, with list indexes, * to map over a list and # for a length; "." is the whole.
// A list made by * is compared in any order, and numbers by their exact value. Put # and $ in
// single quotes, or testscript takes them. Only schema, exit, peer and duckdb replace the last output;
// row and rows pass any further flags, such as --store=a, that come before TYPE.
// $EXAMPLES is the examples directory. With -update, cmp rewrites the script's own files.
func TestScript(t *testing.T) {
	t.Parallel()
	testscript.Run(t, scriptParams(t, "testdata/script"))
}

func scriptParams(t *testing.T, dir string) testscript.Params {
	return testscript.Params{
		Dir:           dir,
		UpdateScripts: *update,
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, isolated(env.WorkDir)...)
			env.Setenv("EXAMPLES", inRepository(t, "examples"))
			env.Values[scriptKey{}] = env.T()
			return nil
		},
		Cmds: map[string]scriptCommand{
			"exit":           exitCommand,
			"output":         outputCommand,
			"json":           jsonCommand,
			"same-json":      sameJSONCommand,
			"row":            rowCommand,
			"rows":           rowsCommand,
			"refs":           refsCommand,
			"refs-unchanged": refsUnchangedCommand,
			"fixture":        fixtureCommand(inRepository(t, "warp/testdata/fixtures")),
			"migrate":        migrateCommand,
			"drop-refs":      dropRefsCommand,
			"peer":           peerCommand(inRepository(t, "warp/testdata/peer.mjs"), "WARP_PEER_DIR"),
			"duckdb":         duckdbCommand,
			"peer11":         peerCommand(inRepository(t, "warp/testdata/peer.mjs"), "WARP_PEER_11_DIR"),
		},
	}
}

type scriptCommand = func(ts *testscript.TestScript, negated bool, args []string)

func usage(ts *testscript.TestScript, ok bool, form string) {
	if !ok {
		ts.Fatalf("usage: %s", form)
	}
}

func exitCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, !negated && len(args) >= 2, "exit N PROGRAM ARGS")
	got := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit code %d, want %s", got, args[0])
	}
}

func outputCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, len(args) > 0, "output TEXT")
	text := strings.Join(args, " ")
	if found := strings.Contains(ts.ReadFile("stdout")+ts.ReadFile("stderr"), text); found == negated {
		ts.Fatalf("the output has %q: %t", text, found)
	}
}

// aside runs a program that must succeed, and leaves the script's last output alone.
func aside(ts *testscript.TestScript, program string, args ...string) string {
	cmd := command(ts.MkAbs("."), program, args...)
	cmd.Env = append(cmd.Env, isolated(ts.Getenv("WORK"))...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		ts.Fatalf("%s %q: %v\n%s", program, args, err, &stderr)
	}
	return string(out)
}

func dirArg(args []string) string { return append(args, ".")[0] }

func refsCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, !negated && len(args) <= 1, "refs [DIR]")
	ts.Setenv("REFS_"+dirArg(args), "refs:\n"+aside(ts, "git", "-C", dirArg(args), "for-each-ref"))
}

func refsUnchangedCommand(ts *testscript.TestScript, negated bool, args []string) {
	before := ts.Getenv("REFS_" + dirArg(args))
	usage(ts, before != "", "refs-unchanged [DIR], after refs [DIR]")
	if now := "refs:\n" + aside(ts, "git", "-C", dirArg(args), "for-each-ref"); (now == before) == negated {
		ts.Fatalf("before, %safter, %s", before, now)
	}
}

func fixtureCommand(fixtures string) scriptCommand {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		usage(ts, !negated && len(args) > 0, "fixture NAME [DIR]")
		name, dir := filepath.Join(fixtures, args[0]), dirArg(args[1:])
		aside(ts, "git", "init", "-q", dir)
		aside(ts, "git", "-C", dir, "fetch", "-q", name+".bundle", "refs/warp/*:refs/warp/*")
		ts.Check(os.WriteFile(ts.MkAbs(args[0]+".json"), []byte(ts.ReadFile(name+".json")), 0o666))
	}
}

func migrateCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, len(args) <= 1, "migrate [DIR]")
	if err := migrateTo19(context.Background(), ts.MkAbs(dirArg(args))); (err != nil) != negated {
		ts.Fatalf("migrate: error %v, want one: %t", err, negated)
	}
}

func migrateTo19(ctx context.Context, dir string) error {
	g, err := warp.Open(ctx, warp.Config{Dir: dir})
	if err != nil {
		return err
	}
	return errors.Join(migratetest.Migrate(ctx, g), g.Close())
}

func dropRefsCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, !negated && len(args) > 0, "drop-refs PREFIX [DIR]")
	dir := dirArg(args[1:])
	names := strings.Fields(aside(ts, "git", "-C", dir, "for-each-ref", "--format=%(refname)", args[0]))
	if len(names) == 0 {
		ts.Fatalf("no ref is under %s", args[0])
	}
	for _, name := range names {
		aside(ts, "git", "-C", dir, "update-ref", "-d", name)
	}
}

func peerCommand(driver, variable string) scriptCommand {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		dir := os.Getenv(variable)
		if dir == "" {
			ts.Value(scriptKey{}).(testscript.T).Skip("set " + variable + " to a directory where @git-stunts/git-warp is installed")
		}
		ts.Setenv("WARP_PEER_DIR", dir)
		if err := ts.Exec("node", append([]string{driver}, args...)...); (err != nil) != negated {
			ts.Fatalf("peer: error %v, want one: %t", err, negated)
		}
	}
}

func duckdbCommand(ts *testscript.TestScript, negated bool, args []string) {
	usage(ts, !negated && len(args) == 1, "duckdb SQL")
	program := os.Getenv("WARPSCHEMA_DUCKDB")
	if program == "" {
		ts.Value(scriptKey{}).(testscript.T).Skip("set WARPSCHEMA_DUCKDB to the duckdb program")
	}
	ts.Check(ts.Exec(program, "-csv", "-bail", "-c", "SET autoinstall_known_extensions = false", "-c", args[0]))
}

// scriptKey finds a script's own T among its values.
type scriptKey struct{}
