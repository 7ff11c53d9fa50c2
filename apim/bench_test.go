package apim_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"hatband/internal/config"
	"hatband/internal/hatbandtest"
	"hatband/testcontainers"
)

// startBench puts no fault proxy between Hatband and Fedora.
func startBench(b *testing.B, change func(*config.Config)) *site {
	s := startOn(b, testcontainers.Shared(b, testcontainers.WithPeakSpeed(), testcontainers.WithCurator()), hatbandtest.Empty())
	s.Config.FedoraURL = s.direct.base
	change(s.Config)
	s.Restart()
	return s
}

// load reads paths in turn for a while, and returns the reads in a second. It
// writes to its connections itself, to leave the processors to the servers.
func load(b *testing.B, p peer, connections int, period time.Duration, paths []string) float64 {
	requests := make([]string, len(paths))
	for i, path := range paths {
		var text strings.Builder
		_ = p.request("GET", path, nil).Write(&text)
		requests[i] = text.String()
	}
	base, _ := url.Parse(p.base)
	var next atomic.Int64
	var readers sync.WaitGroup
	started := time.Now()
	for range connections {
		readers.Go(func() {
			for time.Since(started) < period {
				if err := readUntilClosed(b, base.Host, func() string {
					if time.Since(started) >= period {
						return ""
					}
					return requests[next.Add(1)%int64(len(requests))]
				}); err != nil {
					b.Error(err)
					return
				}
			}
		})
	}
	readers.Wait()
	return float64(next.Load()) / time.Since(started).Seconds()
}

func readUntilClosed(b *testing.B, host string, next func() string) error {
	conn, err := new(net.Dialer).DialContext(b.Context(), "tcp", host)
	if err != nil {
		return err
	}
	defer conn.Close()
	in := bufio.NewReaderSize(conn, 64<<10)
	for request := next(); request != ""; request = next() {
		if _, err := io.WriteString(conn, request); err != nil {
			return err
		}
		resp, err := http.ReadResponse(in, nil)
		if err != nil {
			return err
		}
		_, err = io.Copy(io.Discard, resp.Body)
		if resp.Body.Close(); err != nil || resp.StatusCode != http.StatusOK {
			return fmt.Errorf("status %d: %w", resp.StatusCode, err)
		} else if resp.Close {
			break
		}
	}
	return nil
}

// compare takes turns between Fedora and the front, after warming both up.
func compare(b *testing.B, measure func(p peer) float64, direct, front peer) {
	for range 3 {
		measure(direct)
		measure(front)
	}
	var bare, fronted float64
	for b.Loop() {
		bare += measure(direct)
		fronted += measure(front)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(bare/float64(b.N), "fedora/s")
	b.ReportMetric(fronted/float64(b.N), "front/s")
	b.ReportMetric(fronted/bare, "ratio")
}

// BenchmarkReads has a user who is no administrator read 5 KB from each of 200 objects.
func BenchmarkReads(b *testing.B) {
	for _, c := range []struct {
		name   string
		change func(*config.Config)
	}{
		{"cached", func(*config.Config) {}},
		{"uncached", func(c *config.Config) { c.CacheSize = 0 }},
	} {
		b.Run(c.name, func(b *testing.B) {
			s := startBench(b, c.change)
			paths := make([]string, 200)
			for i := range paths {
				o := s.object(strings.Repeat("x", 5000))
				s.direct.post(o+"/datastreams/RELS-EXT", rels(pidOf(o), "<x:p>v</x:p>"), asXML...).is(201)
				paths[i] = o + "/datastreams/A/content"
			}
			compare(b, func(p peer) float64 { return load(b, p, 16, time.Second, paths) }, s.direct.as(s.curator.user, s.curator.password), s.curator)
		})
	}
}

// BenchmarkStreams moves a file of 128 MiB over one connection.
func BenchmarkStreams(b *testing.B) {
	s := startBench(b, func(*config.Config) {})
	file := strings.Repeat("0123456789abcdef", 8<<20)
	ds := s.object(file) + "/datastreams/A"
	s.direct.put(ds+"?versionable=false", nil).is(200)
	defer s.direct.do("DELETE", ds, nil)
	b.Run("download", func(b *testing.B) {
		compare(b, func(p peer) float64 { return load(b, p, 1, time.Second, []string{ds + "/content"}) }, s.direct, s.admin)
	})
	b.Run("upload", func(b *testing.B) {
		compare(b, func(p peer) float64 {
			started := time.Now()
			p.put(ds, file, binary...).is(200)
			return 1 / time.Since(started).Seconds()
		}, s.direct, s.admin)
	})
}
