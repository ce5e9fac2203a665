//go:build linux

package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// remote applies a version that computes and checks every row, from a fresh clone. Each run must land.
func (b *bench) remote() {
	const pause = 700 * time.Millisecond
	at := func(name string) store { return store{b, filepath.Join(b.dir, name)} }
	hub, busy, deployer, rows := at("hub"), at("busy"), at("deployer"), 5*b.small
	emptied := func(s store) {
		must(os.RemoveAll(s.path))
		command("git", "init", "--quiet", "--bare", s.path).once()
	}
	busy.renew()
	busy.command("load", b.file("long.jsonl", func(w io.Writer) {
		for i := range rows {
			fmt.Fprint(w, itemLine(fmt.Sprint(i)))
		}
	})).once()
	next := b.text("checked.pg", strings.Replace(accepted, "flag: Bool", `flag: Bool
    shout: String @from("name.upperAscii()")
    @unique(name)
    @check(name, "^Item [a-z0-9]+$")`, 1))
	apply := deployer.command("apply", next, "--remote", hub.path, "--json").expecting(0, `"applied": true`)
	var alone, beside []usage
	renew := func() {
		emptied(hub)
		emptied(deployer)
		busy.command("sync", hub.path).once()
	}
	for run := range slowRuns {
		renew()
		alone = append(alone, apply.once())
		renew()
		// It pushes with Git, as a client that knows no schema does.
		stop := every(pause, func(i int) {
			busy.command("load", "-").reading(itemLine(fmt.Sprint("run", run, "row", i))).once()
			busy.git("push", "--quiet", hub.path, "refs/warp/default/writers/*:refs/warp/default/writers/*")
		})
		beside = append(beside, apply.once())
		stop()
	}
	within(fmt.Sprintf("`apply --remote`, %s, beside a push every %s", count(rows), seconds(pause)), median(beside), "the same alone", median(alone))
}
