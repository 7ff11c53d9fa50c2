package testcontainers_test

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"hatband/testcontainers"
)

func call(t *testing.T, f *testcontainers.Fedora, method, path string) (int, string) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, f.URL+path, nil)
	if err != nil {
		t.Fatal(err)
	}
	req.SetBasicAuth(f.User, f.Password)
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		t.Fatal(err)
	}
	return resp.StatusCode, string(body)
}

// indexed ingests an object, and reports whether the Resource Index then has it.
func indexed(t *testing.T, f *testcontainers.Fedora) bool {
	t.Helper()
	status, pid := call(t, f, http.MethodPost, "/objects/new")
	if status != http.StatusCreated {
		t.Fatalf("ingest: %d %s", status, pid)
	}
	query := url.Values{
		"type": {"triples"}, "lang": {"spo"}, "format": {"N-Triples"}, "flush": {"true"},
		"query": {"<info:fedora/" + pid + "> * *"},
	}
	status, triples := call(t, f, http.MethodGet, "/risearch?"+query.Encode())
	return status == http.StatusOK && strings.Contains(triples, "hasModel")
}

func TestNewWithResourceIndex(t *testing.T) {
	var f *testcontainers.Fedora
	t.Run("use", func(t *testing.T) {
		f = testcontainers.New(t, testcontainers.WithResourceIndex())
		if !indexed(t, f) {
			t.Error("the Resource Index lacks a new object")
		}
	})
	if f == nil {
		return
	}
	if resp, err := http.Get(f.URL); err == nil {
		resp.Body.Close()
		t.Error("Fedora still answers after its test")
	}
	if err := f.Stop(); err != nil {
		t.Errorf("second Stop: %v", err)
	}
}

func TestSharedHasNoResourceIndexAndSurvivesStop(t *testing.T) {
	t.Setenv("HATBAND_TEST_FEDORA_URL", "")
	first := testcontainers.Shared(t)
	if err := first.Stop(); err != nil {
		t.Fatal(err)
	}
	second := testcontainers.Shared(t)
	if second.URL != first.URL {
		t.Errorf("got %s, then %s", first.URL, second.URL)
	}
	if indexed(t, second) {
		t.Error("the Resource Index is on")
	}
}

func TestSharedUsesANamedServer(t *testing.T) {
	t.Setenv("HATBAND_TEST_FEDORA_URL", "http://fedora.invalid/fedora/")
	t.Setenv("HATBAND_TEST_FEDORA_USER", "")
	t.Setenv("HATBAND_TEST_FEDORA_PASSWORD", "secret")
	f := testcontainers.Shared(t)
	if f.URL != "http://fedora.invalid/fedora" || f.User != "fedoraAdmin" || f.Password != "secret" {
		t.Errorf("got %+v", f)
	}
}

func TestUnknownRunner(t *testing.T) {
	t.Setenv("HATBAND_TEST_FEDORA_RUNNER", "vm")
	if _, err := testcontainers.Start(t.Context()); err == nil || !strings.Contains(err.Error(), `HATBAND_TEST_FEDORA_RUNNER is "vm"`) {
		t.Errorf("got %v", err)
	}
}
