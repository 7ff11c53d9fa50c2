package races

import (
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// site is one repository, served by one instance or by several.
type site struct {
	*hatbandtest.Server
	// callers are system administrators, so that only locks tell them apart.
	callers []*hatbandtest.Client
	// races seeds each race differently.
	races  uint64
	values atomic.Int64
}

// onEachSite runs a test on each way of deploying Hatband.
func onEachSite(t *testing.T, test func(*testing.T, *site)) {
	t.Run("one instance", func(t *testing.T) { test(t, newSite(hatbandtest.Start(t, hatbandtest.OnSQLite()))) })
	t.Run("two instances", func(t *testing.T) { test(t, newSite(hatbandtest.Start(t, hatbandtest.Instances(2)))) })
}

func newSite(s *hatbandtest.Server) *site {
	site := &site{Server: s}
	for _, login := range []string{"ada", "bob"} {
		site.callers = append(site.callers, s.User(login, "system-administrator"))
	}
	return site
}

func (s *site) client(t *testing.T, number int) *client {
	return &client{
		Rand: rand.New(rand.NewPCG(*seed, s.races<<8+uint64(number))),
		t:    t, number: number, caller: s.callers[number%len(s.callers)], values: &s.values,
	}
}
