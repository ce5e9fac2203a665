package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func takesColor(w io.Writer) bool {
	return os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && isTerminal(w)
}

const (
	// Quick work shows no bar.
	barDelay    = time.Second
	barInterval = 100 * time.Millisecond
	barWidth    = 20
)

// console is stderr. On a terminal it keeps a progress bar on the last line, and
// wipes it before anything else is written. It is safe for concurrent use.
type console struct {
	out      io.Writer
	terminal bool

	mu       sync.Mutex
	nextDraw time.Time
	drawn    int // the width of the bar that is showing
}

func newConsole(out io.Writer) *console {
	return &console{out: out, terminal: isTerminal(out) && os.Getenv("TERM") != "dumb", nextDraw: time.Now().Add(barDelay)}
}

func (c *console) Write(p []byte) (int, error) { return c.writeTo(c.out, p) }

func (c *console) writeTo(w io.Writer, p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.wipe()
	if soonest := time.Now().Add(barInterval); soonest.After(c.nextDraw) {
		c.nextDraw = soonest // output in full flow needs no bar
	}
	return w.Write(p)
}

// sharedWith wraps another stream that shows on the same screen.
func (c *console) sharedWith(w io.Writer) io.Writer { return sharedStream{c, w} }

type sharedStream struct {
	console *console
	out     io.Writer
}

func (s sharedStream) Write(p []byte) (int, error) { return s.console.writeTo(s.out, p) }

func (c *console) clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.wipe()
}

func (c *console) wipe() {
	if c.drawn > 0 {
		fmt.Fprint(c.out, "\r"+strings.Repeat(" ", c.drawn)+"\r")
		c.drawn = 0
	}
}

func (c *console) progress(task string, done, total int64) {
	if !c.terminal {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	if now.Before(c.nextDraw) {
		return
	}
	c.nextDraw = now.Add(barInterval)
	line := task + " " + grouped(done)
	if total > 0 {
		percent := int(100 * max(0, min(done, total)) / total)
		line = fmt.Sprintf("%s [%-*s] %3d%%", task, barWidth, strings.Repeat("=", percent*barWidth/100), percent)
	}
	fmt.Fprintf(c.out, "\r%-*s", c.drawn, line)
	c.drawn = max(c.drawn, len(line))
}
