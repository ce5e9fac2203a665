package main

import (
	"encoding/json"
	"fmt"
	"html"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/warpschema/warpschema/planner"
)

const (
	reviewedSchema = `interface Named { name: String?  tag: String? }
node Town implements Named { code: String @key  size: enum(big, small)  note: String? }
node Port implements Named { depth: I32? }
edge Road: Town -> Town { km: I32? }
`
	reviewedRows = `{"type":"Town","data":{"code":"a","size":"big","note":"x","tag":"t"}}
{"type":"Town","data":{"code":"b","size":"small"}}
{"type":"Port","data":{"id":"p","depth":9}}
{"edge":"Road","from":"a","to":"b","data":{"km":7}}
`
)

var reviewedEdits = [][2]string{
	{"size: enum(big, small)", "size: enum(big)"},
	{"size: enum(big, small)", "size: enum(big, small, tiny)"},
	{"note: String?", "remark: String?"},
	{"note: String?", `memo: String? @rename_from("nope")`},
	{"code: String @key", ""},
	{"tag: String?", ""},
	{"depth: I32?", "depth: I32? @default(1)"},
	{"depth: I32?", "depth: I32? @range(depth, 0..5)"},
	{"km: I32?", ""},
	{"node Port implements Named { depth: I32? }", ""},
	{reviewedSchema, ""},
}

var reviewedFlags = [][]string{
	{"--allow-data-loss"},
	{"--allow-empty"},
	{"--deny", "drop_type"},
	{"--edge-prop-cutover", "--attest-readers"},
	{"--edge-prop-cutover", "--attest-readers", "--approved-by", "Ada"},
}

// reviewCase gives a store with a remote, which may be ahead or forked, and a change to plan there.
func reviewCase(t *testing.T, dice *rand.Rand) (dir string, args []string) {
	root := t.TempDir()
	dir, hub := filepath.Join(root, "clone"), filepath.Join(root, "hub")
	writeFile(t, dir, "v1.pg", reviewedSchema)
	writeFile(t, dir, "rows.jsonl", reviewedRows)
	runSchema(t, dir, 0, "init", "v1.pg")
	runSchema(t, dir, 0, "load", "rows.jsonl")
	next := reviewedSchema
	for range 1 + dice.IntN(2) {
		edit := reviewedEdits[dice.IntN(len(reviewedEdits))]
		next = strings.Replace(next, edit[0], edit[1], 1)
	}
	writeFile(t, dir, "next.pg", next)
	args = []string{"next.pg"}
	for _, flags := range reviewedFlags {
		if dice.IntN(4) == 0 {
			args = append(args, flags...)
		}
	}
	if ahead := dice.IntN(6); ahead < 3 {
		exitCode(t, command(root, "git", "clone", "-q", "--mirror", dir, hub).Run())
		for i, store := range []string{hub, dir}[:ahead] {
			writeFile(t, dir, "ahead.pg", fmt.Sprintf("%snode Extra%d {}", reviewedSchema, i))
			runSchema(t, dir, 0, "apply", "ahead.pg", "--store", store)
		}
		args = append(args, "--remote", hub)
	}
	return dir, args
}

// mentions lists, from a plan's JSON, the words by which each refusal, drop and warning is known.
func mentions(plan planner.Plan) (all [][]string) {
	for _, r := range plan.Refusals {
		all = append(all, []string{string(r.Code)})
	}
	for _, v := range plan.Violations {
		all = append(all, []string{string(v.Code), v.TypeName + "." + v.PropertyName})
	}
	for _, w := range slices.Concat(plan.Warnings, plan.Notes) {
		all = append(all, []string{string(w.Code), w.TypeName, w.PropertyName})
	}
	for _, s := range plan.Steps {
		if s.Denied {
			all = append(all, []string{string(planner.CodeDenied), string(s.Kind)})
		}
		if s.Mode != "" || s.Tier == planner.Destructive || s.Blocks() {
			all = append(all, []string{string(s.Code), s.Name + s.TypeName, s.PropertyName, string(s.Gate)})
		}
	}
	return all
}

func TestAPlanTellsAllInEveryFormatAndIsRefusedExactlyWhenItsApplyIs(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	var codes []string
	t.Cleanup(func() {
		for _, code := range []planner.Code{"applied", "OG-MF-105", "OG-MF-118", "OG-MF-122", "OG-MF-123", "OG-MF-124", "OG-MF-125", "OG-MF-126", "OG-MF-213"} {
			if !slices.Contains(codes, string(code)) {
				t.Errorf("no case reaches %q", code)
			}
		}
	})
	for seed := range uint64(48) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			dir, args := reviewCase(t, rand.New(rand.NewPCG(seed, 13)))
			out, err := command(dir, "schema", append([]string{"plan", "--json"}, args...)...).Output()
			var plan planner.Plan
			exit := exitCode(t, err)
			if err := json.Unmarshal(out, &plan); err != nil || exit != 0 && exit != 3 {
				t.Fatalf("plan %q exits %d: %v", args, exit, err)
			}
			for format, separator := range map[string]string{"text": "\n\n", "markdown": "\n", "github": "\n"} {
				report := html.UnescapeString(runSchema(t, dir, exit, append([]string{"plan", "--format", format}, args...)...))
				if strings.Contains(report, "Refused:") != (exit == 3) {
					t.Errorf("the verdict is not that of exit code %d:\n%s", exit, report)
				}
				for _, words := range mentions(plan) {
					tells := func(part string) bool {
						return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(part, word) })
					}
					if !slices.ContainsFunc(strings.Split(report, separator), tells) {
						t.Errorf("%s lacks %q:\n%s", format, words, report)
					}
				}
			}
			runSchema(t, dir, exit, append([]string{"apply"}, args...)...)
			mu.Lock()
			defer mu.Unlock()
			if codes = append(codes, slices.Concat(mentions(plan)...)...); exit == 0 {
				codes = append(codes, "applied")
			}
		})
	}
}
