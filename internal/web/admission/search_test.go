package admission_test

import (
	"context"
	"net/http"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"hatband/internal/web/admission"
)

func TestLongSearchesHaveAShareAndAnEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := limits(t)
		l.SearchTimeout = time.Minute
		var running atomic.Int64
		s := serve(t, false, l, func(w http.ResponseWriter, r *http.Request) {
			long := r.URL.Path == "/long"
			err := admission.Search(r.Context(), long, func(ctx context.Context) error {
				if long {
					running.Add(1)
					defer running.Add(-1)
					<-ctx.Done()
				}
				return ctx.Err()
			})
			if err != nil {
				w.WriteHeader(http.StatusInternalServerError)
			}
		})

		ctx, leave := context.WithCancel(t.Context())
		r, _ := http.NewRequestWithContext(ctx, http.MethodGet, "http://site/long", nil)
		go func() {
			if resp, err := s.Do(r); err == nil {
				resp.Body.Close()
			}
		}()
		synctest.Wait()
		before := running.Load()
		leave()
		if synctest.Wait(); before != 1 || running.Load() != 0 {
			t.Errorf("%d searches ran before the client left, and %d after", before, running.Load())
		}

		began := time.Now()
		var searchers sync.WaitGroup
		for range l.Requests / 4 {
			searchers.Go(func() { s.want(s.post("/long", nil), "503 5", "search-timeout") })
		}
		synctest.Wait()
		if n := int(running.Load()); n < 1 || n > min(2, max(1, runtime.GOMAXPROCS(0)/2)) {
			t.Errorf("%d long searches run at once", n)
		}
		s.want(s.post("/long", nil), "503 5", "4 long searches")
		s.want(s.post("/brief", nil), "200")
		if waited := time.Since(began); waited > 0 {
			t.Errorf("a brief search waited for %v", waited)
		}
		if searchers.Wait(); time.Since(began) != l.SearchTimeout {
			t.Errorf("the long searches ended after %v", time.Since(began))
		}
	})
}

func TestLongSearchesRestOnlyWhileOthersWait(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	synctest.Test(t, func(t *testing.T) {
		const each = 100 * time.Millisecond
		l := limits(t)
		l.SearchTimeout = time.Minute
		s := serve(t, false, l, func(_ http.ResponseWriter, r *http.Request) {
			_ = admission.Search(r.Context(), true, func(context.Context) error { time.Sleep(each); return nil })
		})
		began := time.Now()
		var searchers sync.WaitGroup
		for range 3 {
			searchers.Go(func() { s.want(s.post("/", nil), "200") })
		}
		searchers.Wait()
		together := time.Since(began)
		s.want(s.post("/", nil), "200")
		if alone := time.Since(began) - together; together != 5*each || alone != each {
			t.Errorf("three searches took %v, and one after them %v", together, alone)
		}
	})
}
