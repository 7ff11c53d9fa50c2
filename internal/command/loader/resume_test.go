package loader_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"testing"
	"time"

	"hatband/internal/command/loader"
)

func TestRetriesWaitAsTheServerAsks(t *testing.T) {
	s := newSite(t)
	s.write("a.xml", sip("a", "page"))
	s.write("page", "page")
	s.inject(func(w http.ResponseWriter, r *http.Request, before int, _ http.Handler) bool {
		if before > 0 {
			return false
		}
		if r.Method == http.MethodPost {
			w.Header().Set("Retry-After", "1")
		}
		w.WriteHeader(http.StatusServiceUnavailable)
		return true
	})
	start := time.Now()
	s.load(map[string]string{"a.xml": "ingested"})
	if waited := time.Since(start); waited < time.Second {
		t.Errorf("the loader came back after %v", waited)
	}
	s.holds("a", "page")
	s.counts(2, 1)

	s.write("b.xml", sip("b"))
	s.inject(func(w http.ResponseWriter, r *http.Request, _ int, _ http.Handler) bool {
		if r.Method == http.MethodPost {
			http.Error(w, "disk full", http.StatusInternalServerError)
		}
		return r.Method == http.MethodPost
	})
	s.load(map[string]string{"a.xml": "present", "b.xml": "failed: disk full (tries: 4)"})
}

func TestLostAnswerIngestsNothingTwice(t *testing.T) {
	s := newSite(t)
	s.write("a.xml", sip("a", "page"))
	s.write("b.xml", sip("", "page"))
	s.write("page", "page")
	s.inject(func(_ http.ResponseWriter, r *http.Request, _ int, pass http.Handler) bool {
		if r.Method == http.MethodPost {
			pass.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		}
		return false
	})
	s.load(map[string]string{"a.xml": "ingested", "b.xml": "ingested"})
	s.counts(2, 2)
}

func TestAbandonedRequestThatLandsLate(t *testing.T) {
	s := newSite(t)
	s.write("a.xml", sip("a"))
	s.write("b.xml", sip("b"))
	s.inject(func(_ http.ResponseWriter, r *http.Request, before int, _ http.Handler) bool {
		if r.Method == http.MethodPost {
			s.Admin.Post(r.URL.Path, []string{sip("a"), sip("b", s.Serve("other", "other"))}[before])
		}
		return false
	})
	s.Parallel = 1
	s.load(map[string]string{"a.xml": "present", "b.xml": "failed: made from another document"})
}

func TestStagedFileThatIsGoneIsUploadedAgain(t *testing.T) {
	s := newSite(t)
	s.write("a.xml", sip("a", "page"))
	s.write("page", "page")
	var staged string
	s.inject(func(w http.ResponseWriter, r *http.Request, before int, _ http.Handler) bool {
		switch {
		case before > 0 || r.Method == http.MethodGet:
			return false
		case r.Method == http.MethodPut:
			answer := s.Admin.Put(r.URL.Path, r.Body)
			staged = answer.Href()
			_, _ = w.Write(answer.Body)
		default:
			s.Admin.Get(staged) // uses it up
			w.WriteHeader(http.StatusBadGateway)
		}
		return true
	})
	s.load(map[string]string{"a.xml": "ingested"})
	s.holds("a", "page")
}

func TestInterruptLeavesTheRestPending(t *testing.T) {
	s := newSite(t)
	s.write("a.xml", sip("a"))
	s.write("b.xml", sip("b"))
	ctx, interrupt := context.WithCancel(t.Context())
	s.Parallel, s.Progress = 1, func(loader.Result, loader.Progress) { interrupt() }
	results, err := loader.Run(ctx, s.Options)
	if !errors.Is(err, context.Canceled) || len(results) != 2 || results[0].Status != loader.Ingested || results[1].Status != loader.Pending {
		t.Errorf("got %+v, %v", results, err)
	}
}

const childVariable = "LOADER_TEST_CHILD"

// Each child process is killed when one more entity exists, before it hears so.
func TestResumesAfterBeingKilled(t *testing.T) {
	if options := os.Getenv(childVariable); options != "" {
		var o loader.Options
		err := json.Unmarshal([]byte(options), &o)
		if err == nil {
			_, err = loader.Run(t.Context(), o)
		}
		t.Fatal("not killed: ", err)
	}
	s := newSite(t)
	for i, id := range []string{"a", "", "c", ""} {
		s.write(fmt.Sprint(i, "/mets.xml"), sip(id, "page"))
		s.write(fmt.Sprint(i, "/page"), fmt.Sprint("page ", i))
	}
	options, err := json.Marshal(map[string]any{
		"Dir": s.Dir, "URL": s.Options.URL, "User": s.Options.User, "Password": s.Password, "Parallel": 1,
	})
	s.check(err)
	for range 2 {
		ctx, kill := context.WithCancel(t.Context())
		s.inject(func(_ http.ResponseWriter, r *http.Request, _ int, pass http.Handler) bool {
			if r.Method == http.MethodPost {
				pass.ServeHTTP(httptest.NewRecorder(), r)
				kill()
				<-r.Context().Done()
			}
			return r.Method == http.MethodPost
		})
		child := exec.CommandContext(ctx, os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), childVariable+"="+string(options))
		if out, err := child.CombinedOutput(); ctx.Err() == nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	s.inject(nil)
	results := s.load(map[string]string{"0/mets.xml": "present", "1/mets.xml": "present", "2/mets.xml": "ingested", "3/mets.xml": "ingested"})
	s.counts(4, 4)
	for i := range 4 {
		s.holds(results[fmt.Sprint(i, "/mets.xml")].ID, fmt.Sprint("page ", i))
	}
}
