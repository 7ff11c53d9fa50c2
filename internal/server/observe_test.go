package server

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"hatband/internal/observe/logs"
	"hatband/internal/observe/metrics"
	"hatband/internal/web/edge"
)

func observing(log io.Writer) *Service {
	return &Service{log: logs.New(log, false, slog.LevelInfo), edge: edge.New(edge.Config{}), metrics: metrics.New()}
}

func TestPanics(t *testing.T) {
	begin := func(w http.ResponseWriter) {
		_, _ = io.Copy(w, io.LimitReader(strings.NewReader("half"), 4))
		if err := http.NewResponseController(w).Flush(); err != nil {
			t.Error(err)
		}
	}
	for name, c := range map[string]struct {
		handler    http.HandlerFunc
		status     int
		cut, stack bool
	}{
		"before the answer": {func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("ETag", `"1"`)
			panic("broken")
		}, 500, false, true},
		"within the answer": {func(w http.ResponseWriter, _ *http.Request) { begin(w); panic("broken") }, 200, true, true},
		"a wanted abort":    {func(w http.ResponseWriter, _ *http.Request) { begin(w); panic(http.ErrAbortHandler) }, 200, true, false},
	} {
		t.Run(name, func(t *testing.T) {
			var log bytes.Buffer
			server := httptest.NewServer(observing(&log).observe(c.handler))
			resp, err := server.Client().Get(server.URL)
			if err != nil {
				t.Fatal(err)
			}
			body, err := io.ReadAll(resp.Body)
			resp.Body.Close()
			server.Close()
			if resp.StatusCode != c.status || (err != nil) != c.cut || resp.Header.Get("ETag") != "" || bytes.Contains(body, []byte("broken")) {
				t.Errorf("got %d %v %q, %v", resp.StatusCode, resp.Header, body, err)
			}
			text := log.String()
			if id := resp.Header.Get(edge.IDHeader); id == "" || strings.Count(text, " request="+id+"\n") != strings.Count(text, "\n") {
				t.Errorf("not every line has the identifier %q: %s", id, text)
			}
			if strings.Contains(text, "stack=") != c.stack || strings.Count(text, " status=") != 1 || strings.Contains(text, "cut short") != c.cut {
				t.Errorf("logged %s", text)
			}
		})
	}
}

func TestAbandonedRequestIsNoError(t *testing.T) {
	for want, abandon := range map[string]bool{
		`level=INFO msg="request abandoned by the client" method=POST path=/ status=499`: true,
		`level=ERROR msg=request method=POST path=/ status=500`:                          false,
	} {
		var log bytes.Buffer
		ctx, hangUp := context.WithCancel(t.Context())
		server := httptest.NewServer(observing(&log).observe(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if abandon {
				hangUp()
				<-r.Context().Done()
			}
			w.WriteHeader(http.StatusInternalServerError)
		})))
		request, _ := http.NewRequestWithContext(ctx, http.MethodPost, server.URL, nil)
		if resp, err := server.Client().Do(request); err == nil {
			resp.Body.Close()
		}
		hangUp()
		server.Close()
		if !strings.Contains(log.String(), want) {
			t.Errorf("logged %s, want %s", &log, want)
		}
	}
}
