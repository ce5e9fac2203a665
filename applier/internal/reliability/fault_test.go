package reliability

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

// change is an apply of a schema or, if it has none, a load.
type change struct {
	name, schema, rows string
	options            applier.Options
	// shows holds parts of the tables afterwards.
	shows []string
	// earlier holds the schemas that are applied beforehand, and revisions those that its history brings too.
	earlier, revisions []string
	// remote has it decided on a remote, which lies within the store so that a copy takes both.
	remote bool
}

var changes = []change{
	{name: "apply", schema: renamed},
	{name: "hard drop", schema: dropping, options: hard},
	{name: "load", rows: `{"type":"Person","data":{"name":"cy","role":"ops"}}
{"edge":"Knows","from":"cy","to":"ann","data":{"since":2024}}`},
	{name: "hard drop of inputs", schema: computing, options: hard, shows: []string{`"initial":"a"`, `"length":21`}},
	{name: "revert", earlier: []string{merged, computing}, schema: first, options: applier.Options{RevertTo: 1}, shows: []string{`"role":"dev"`, "secret-badge"}},
	{name: "history", revisions: []string{merged, merged + "\nnode Extra {}"}, schema: computing, options: hard, shows: []string{`"role":"ops"`, `"since":2020`, `"length":21`}},
	{name: "history on a remote", revisions: []string{merged}, schema: dropping, options: hard, remote: true, shows: []string{`"role":"ops"`}},
}

func (c change) run(s store, g *applier.Graph) (applied bool, err error) {
	if c.schema == "" {
		_, err := load(s.t.Context(), g, c.rows)
		return false, err
	}
	result, err := g.Apply(s.t.Context(), compile(s.t, c.schema), c.optionsFor(s))
	return result != nil && result.Applied, err
}

func (c change) optionsFor(s store) applier.Options {
	if c.remote {
		c.options.Remote = filepath.Join(s.dir, "hub")
	}
	if c.revisions == nil {
		return c.options
	}
	c.options.History = func(yield func(applier.Revision, error) bool) {
		for i, text := range slices.Backward(slices.Concat([]string{first}, c.revisions, []string{c.schema})) {
			if !yield(applier.Revision{Commit: fmt.Sprintf("%040d", i+1), Sources: []catalog.Source{{Name: "schema.pg", Text: text}}}, nil) {
				return
			}
		}
	}
	return c.options
}

// decider gives the store whose ref says whether the change is made.
func (c change) decider(s store) store {
	if c.remote {
		return storeAt(s.t, c.optionsFor(s).Remote)
	}
	return s
}

// versions gives the accepted one before the change, and after it.
func (c change) versions() (before, after int) {
	if before = 1 + len(c.earlier); c.schema == "" {
		return before, before
	}
	return before, before + len(c.revisions) + 1
}

// outcome is a store before a change and after it.
type outcome struct {
	change
	base                      store
	before, after, dumpedOnce string
	calls                     []faults.Call
}

// watch runs work on the store, and calls at around each store call. It gives the calls that can fail.
func (s store) watch(work func(*applier.Graph) error, at func(store, faults.Call)) (calls []faults.Call) {
	var mu sync.Mutex
	must(s.t, work(s.open(hooked(func(call faults.Call) error {
		mu.Lock()
		defer mu.Unlock()
		at(s, call)
		// Any other call has the same effect whether it fails before or after it is made.
		if !call.After || call.Name == "UpdateRefs" || call.Name == "Push" || call.Name == "Writer.Sync" {
			calls = append(calls, call)
		}
		return nil
	}))))
	return calls
}

// rehearse makes the change on a copy, and calls at with that copy around each store call.
func (c change) rehearse(t *testing.T, form patch.Form, at func(store, faults.Call)) outcome {
	o := outcome{change: c, base: newStoreIn(t, form)}
	for _, source := range c.earlier {
		o.base.apply(source)
	}
	if c.remote {
		must(t, os.CopyFS(c.optionsFor(o.base).Remote, os.DirFS(o.base.copy(t).dir)))
	}
	o.before = o.base.export(0)
	s := o.base.copy(t)
	o.calls = s.watch(func(g *applier.Graph) error {
		_, err := c.run(s, g)
		return err
	}, at)
	o.after, o.dumpedOnce = s.export(0), s.dump()
	if o.before == o.after {
		t.Fatal("the change changes nothing")
	}
	for _, part := range c.shows {
		same(t, "the tables have "+part, strings.Contains(o.after, part), true)
	}
	return o
}

