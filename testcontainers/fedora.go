// Package testcontainers gives tests a disposable, real Fedora 3.8.1.
//
//	func TestIngest(t *testing.T) {
//		fedora := testcontainers.Shared(t)
//		// Talk to fedora.URL as fedora.User, with fedora.Password.
//	}
//
// Where a container engine answers, Fedora runs in a container. Elsewhere it
// runs as a process on loopback, which needs Java 17 and, the first time, Maven.
// Setting HATBAND_TEST_FEDORA_RUNNER to "container" or "process" overrides that
// choice. Either way Fedora and its files go when the tests end, even if they
// are interrupted or killed.
package testcontainers

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"testing"

	"hatband/internal/localfedora"
)

// Fedora is a running Fedora server.
type Fedora struct {
	// URL is the base URL, such as http://127.0.0.1:41234/fedora.
	URL string
	// User and Password are the administrator's.
	User, Password string

	stop func() error // nil for a shared server
}

// Stop ends the server and removes its data. It may be called again.
// It does nothing to a server from [Shared], which other tests still need.
func (f *Fedora) Stop() error {
	if f.stop == nil {
		return nil
	}
	return f.stop()
}

// An Option changes how Fedora is set up.
type Option func(*settings)

// WithResourceIndex turns on the Resource Index, which is off by default.
func WithResourceIndex() Option {
	return func(s *settings) { s.resourceIndex = true }
}

// WithPeakSpeed gives Fedora the optimizing compiler that it has in production,
// at the price of a slower start. Benchmarks need it to be fair to Fedora.
func WithPeakSpeed() Option {
	return func(s *settings) { s.peakSpeed = true }
}

// Curator is the name of the user that [WithCurator] adds.
const Curator = localfedora.Curator

// WithCurator adds a user who may read and write, but is no administrator. The
// name is [Curator], and the password is the administrator's.
func WithCurator() Option {
	return func(s *settings) { s.curator = true }
}

type settings struct{ resourceIndex, peakSpeed, curator bool }

func apply(options []Option) settings {
	var s settings
	for _, option := range options {
		option(&s)
	}
	return s
}

// Start starts an empty Fedora and returns once it answers. The context bounds
// only that; Fedora then runs until [Fedora.Stop] is called or this process ends.
func Start(ctx context.Context, options ...Option) (*Fedora, error) {
	container, err := useContainer(ctx)
	switch {
	case err != nil:
		return nil, err
	case container:
		return startContainer(ctx, apply(options), "", rand.Text())
	}
	return startProcess(ctx, apply(options), os.Getpid())
}

// New starts an empty Fedora for one test, and stops it when the test ends.
func New(t testing.TB, options ...Option) *Fedora {
	t.Helper()
	f, err := Start(t.Context(), options...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := f.Stop(); err != nil {
			t.Errorf("stop Fedora: %v", err)
		}
	})
	return f
}

func useContainer(ctx context.Context) (bool, error) {
	switch runner := os.Getenv("HATBAND_TEST_FEDORA_RUNNER"); runner {
	case "":
		return engineAnswers(ctx), nil
	case "container", "process":
		return runner == "container", nil
	default:
		return false, fmt.Errorf(`HATBAND_TEST_FEDORA_RUNNER is %q, not "container" or "process"`, runner)
	}
}

func startProcess(ctx context.Context, s settings, owner int) (*Fedora, error) {
	p, err := localfedora.Start(ctx, localfedora.Options{ResourceIndex: s.resourceIndex, PeakSpeed: s.peakSpeed, Curator: s.curator, Owner: owner})
	if err != nil {
		return nil, err
	}
	return &Fedora{URL: p.URL, User: p.User, Password: p.Password, stop: p.Stop}, nil
}
