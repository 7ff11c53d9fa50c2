package census_test

import (
	"net/http"
	"sync"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestDeletesBesideAFastFollowerFailNoSearch(t *testing.T) {
	for name, instances := range map[string]hatbandtest.Option{"alone": hatbandtest.Alone(), "two instances": hatbandtest.Instances(2)} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			h := hatbandtest.Start(t, hatbandtest.On(&s.Fedora), instances, hatbandtest.Following(), hatbandtest.Setting("cache-ttl", "200ms"))
			items := make(chan string, 60)
			for range cap(items) {
				items <- h.Admin.Put("/ir/item", h.Item("Doomed")).OK().Href()
			}
			close(items)
			var deleting sync.WaitGroup
			for range 3 {
				deleting.Go(func() {
					for item := range items {
						if r, err := h.Admin.Try(http.MethodDelete, item, nil); err != nil || r.Status != http.StatusNoContent {
							t.Errorf("delete %s: %v, %v", item, r, err)
						}
					}
				})
			}
			deleting.Wait()
			h.Stop()
			s.wantFailures(0, 0)
		})
	}
}

func TestAHungSearchDelaysAPurgeButDoesNotStopIt(t *testing.T) {
	s := newSite(t)
	h := hatbandtest.Start(t, hatbandtest.On(&s.Fedora), hatbandtest.Alone())
	item := h.Admin.Put("/ir/item", h.Item("Doomed")).OK().Href()
	held := h.Proxy.Hold(isSearch)
	listed := make(chan error, 1)
	go func() { listed <- errOf(s.list(h.Commands.Census(), "none:*")) }()
	<-held.Arrived()
	h.Admin.Delete(item).OK()
	held.Release()
	check(<-listed)
}
