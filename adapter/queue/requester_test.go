package queue

import (
	"testing"

	"hatband/internal/observe/logs"
)

// Work without a requester, as earlier releases stored it, is in testdata.
func TestStoredRequesterStaysReadable(t *testing.T) {
	const stored = `{"Origin": {"request": "r", "protocol": "scape", "client": "192.0.2.1", "account": "a", "login": "ada"}}`
	want := logs.Requester{Request: "r", Protocol: "scape", Client: "192.0.2.1", Account: "a", Login: "ada"}
	if got, err := decode([]byte(stored), "folder"); err != nil || got.Requester != want {
		t.Errorf("got %+v, %v", got.Requester, err)
	}
}
