// Package user plays a test that uses a shared Fedora.
package user

import (
	"fmt"
	"net/http"
	"os"
	"testing"
	"time"

	"hatband/testcontainers"
)

// Test adds a line to the file REPORT once Fedora has answered: the ID of this
// process and Fedora's URL. With HANG set, it then waits to be ended.
func Test(t *testing.T) {
	fedora := testcontainers.Shared(t)
	resp, err := http.Get(fedora.URL + "/describe")
	if err != nil || resp.StatusCode != http.StatusOK {
		t.Fatalf("describe: %v, %v", resp, err)
	}
	resp.Body.Close()
	report, err := os.OpenFile(os.Getenv("REPORT"), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		t.Fatal(err)
	}
	defer report.Close()
	fmt.Fprintln(report, os.Getpid(), fedora.URL)
	if err := fedora.Stop(); err != nil {
		t.Error(err)
	}
	if os.Getenv("HANG") != "" {
		time.Sleep(time.Hour)
	}
}
