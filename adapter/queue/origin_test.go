package queue

import (
	"testing"

	"hatband/internal/origin"
)

// Work without an origin, as earlier releases stored it, is in testdata.
func TestStoredOriginStaysReadable(t *testing.T) {
	const stored = `{"Origin": {"request": "r", "protocol": "scape", "client": "192.0.2.1", "account": "a", "login": "ada"}}`
	want := origin.Origin{Request: "r", Protocol: "scape", Client: "192.0.2.1", Account: "a", Login: "ada"}
	if got, err := decode([]byte(stored), "folder"); err != nil || got.Origin != want {
		t.Errorf("got %+v, %v", got.Origin, err)
	}
}
