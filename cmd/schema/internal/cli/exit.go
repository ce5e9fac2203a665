package cli

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"syscall"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/grammar/diag"
)

const (
	exitDone        = 0
	exitError       = 1
	exitPending     = 2
	exitRefused     = 3
	exitLocked      = 4
	exitInterrupted = 130
)

const exitCodesHelp = `Exit codes:
  0    done
  1    error: usage, I/O, a file that does not parse
  2    changes are pending (only with --detailed-exitcode)
  3    refused: unsupported or denied step, violation, failed gate, stale plan
  4    another holds the lock
  130  interrupted
`

var errPending = errors.New("changes are pending")

// shown is an error that the command's output has already explained. Only its exit code is left to give.
type shown struct{ error }

func (s shown) Unwrap() error { return s.error }

// errRefusalShown ends a command whose report says why it was refused.
var errRefusalShown = shown{applier.ErrRefused}

// exit explains err, and is the one place that maps errors to exit codes.
func (a *app) exit(ctx context.Context, err error) int {
	a.stderr.clear()
	_, explained := errors.AsType[shown](err)
	switch {
	case err == nil || isClosedPipe(err):
		return exitDone
	case !explained && ctx.Err() != nil:
		a.stderrLine("interrupted", red, interruption(ctx, err))
		return exitInterrupted
	case !explained:
		a.explain(err)
	}
	switch {
	case errors.Is(err, applier.ErrRefused):
		return exitRefused
	case errors.Is(err, applier.ErrLocked):
		return exitLocked
	case errors.Is(err, errPending):
		return exitPending
	}
	return exitError
}

// interruption gives what err says beyond the signal, such as whether a change was made.
func interruption(ctx context.Context, err error) string {
	detail := ": " + err.Error()
	for _, signal := range []error{ctx.Err(), context.Cause(ctx)} {
		detail = strings.ReplaceAll(detail, ": "+signal.Error(), "")
	}
	return detail
}

func (a *app) explain(err error) {
	if list, ok := errors.AsType[diag.List](err); ok && list.Error() == err.Error() {
		a.diagnostics(list)
		return
	}
	first, rest, _ := strings.Cut(strings.TrimSpace(err.Error())+missingFileRemedy(err), "\n")
	a.stderrLine("error: ", red, first)
	for line := range strings.Lines(rest) {
		a.stderrLine("  ", "", strings.TrimSuffix(line, "\n"))
	}
}

// outcome gives what ends a command that has printed its result: a failure to print,
// or else the verdict. A reader that has left, as `head` does, changes no verdict.
func outcome(printErr, verdict error) error {
	if printErr != nil && !isClosedPipe(printErr) {
		return printErr
	}
	return verdict
}

// closedPipeError marks stdout's own broken pipe, as against that of a socket or of Git.
type closedPipeError struct{ error }

func isClosedPipe(err error) bool {
	_, closed := errors.AsType[closedPipeError](err)
	return closed
}

func isBrokenPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // Windows's names for it
	return errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}
