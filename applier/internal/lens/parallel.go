package lens

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// inParallel shares a range of codes or rows among the processors. Damage in the cache and a halt
// are panics, so a worker's panic is raised again here, where the read can be started over or ended.
func inParallel(from, to uint32, work func(from, to uint32)) {
	const leastShare = 16 << 10
	share := max(leastShare, (to-from)/uint32(runtime.GOMAXPROCS(0))+1)
	var workers sync.WaitGroup
	var failure atomic.Pointer[any]
	run := func(from, to uint32) {
		defer func() {
			if cause := recover(); cause != nil {
				failure.Store(&cause)
			}
		}()
		work(from, to)
	}
	for ; to-from > share; from += share {
		start := from
		workers.Go(func() { run(start, start+share) })
	}
	run(from, to)
	workers.Wait()
	if cause := failure.Load(); cause != nil {
		panic(*cause)
	}
}
