package server

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func TestThePaceFollowsTheLiveHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	PaceCollector()
	await := func(want uint64) {
		t.Helper()
		got := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
			runtime.GC()
			if metrics.Read(got); got[0].Value.Uint64() == want {
				return
			}
		}
		t.Fatalf("the collector is set to %d%%, not %d%%", got[0].Value.Uint64(), want)
	}
	await(mostPercent)
	held := make([]byte, 8*room)
	await(leastPercent)
	runtime.KeepAlive(held)
	await(mostPercent)
}

func TestAFullBudgetLeavesRoomToGrow(t *testing.T) {
	for _, budget := range []int64{0, 1 << 20, 128 << 20, 1 << 30, 1 << 40} {
		live := usableMemory(budget)
		if peak := live + live*int64(percent(uint64(live)))/100; peak > budget+room || live < budget*3/4 {
			t.Errorf("a budget of %d holds %d, and grows to %d", budget, live, peak)
		}
	}
}
