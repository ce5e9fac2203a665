package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/warpschema/warpschema/applier"
)

func TestExitCodes(t *testing.T) {
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	closed := closedPipeError{syscall.EPIPE}
	for name, c := range map[string]struct {
		interrupted bool
		err         error
		code        int
		stderr      string
	}{
		"done":                      {code: 0},
		"error":                     {err: errors.New("a\x1b[2J\n::error::b"), code: 1, stderr: "error: a\\x1b[2J\n  \\::error::b\n"},
		"pending":                   {err: shown{errPending}, code: 2},
		"refused":                   {err: errRefusalShown, code: 3},
		"locked":                    {err: fmt.Errorf("wait: %w", applier.ErrLocked), code: 4, stderr: "error: wait: the schema lock is held\n"},
		"interrupted":               {interrupted: true, err: context.Canceled, code: 130, stderr: "interrupted\n"},
		"interrupted midway":        {interrupted: true, err: fmt.Errorf("half: %w", context.Canceled), code: 130, stderr: "interrupted: half\n"},
		"done in spite of a signal": {interrupted: true, code: 0},
		"reader left":               {err: closed, code: 0},
		"reader left a refusal":     {err: outcome(closed, errRefusalShown), code: 3},
		"disk full under a refusal": {err: outcome(errors.New("full"), errRefusalShown), code: 1, stderr: "error: full\n"},
		"another's pipe broke":      {err: syscall.EPIPE, code: 1, stderr: "error: broken pipe\n"},
	} {
		ctx, stderr := t.Context(), &strings.Builder{}
		if c.interrupted {
			ctx = interrupted
		}
		if code := newApp(nil, io.Discard, stderr).run(ctx, func() error { return c.err }); code != c.code || stderr.String() != c.stderr {
			t.Errorf("%s: exit %d with %q, want %d with %q", name, code, stderr, c.code, c.stderr)
		}
	}
}

func TestPanicIsAnError(t *testing.T) {
	var stderr strings.Builder
	code := newApp(nil, io.Discard, &stderr).run(t.Context(), func() error { panic("oops") })
	if code != exitError || !strings.Contains(stderr.String(), "internal error; please report it: oops") {
		t.Errorf("exit %d with %s", code, &stderr)
	}
}

func TestLogIsOnePlainLine(t *testing.T) {
	var stderr strings.Builder
	logger := newApp(nil, io.Discard, &stderr).config().Logger
	logger.Debug("unseen")
	logger.With("writer", "a\nb").Warn("skipped", "count", 2)
	if want := "warning: skipped (writer: a\\nb, count: 2)\n"; stderr.String() != want {
		t.Errorf("got %q, want %q", &stderr, want)
	}
}

func TestProgressBar(t *testing.T) {
	var screen strings.Builder
	c := &console{out: &screen, terminal: true, nextDraw: time.Now().Add(time.Hour)}
	if c.progress("loading", 1, 4); screen.Len() > 0 {
		t.Errorf("quick work drew %q", &screen)
	}
	c.nextDraw = time.Time{}
	c.progress("loading", 1, 4)
	fmt.Fprint(c.sharedWith(&screen), "result\n")
	const bar = "loading [=====               ]  25%"
	if want := "\r" + bar + "\r" + strings.Repeat(" ", len(bar)) + "\rresult\n"; screen.String() != want {
		t.Errorf("got %q, want %q", &screen, want)
	}

	screen.Reset()
	piped := newConsole(&screen)
	piped.nextDraw = time.Time{}
	if piped.progress("loading", 1, 4); screen.Len() > 0 {
		t.Errorf("a pipe got %q", &screen)
	}
}

func TestSourceIsEscapedOnlyOnScreen(t *testing.T) {
	const source = "\t// \x1b[2J\r\nnode A {}\n"
	var piped, screen strings.Builder
	a := newApp(nil, &piped, io.Discard)
	err := a.emitSource(source)
	a.stdout = a.stderr.sharedWith(&screen)
	if err = errors.Join(err, a.emitSource(source)); err != nil || piped.String() != source || screen.String() != "\t// \\x1b[2J\nnode A {}\n" {
		t.Errorf("piped %q, on screen %q: %v", &piped, &screen, err)
	}
}