// isNew fails unless the tables are wholly as before the change or after it.
func (o outcome) isNew(s store) bool {
	s.t.Helper()
	got := s.export(0)
	version, after := o.versions()
	if got != o.before {
		same(s.t, "the tables, which are no longer the old ones", got, o.after)
		version = after
	}
	same(s.t, "the version", s.status().SchemaVersion, version)
	return got == o.after
}

// isMade is isNew for the store that decides, which a clone is never ahead of.
func (o outcome) isMade(s store) bool {
	s.t.Helper()
	made := o.isNew(s)
	if o.remote {
		here := made
		made = o.isNew(o.decider(s))
		same(s.t, "the clone is ahead of the remote", here && !made, false)
	}
	return made
}

// finish runs the change again, which must leave all as one undisturbed run does.
func (o outcome) finish(s store, g *applier.Graph) {
	t := s.t
	t.Helper()
	// The holder is this process, which lives on.
	if held := s.status().Lock; held != nil {
		must(t, s.Unlock(t.Context(), held.ID))
	}
	_, err := o.run(s, g)
	must(t, err)
	if o.options.AllowDataLoss && strings.Contains(s.cached(), "secret") {
		t.Error("the cache still holds a dropped value")
	}
	if o.options.AllowDataLoss {
		same(t, "the client's state cache", s.git("for-each-ref", stateCacheRef), "")
	}
	same(t, "the change is made", o.isNew(s), true)
	same(t, "the raw graph", s.dump(), o.dumpedOnce)
	if o.remote {
		same(t, "the change is made on the remote", o.isNew(o.decider(s)), true)
		same(t, "the remote's raw graph", o.decider(s).dump(), o.dumpedOnce)
	}
	if o.schema != "" {
		plan, err := g.Plan(t.Context(), compile(t, o.schema), o.optionsFor(s))
		must(t, err)
		same(t, "steps left", len(plan.Steps), 0)
	}
}

func describe(c faults.Call) string {
	if c.After {
		return fmt.Sprintf("after %d %s", c.N, c.Name)
	}
	return fmt.Sprintf("before %d %s", c.N, c.Name)
}

type wreck struct{ name, dir string }

// A copy of the directory, taken in the middle of a change, is what a kill there
// would leave: nothing deferred has run. Calls that leave the same files are tried once.
func collect(left *[]wreck) func(store, faults.Call) {
	var last string
	return func(s store, call faults.Call) {
		if files := s.files(); files != last {
			w := wreck{describe(call), s.t.TempDir()}
			last, *left = files, append(*left, w)
			if err := os.CopyFS(w.dir, os.DirFS(s.dir)); err != nil {
				s.t.Error(err)
			}
		}
	}
}

// The forms rotate: between the kills and the two kinds of failure, each change meets each form.
func TestAKillAtEachStoreCall(t *testing.T) {
	for i, c := range changes {
		form := forms[i%len(forms)]
		t.Run(c.name+"/"+form.String(), func(t *testing.T) {
			t.Parallel()
			var left []wreck
			o := c.rehearse(t, form, collect(&left))
			var old, unerased int
			for _, w := range left {
				t.Run(w.name, func(t *testing.T) {
					s := storeAt(t, w.dir)
					s.git("fsck", "--strict")
					// Reading would mend the cache, which is the rerun's job.
					look := s.copy(t)
					if !o.isMade(look) {
						old++
					} else if strings.Contains(look.dump(), "secret") {
						unerased++
					}
					o.finish(s, s.Graph)
				})
			}
			if old == 0 || old == len(left) || c.options.AllowDataLoss && unerased == 0 {
				t.Errorf("of %d kills, %d left the old store and %d a clean-up to finish", len(left), old, unerased)
			}
		})
	}
}

