package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// paceCollections lets garbage grow with what a collection costs, and not with the heap. A
// graph's arrays hold no pointers and cost nothing, so by default it would take twice its size.
func paceCollections() {
	const leastGarbage = 24 << 20
	if os.Getenv("GOGC") != "" {
		return
	}
	var pace func(struct{})
	watch := func() { runtime.AddCleanup(new(*byte), pace, struct{}{}) } // it runs after the next collection
	pace = func(struct{}) {
		samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
		metrics.Read(samples)
		live, scanned := samples[0].Value.Uint64(), samples[1].Value.Uint64()
		debug.SetGCPercent(int(min(400, 100*(leastGarbage+scanned+live/10)/(live+1))))
		watch()
	}
	debug.SetGCPercent(400)
	watch()
}
