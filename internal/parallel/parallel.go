// Package parallel shares work on a graph's state among the processors. Damage in the cache and a halt
// are panics, so a worker's panic is raised again in the caller, where the read can be started over or ended.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Each calls work with each number below n, all at once. The caller's goroutine takes zero.
func Each(n int, work func(i int)) {
	var workers sync.WaitGroup
	var failure atomic.Pointer[any]
	run := func(i int) {
		defer func() {
			if cause := recover(); cause != nil {
				failure.Store(&cause)
			}
		}()
		work(i)
	}
	for i := 1; i < n; i++ {
		workers.Go(func() { run(i) })
	}
	run(0)
	workers.Wait()
	if cause := failure.Load(); cause != nil {
		panic(*cause)
	}
}

// Ranges cuts a range of codes or rows into one part for each processor, unless it is short.
func Ranges(from, to uint32, work func(from, to uint32)) {
	const leastShare = 16 << 10
	share := max(leastShare, (to-from)/uint32(runtime.GOMAXPROCS(0))+1)
	Each(int((to-from)/share)+1, func(i int) {
		start := from + uint32(i)*share
		work(start, start+min(share, to-start))
	})
}