var failures = []struct {
	name string
	hook func(n int, after bool) faults.Hook
}{{"once", faults.FailOnce}, {"for good", faults.FailFrom}}

func TestAFailureOfEachStoreCall(t *testing.T) {
	for i, c := range changes {
		for j, fail := range failures {
			form := forms[(i+j+1)%len(forms)]
			t.Run(c.name+"/"+form.String()+"/"+fail.name, func(t *testing.T) {
				t.Parallel()
				o := c.rehearse(t, form, func(store, faults.Call) {})
				for _, call := range o.calls {
					// With several versions there are many calls, of which the other changes have tried the like.
					if len(c.earlier)+len(c.revisions) > 0 && !slices.Contains([]string{"Push", "UpdateRefs", "Writer.Sync"}, call.Name) {
						continue
					}
					t.Run(describe(call), func(t *testing.T) { o.survive(o.base.copy(t), fail.hook(call.N, call.After)) })
				}
			})
		}
	}
}

func (o outcome) survive(s store, fail faults.Hook) {
	t := s.t
	var mended atomic.Bool
	g := s.open(hooked(func(c faults.Call) error {
		if mended.Load() {
			return nil
		}
		return fail(c)
	}))
	applied, err := o.run(s, g)
	mended.Store(true)

	made, isApply := o.isMade(s), o.schema != ""
	switch {
	case err == nil:
		same(t, "a success made the change", made, true)
		same(t, "the raw graph after a success", s.dump(), o.dumpedOnce)
	case says(err, "were not pushed"): // its cause is kept as text
		same(t, "made, and applied", made && applied, true)
	case !errors.Is(err, faults.ErrInjected) || errors.Is(err, applier.ErrRefused) || errors.Is(err, context.Canceled):
		t.Fatalf("the error hides its cause: %v", err)
	case says(err, "not known whether"):
	case says(err, "is published"), says(err, "the change was made"):
		same(t, "made, when the error is "+err.Error(), made, true)
		same(t, "applied", applied, isApply)
	case isApply && !says(err, "nothing was"):
		t.Fatalf("the error does not say whether the version was published: %v", err)
	default:
		same(t, "made, when the error is "+err.Error(), made || applied, false)
	}
	if says(err, "nothing was changed") && o.options.AllowDataLoss && !strings.Contains(s.dump(), "secret") {
		t.Errorf("the clean-up was written, and the error is: %v", err)
	}
	if made {
		s.git("fsck", "--strict")
	}
	o.finish(s, g)
}

func TestAMoveThatFailedToSyncIsNoSuccess(t *testing.T) {
	s := newStore(t)
	g := s.open(hooked(func(c faults.Call) error {
		if c.After && moves(faults.Call{Updates: c.Updates}, "schema/head") {
			return faults.ErrInjected
		}
		return nil
	}))
	result, err := g.Apply(t.Context(), compile(t, renamed), applier.Options{})
	if !says(err, "may not be on disk") || result == nil || !result.Applied || result.SchemaVersion != 2 {
		t.Errorf("got %+v and %v", result, err)
	}
}

func TestCancellationAtEachStoreCallLeavesNoLock(t *testing.T) {
	t.Parallel()
	o := changes[1].rehearse(t, patch.FormBlob, func(store, faults.Call) {})
	for _, call := range o.calls {
		if call.After {
			continue
		}
		t.Run(describe(call), func(t *testing.T) {
			s := o.base.copy(t)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			result, err := s.open(hooked(func(c faults.Call) error {
				if c.N == call.N {
					cancel()
				}
				return nil
			})).Apply(ctx, compile(t, o.schema), o.options)
			if err != nil && !errors.Is(err, context.Canceled) {
				t.Errorf("the error hides its cause: %v", err)
			}
			status := s.status()
			same(t, "the lock", status.Lock, nil)
			same(t, "applied", result != nil && result.Applied, status.SchemaVersion == 2)
		})
	}
}
