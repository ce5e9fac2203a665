//go:build linux

package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"
)

func (b *bench) backfill() {
	s, renamed := b.graph(b.large, opsPerPatch), strings.Replace(accepted, "rank: I32", `points: I32 @rename_from("rank")`, 1)
	backfill := s.command("backfill", "--writer", "backfill", "--json")
	s.command("apply", b.text("renamed.pg", renamed)).once()
	first, rank := backfill.expecting(0, fmt.Sprintf(`"written": %d,`, b.large)).once(), 0
	plan := s.command("plan", b.text("narrowed.pg", strings.Replace(renamed, ", archived", "", 1)), "--json").expecting(0, `"violations": []`)
	times := warm(b.runs, plan, backfill.expecting(0, `"written": 1,`).after(func() {
		rank--
		s.command("graph", "write", "-", "--writer", "late").reading(fmt.Sprintf(`[{"op":"setProp","id":"item:7","key":"rank","value":%d}]`, rank)).once()
	}), backfill.expecting(0, `"written": 0,`))
	printRow("first `backfill` of a rename, "+count(b.large), seconds(first.time), "", "", "")
	within("`backfill` of one new write, "+count(b.large), times[1], "our warm `plan`", times[0])
	within("`backfill` of nothing", times[2], "our warm `plan`", times[0])
}

func (b *bench) queue() {
	const pause = 300 * time.Millisecond
	s, rows := store{b, filepath.Join(b.dir, "queued")}, 5*b.small
	long := s.command("load", b.file("long.jsonl", func(w io.Writer) {
		for i := range rows {
			fmt.Fprint(w, itemLine(fmt.Sprint(i)))
		}
	})).expecting(0, "Loaded")
	var alone, beside []usage
	for range slowRuns {
		s.renew()
		alone = append(alone, long.once())
		s.renew()
		stop := every(pause, func(i int) {
			s.command("load", "-").reading(itemLine(fmt.Sprint("small", i))).expecting(0, "Loaded").once()
		})
		beside = append(beside, long.once())
		stop()
	}
	within(fmt.Sprintf("`load`, %s, beside a small one every %s", count(rows), seconds(pause)), median(beside), "the same alone", median(alone))
}

func itemLine(id string) string {
	return fmt.Sprintf(`{"type":"Item","data":{"id":%q,"name":"Item %s","rank":1,"status":"open","flag":true}}`+"\n", id, id)
}

// renew leaves a store with the accepted schema and no rows.
func (s store) renew(flags ...string) { s.restart(accepted, flags...) }

// every does some work again and again until stop, which passes on its failure.
func every(pause time.Duration, work func(i int)) (stop func()) {
	stopped, ended := make(chan struct{}), make(chan failure, 1)
	go func() {
		defer func() {
			f, _ := recover().(failure)
			ended <- f
		}()
		for i := 0; ; i++ {
			work(i)
			select {
			case <-stopped:
				return
			case <-time.After(pause):
			}
		}
	}()
	return func() {
		close(stopped)
		must((<-ended).error)
	}
}
