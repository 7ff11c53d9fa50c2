package fedora_test

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"iter"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/testcontainers"
)

var current time.Time

// A site is a client, the proxy through which it calls Fedora, and an object of its own.
type site struct {
	*fedora.Client
	t     testing.TB
	ctx   context.Context
	proxy *faultproxy.Proxy
	pid   string
}

func config(t testing.TB) fedora.Config {
	f := testcontainers.Shared(t, testcontainers.WithResourceIndex())
	return fedora.Config{URL: f.URL, User: f.User, Password: f.Password}
}

func newSite(t testing.TB, options ...func(*fedora.Config)) *site {
	t.Helper()
	cfg := config(t)
	s := &site{t: t, ctx: t.Context(), proxy: faultproxy.New(t, cfg.URL)}
	cfg.URL = s.proxy.URL
	for _, option := range options {
		option(&cfg)
	}
	s.Client = must(fedora.New(cfg))
	s.pid = s.newPID()
	must(must(fedora.New(config(t))).Ingest(s.ctx, &fedora.Object{PID: s.pid}, ""))
	return s
}

// direct takes the proxy out of the way.
func direct(t testing.TB) func(*fedora.Config) {
	return func(c *fedora.Config) { c.URL = config(t).URL }
}

// newPID returns an unused PID, whose object is purged after the test.
func (s *site) newPID() string {
	pid := "client:" + rand.Text()
	s.t.Cleanup(func() { _ = must(fedora.New(config(s.t))).PurgeObject(context.Background(), pid, "") })
	return pid
}

func (s *site) add(id, content string) fedora.Profile {
	return must(s.AddDatastream(s.ctx, s.pid, id, fedora.Write{Content: text(content)}))
}

func (s *site) read(pid, id string, r fedora.Read) []byte {
	return readAll(must(s.GetDatastreamDissemination(s.ctx, pid, id, r)))
}

func (s *site) wantContent(pid, id string, want []byte) {
	s.t.Helper()
	if got := s.read(pid, id, fedora.Read{}); !bytes.Equal(got, want) {
		s.t.Errorf("%s holds %d bytes %.40q, want %d bytes %.40q", id, len(got), got, len(want), want)
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func errOf[T any](_ T, err error) error { return err }

func firstError[T any](seq iter.Seq2[T, error]) error {
	for _, err := range seq {
		return err
	}
	return nil
}

func readAll(rc io.ReadCloser) []byte {
	defer rc.Close()
	return must(io.ReadAll(rc))
}

func text(s string) *fedora.Content { return fedora.Bytes([]byte(s)) }

func sum(b []byte) fedora.Checksum {
	digest := sha256.Sum256(b)
	return fedora.Checksum{Type: fedora.SHA256, Value: hex.EncodeToString(digest[:])}
}

func stream(id string, v ...fedora.Version) fedora.Datastream {
	return fedora.Datastream{ID: id, Versionable: true, Versions: v}
}

// wantRefusal expects an error of a kind that names its cause and surely changed nothing.
func wantRefusal(t testing.TB, err, kind error, cause string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), cause) || fedora.OutcomeUnknown(err) {
		t.Errorf("got %v (outcome unknown: %v), want %q with %q", err, fedora.OutcomeUnknown(err), kind, cause)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
