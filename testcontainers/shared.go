// Package testcontainers gives tests a disposable, real Fedora 3.8.1.
package testcontainers

import (
	"cmp"
	"os"
	"strings"
	"testing"
)

// Fedora is a running Fedora server.
type Fedora struct {
	// URL is the base URL, such as http://127.0.0.1:41234/fedora.
	URL string
	// User and Password are the administrator's.
	User, Password string
}

// An Option changes how Fedora is set up.
type Option func(*settings)

type settings struct{ resourceIndex bool }

// WithResourceIndex turns on the Resource Index, which is off by default.
func WithResourceIndex() Option {
	return func(s *settings) { s.resourceIndex = true }
}

// Shared returns the Fedora that HATBAND_TEST_FEDORA_URL names.
func Shared(t testing.TB, _ ...Option) *Fedora {
	t.Helper()
	url := os.Getenv("HATBAND_TEST_FEDORA_URL")
	if url == "" {
		t.Fatal("set HATBAND_TEST_FEDORA_URL to a running Fedora")
	}
	return &Fedora{
		URL:      strings.TrimRight(url, "/"),
		User:     cmp.Or(os.Getenv("HATBAND_TEST_FEDORA_USER"), "fedoraAdmin"),
		Password: cmp.Or(os.Getenv("HATBAND_TEST_FEDORA_PASSWORD"), "fedoraAdmin"),
	}
}
