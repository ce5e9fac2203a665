package applier_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp/traverse"
)

// midScan is a context that ends the third time that it is asked from within some function, so
// that a test can interrupt a scan without a clock.
type midScan struct {
	context.Context
	cancel func()
	within string
	asked  atomic.Int32
}

func (m *midScan) Err() error {
	stack := make([]byte, 16<<10)
	if strings.Contains(string(stack[:runtime.Stack(stack, false)]), m.within) && m.asked.Add(1) == 3 {
		m.cancel()
	}
	return m.Context.Err()
}

func TestEveryScanStopsWithItsContext(t *testing.T) {
	t.Parallel()
	const rows = 1100
	const first = `node N { id: String @key  s: String  long: String? %s } edge E: N -> N`
	s := newDataStore(t, fmt.Sprintf(first, ""))
	lines := []string{fmt.Sprintf(`N {"id":"long","s":"s","long":%q}`, strings.Repeat("x", 20_000))}
	for i := range rows {
		lines = append(lines, fmt.Sprintf(`N {"id":"%d","s":"s%[1]d"}`, i))
	}
	s.load(applier.Merge, lines...)
	for i := range 10 {
		s.raw(fmt.Sprintf(`{"op":"addEdge","from":"N:%d","to":"N:%d","label":"E"}`, i, i+1))
	}
	const accepted = `n: I64 @from("size(s)")  d: I32 @default(1)  @check(s, "^s")`
	s.apply(fmt.Sprintf(first, accepted))
	plan := func(more string) func(context.Context) error {
		return func(ctx context.Context) error {
			_, err := s.Plan(ctx, s.compile(fmt.Sprintf(first, accepted+more)), applier.Options{})
			return err
		}
	}
	before := s.refs()
	for name, c := range map[string]struct {
		within string
		run    func(context.Context) error
	}{
		"check":                   {"check.pattern", func(ctx context.Context) error { _, err := s.Check(ctx, applier.At{}); return err }},
		"plan":                    {"check.pattern", plan(` @check(id, ".")`)},
		"plan, in one long value": {"regexp.(*Regexp)", plan(` @check(long, "^x*$")`)},
		"plan, in an expression":  {"(*formula).compute", plan(` @assert("s != id")`)},
		"load": {"check.pattern", func(ctx context.Context) error {
			_, err := s.Load(ctx, []applier.Input{dataFile(strings.Split(strings.ReplaceAll(strings.Join(lines, "\n"), `"s":"s`, `"s":"ss`), "\n")...)}, applier.LoadOptions{})
			return err
		}},
		"update": {"(*formula).compute", func(ctx context.Context) error {
			_, err := s.Update(ctx, applier.UpdateOptions{Type: "N", Set: []applier.Assignment{{Property: "s", Expression: "s + id"}}})
			return err
		}},
		"export": {"export.Filter", func(ctx context.Context) error {
			_, err := s.Export(ctx, io.Discard, applier.ExportOptions{Filter: "s == id"})
			return err
		}},
		"backfill": {"backfill.(*pair).stale", func(ctx context.Context) error { _, err := s.Backfill(ctx, applier.BackfillOptions{}); return err }},
		"infer":    {"infer.(*table).survey", func(ctx context.Context) error { _, err := s.Infer(ctx, applier.At{}); return err }},
		"traverse": {"stepsFrom", func(ctx context.Context) error {
			_, err := s.Traverse(ctx, applier.TraverseOptions{}, func(g traverse.Graph, o traverse.Options) error {
				_, err := traverse.BFS(ctx, g, "N:0", o)
				return err
			})
			return err
		}},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		scan := &midScan{Context: ctx, cancel: cancel, within: c.within}
		// Finding the cause asks once more.
		if err := c.run(scan); !errors.Is(err, context.Canceled) || scan.asked.Load() > 4 || !maps.Equal(before, s.refs()) {
			t.Errorf("%s: got %v after asking %d times", name, err, scan.asked.Load())
		}
		cancel()
	}
}

// An apply scans under the lock's own context, so this one is given more work than it could ever finish.
func TestAnInterruptedScanFreesTheLock(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node N { s: String }`)
	s.load(applier.Merge, fmt.Sprintf(`N {"s":%q}`, strings.Repeat("x", 4<<20)))
	before := s.refs()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		for stacks := make([]byte, 4<<20); ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			if strings.Contains(string(stacks[:runtime.Stack(stacks, true)]), "regexp.(*machine).match") {
				cancel()
			}
		}
	}()
	_, err := s.Apply(ctx, s.compile(fmt.Sprintf(`node N { s: String  @check(s, "%sy") }`, strings.Repeat("x{0,1000}", 50))), applier.Options{})
	if !errors.Is(err, context.Canceled) || !maps.Equal(before, s.refs()) {
		t.Errorf("got %v, and the refs %v", err, s.refs())
	}
}
