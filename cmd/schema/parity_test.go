package main

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// trial is one change, made to a copy of one store.
type trial struct {
	t           *testing.T
	dir, source string
	hard        bool
	refused     bool
}

// TestFrontEndsAgree makes each change through the command, HTTP and the Go API.
func TestFrontEndsAgree(t *testing.T) {
	t.Parallel()
	example := func(name string) string { return readFile(t, inRepository(t, "examples/tracker-"+name+".pg")) }
	original := newTracker(t)
	withoutBlocks, _, _ := strings.Cut(example("v1"), "edge Blocks")

	for name, c := range map[string]struct {
		source string
		// dropped is a value that the change drops.
		dropped string
		refused bool
	}{
		"nothing":       {source: example("v1")},
		"remap":         {source: example("v2")},
		"violation":     {source: example("v2-refused"), refused: true},
		"unsupported":   {source: strings.Replace(example("v1"), "I32?", "Bool?", 1), refused: true},
		"drop property": {source: strings.Replace(example("v1"), "name: String", "", 1), dropped: "Okafor"},
		"drop type":     {source: withoutBlocks, dropped: "needs a session"},
	} {
		for _, hard := range []bool{false, true} {
			t.Run(fmt.Sprint(name, " allow_data_loss=", hard), func(t *testing.T) {
				t.Parallel()
				run := func(front func(trial) (plan, result string)) map[string]any {
					tr := trial{t: t, dir: t.TempDir(), source: c.source, hard: hard, refused: c.refused}
					if err := os.CopyFS(tr.dir, os.DirFS(original)); err != nil {
						t.Fatal(err)
					}
					return tr.observe(front(tr))
				}
				want := run(trial.throughCommand)
				if c.dropped != "" && strings.Contains(showJSON(want), c.dropped) == hard {
					t.Errorf("a soft drop must keep %q within reach, and a hard one must not: %s", c.dropped, showJSON(want))
				}
				for front, got := range map[string]map[string]any{"HTTP": run(trial.throughHTTP), "the Go API": run(trial.throughAPI)} {
					if diff := cmp.Diff(want, got); diff != "" {
						t.Errorf("-the command +%s:\n%s", front, diff)
					}
				}
			})
		}
	}
}

func (tr trial) observe(plan, result string) map[string]any {
	object := func(text string) map[string]any {
		value, err := parseJSON(strings.ReplaceAll(text, tr.dir, "DIR"))
		if err != nil {
			tr.t.Fatal(err)
		}
		return value.(map[string]any)
	}
	applied := object(result)
	delete(applied, "error") // what HTTP says in place of an exit code
	delete(applied, "code")
	read := func(args ...string) string { return runSchema(tr.t, tr.dir, 0, args...) }
	return map[string]any{
		"plan": object(plan), "result": applied,
		"schema": read("show", "--json"), "rows": read("export"), "old rows": read("export", "--at", "1"), "raw": read("graph", "dump"),
	}
}

func (tr trial) throughCommand() (plan, result string) {
	writeFile(tr.t, tr.dir, "schema.pg", tr.source)
	code := 0
	if tr.refused {
		code = 3
	}
	hard := fmt.Sprint("--allow-data-loss=", tr.hard)
	return runSchema(tr.t, tr.dir, code, "plan", "schema.pg", "--json", hard, "--store", tr.dir),
		runSchema(tr.t, tr.dir, code, "apply", "schema.pg", "--json", hard, "--store", tr.dir)
}

func (tr trial) throughHTTP() (plan, result string) {
	url, _ := startServer(tr.t, tr.dir, "--store", tr.dir)
	body := showJSON(map[string]any{"schema_source": tr.source, "allow_data_loss": tr.hard})
	headers := []string{"Authorization: Bearer " + token, "Content-Type: application/json"}
	planned, plan := send(tr.t, http.MethodPost, url+"/schema/plan", body, headers...)
	applied, result := send(tr.t, http.MethodPost, url+"/schema/apply", body, headers...)
	if planned != http.StatusOK || applied != map[bool]int{false: http.StatusOK, true: http.StatusBadRequest}[tr.refused] {
		tr.t.Fatalf("statuses %d and %d: %s", planned, applied, result)
	}
	return plan, result
}

func (tr trial) throughAPI() (plan, result string) {
	ctx, options := tr.t.Context(), applier.Options{AllowDataLoss: tr.hard}
	next, compileErr := catalog.Compile("schema.pg", []byte(tr.source))
	g, openErr := applier.Open(ctx, applier.Config{Dir: tr.dir})
	if err := errors.Join(compileErr, openErr); err != nil {
		tr.t.Fatal(err)
	}
	defer g.Close()
	planned, planErr := g.Plan(ctx, next, options)
	applied, applyErr := g.Apply(ctx, next, options)
	if planErr != nil || errors.Is(applyErr, applier.ErrRefused) != tr.refused || !tr.refused && applyErr != nil {
		tr.t.Fatalf("plan: %v; apply: %v", planErr, applyErr)
	}
	// What the other front ends print as fields, Go asks of the plan.
	type verdict struct {
		Fingerprint string `json:"fingerprint"`
		Refused     bool   `json:"refused"`
	}
	return showJSON(struct {
			*planner.Plan
			verdict
		}{planned, verdict{planned.Fingerprint(), planned.Refused()}}), showJSON(struct {
			*applier.Result
			verdict
		}{applied, verdict{applied.Fingerprint(), applied.Refused()}})
}
