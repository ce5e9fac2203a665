//go:build linux

package main

import (
	"fmt"
	"time"
)

func seconds(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.3g ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.3g s", d.Seconds())
}

func printRow(work, ours, beside, theirs, ratio string) {
	fmt.Printf("| %s | %s | %s | %s | %s |\n", work, ours, beside, theirs, ratio)
}

// faster reports a time beside a peer's.
func faster(work string, ours usage, peer string, theirs usage) {
	printRow(work, seconds(ours.time), peer, seconds(theirs.time), fmt.Sprintf("%.3g× faster", theirs.time.Seconds()/ours.time.Seconds()))
}

// within reports a time as a multiple of another.
func within(work string, ours usage, other string, base usage) {
	printRow(work, seconds(ours.time), other, seconds(base.time), fmt.Sprintf("%.3g× as long", ours.time.Seconds()/base.time.Seconds()))
}

func mib(u usage) string { return fmt.Sprintf("%.0f MiB", u.mib) }

// count writes 100000 as "100k".
func count(n int) string {
	switch {
	case n%1_000_000 == 0:
		return fmt.Sprint(n/1_000_000, "M")
	case n%1000 == 0:
		return fmt.Sprint(n/1000, "k")
	}
	return fmt.Sprint(n)
}
