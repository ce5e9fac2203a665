//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// Each schema adds a property of its own, with a default that names it, and so drops the
// last winner's. Each load is a pair of rows. A reader must see one schema and whole pairs.
func TestEightRacingProcessesLoseNothing(t *testing.T) {
	t.Parallel()
	const racers = 8
	dir := storeWithSecrets(t, 1)
	output := func(args ...string) string {
		cmd := command(dir, "schema", args...)
		var stderr strings.Builder
		cmd.Stderr = &stderr
		out, err := cmd.Output()
		if err != nil {
			t.Errorf("schema %q: %v\n%s", args, err, &stderr)
		}
		return string(out)
	}
	var racing, reading sync.WaitGroup
	var results [racers]struct {
		Applied bool `json:"applied"`
		Version int  `json:"schema_version"`
	}
	for i := range racers {
		pg, jsonl := fmt.Sprintf("r%d.pg", i), fmt.Sprintf("r%d.jsonl", i)
		writeFile(t, dir, pg, fmt.Sprintf(`node Person { name: String @key  ssn: String?  by%d: String @default("racer%[1]d") }`, i))
		writeFile(t, dir, jsonl, fmt.Sprintf(`{"type":"Person","data":{"name":"left%d"}}`+"\n"+`{"type":"Person","data":{"name":"right%[1]d"}}`, i))
		load := func() { output("load", jsonl, "--mode=append") }
		racing.Go(func() {
			if i%2 == 0 {
				load()
			} else {
				defer load()
			}
			args := []string{"apply", pg, "--json", fmt.Sprintf("--allow-data-loss=%t", i%4 < 2)}
			if err := json.Unmarshal([]byte(output(args...)), &results[i]); err != nil {
				t.Error(err)
			}
		})
	}
	var over atomic.Bool
	reading.Go(func() {
		for !over.Load() {
			rows, schemas := output("export"), 0
			for i := range racers {
				if n := strings.Count(rows, fmt.Sprintf(`"by%d":"racer%[1]d"`, i)); n == strings.Count(rows, "\n") {
					schemas++
				} else if n > 0 {
					schemas = racers
				}
				if strings.Contains(rows, fmt.Sprint("left", i)) != strings.Contains(rows, fmt.Sprint("right", i)) {
					t.Errorf("a reader saw half a load:\n%s", rows)
				}
			}
			if schemas > 1 || !strings.Contains(rows, "secret-0") {
				t.Errorf("a reader saw a mixture:\n%s", rows)
			}
		}
	})
	racing.Wait()
	over.Store(true)
	reading.Wait()

	// Each racer's version holds its own source, so no two were given one number.
	for i, result := range results {
		if shown := output("show", "--at", fmt.Sprint(result.Version)); !result.Applied || !strings.Contains(shown, fmt.Sprint("racer", i)) {
			t.Errorf("racer %d was told %+v, and that version is %s", i, result, shown)
		}
	}
	if chain := gitIn(t, dir, "log", "--first-parent", "--format=%s", schemaHead); strings.Count(chain, "Schema version") != racers+1 {
		t.Errorf("the versions do not descend from each other:\n%s", chain)
	}
	if rows := output("export"); strings.Count(rows, "\n") != 2*racers+1 {
		t.Errorf("rows were lost:\n%s", rows)
	}
	output("check")
	gitIn(t, dir, "fsck", "--strict")
	if refs := gitIn(t, dir, "for-each-ref"); strings.Contains(refs, "lock") {
		t.Errorf("the refs are\n%s", refs)
	}
}

func TestTwentyProcessesCountToTwenty(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeFile(t, dir, "s.pg", "node Counter { n: I32 }")
	writeFile(t, dir, "zero.jsonl", `{"type":"Counter","data":{"id":"c","n":0}}`)
	runSchema(t, dir, 0, "init", "s.pg")
	runSchema(t, dir, 0, "load", "zero.jsonl")
	// The state is read first, so the row is never older than it.
	const increment = `while :; do
	state=$(schema status | sed -n 's/^state  *//p')
	n=$(schema export | tr -cd 0-9)
	echo '{"type":"Counter","data":{"id":"c","n":'$((n + 1))'}}' | schema load - --writer "$1" --if-state "$state"
	code=$?
	[ $code = 3 ] || exit $code
done`
	var racers sync.WaitGroup
	turns := make(chan struct{}, 4) // all at once would take 200 tries
	for i := range 20 {
		racers.Go(func() {
			turns <- struct{}{}
			defer func() { <-turns }()
			if out, err := command(dir, "sh", "-c", increment, "sh", fmt.Sprint("w", i%7)).CombinedOutput(); err != nil {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
	racers.Wait()
	if rows := runSchema(t, dir, 0, "export"); !strings.Contains(rows, `"n":20}`) {
		t.Errorf("the counter is %s", rows)
	}
}
