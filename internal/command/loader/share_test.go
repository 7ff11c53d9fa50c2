package loader_test

import (
	"net/http"
	"testing"
)

func TestWaitingForTheAccountsShareUsesNoRetry(t *testing.T) {
	s := newSite(t)
	s.Retries = 0
	s.write("a.xml", sip("a", "page"))
	s.write("page", "page")
	s.inject(func(w http.ResponseWriter, r *http.Request, before int, _ http.Handler) bool {
		if r.Method != http.MethodPut || before > 0 {
			return false
		}
		w.Header().Set("Retry-After", "1")
		w.WriteHeader(http.StatusTooManyRequests)
		return true
	})
	s.load(map[string]string{"a.xml": "ingested"})
	s.counts(2, 1)
}
