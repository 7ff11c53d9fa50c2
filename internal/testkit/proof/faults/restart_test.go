package faults

import (
	"slices"
	"sync"
	"testing"

	"hatband/internal/localfedora"
	"hatband/internal/testkit/hatbandtest"
	"hatband/testcontainers"
)

// ownFedora starts a Fedora that the test may stop.
func ownFedora(t *testing.T) (*localfedora.Process, *testcontainers.Fedora) {
	if _, err := localfedora.Java(t.Context()); err != nil {
		t.Skip("a Fedora that can be stopped needs Java: ", err)
	}
	fedora, err := localfedora.Start(t.Context(), localfedora.Options{})
	must(t, err)
	t.Cleanup(func() { must(t, fedora.Stop()) })
	return fedora, &testcontainers.Fedora{URL: fedora.URL, User: fedora.User, Password: fedora.Password}
}

// runRestarts runs the cases in which Fedora is stopped and started. That is slow,
// so they go in waves, and one restart serves a case on each rig.
func (m *matrix) runRestarts(t *testing.T) {
	fedora, address := ownFedora(t)
	rigs := make([]*rig, min(len(m.restarts), rigCount))
	for i := range rigs {
		rigs[i] = newRig(t, address)
	}
	for cases := range slices.Chunk(m.restarts, rigCount) {
		var busy, running sync.WaitGroup
		busy.Add(len(cases))
		stop := sync.OnceFunc(func() {
			busy.Wait()
			fedora.Shutdown()
		})
		start := sync.OnceValue(func() error { return fedora.Restart(t.Context()) })
		for i, c := range cases {
			ready := sync.OnceFunc(busy.Done)
			// Until the whole wave is ready, the rig's proxy answers as it does for a stopped Fedora.
			c.fault.lift = func(s *scene, _ *hatbandtest.Response) {
				ready()
				stop()
				// The rigs are separate servers, whose first logins together could wreck Fedora's list of users.
				must(s.t, start())
				s.takeCalls()
			}
			running.Go(func() {
				defer ready()
				t.Run(c.name()+" in "+c.write.name, func(t *testing.T) { m.try(t, rigs[i], c) })
			})
		}
		running.Wait()
	}
	checkSecondSweeps(t, rigs)
}
