package server

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// room is how far the heap grows between two collections.
	room = 32 << 20
	// leastPercent widens the room for a large heap, whose collection takes longer.
	leastPercent = 25
	// mostPercent is bounded because Go also scales its smallest heap, 4 MiB, by it.
	mostPercent = 100 * room / (4 << 20)
)

// usableMemory returns how much of a budget of resident memory can be filled with data.
func usableMemory(budget int64) int64 { return budget / (100 + leastPercent) * 100 }

// PaceCollector sets Go's collector anew after each collection, unless GOGC is set. By
// default the heap grows to twice what is in use. That doubles the cost of a large cache,
// and collects a small heap many times a second.
func PaceCollector() {
	if os.Getenv("GOGC") == "" {
		pace(struct{}{})
	}
}

func pace(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(percent(live[0].Value.Uint64()))
	// A pointer, since Go packs small plain values together and may never free one.
	runtime.AddCleanup(new(*byte), pace, struct{}{})
}

func percent(live uint64) int {
	return int(min(max(100*room/(live+1), leastPercent), mostPercent))
}
