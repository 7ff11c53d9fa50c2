package server

import (
	"net/http"
	"net/http/httptest"
	"os"
	"testing"

	"hatband/internal/web/edge"
)

type discardedAnswer http.Header

func (a discardedAnswer) Header() http.Header       { return http.Header(a) }
func (discardedAnswer) Write(p []byte) (int, error) { return len(p), nil }
func (discardedAnswer) WriteHeader(int)             {}

// BenchmarkObserve is what the identifier, the log line and the metrics add to a request.
func BenchmarkObserve(b *testing.B) {
	log, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		b.Fatal(err)
	}
	defer log.Close()
	handler := observing(log).observe(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		edge.SetRoute(r, "/ir/item/{id}")
		w.WriteHeader(http.StatusOK)
	}))
	w, r := discardedAnswer{}, httptest.NewRequest(http.MethodGet, "/ir/item/escidoc:12", nil)
	b.ReportAllocs()
	for b.Loop() {
		handler.ServeHTTP(w, r)
	}
}
