package hatbandtest

import (
	"cmp"
	"net/http"
	"os"
	"strconv"
	"sync/atomic"

	"hatband/internal/state"
)

// Instances makes the server n instances on PostgreSQL, which its clients and
// HTTP reach in turn, as through a load balancer. HATBAND_TEST_INSTANCES=n does
// so for every server that does not choose its store.
func Instances(n int) Option {
	return func(s *setup) { s.dialect, s.instances = state.PostgreSQL, n }
}

// Alone keeps the server to one instance whatever HATBAND_TEST_INSTANCES says, for a
// test that counts on one cache.
func Alone() Option { return func(s *setup) { s.instances = 1 } }

func (o *setup) chooseInstances() {
	if n, _ := strconv.Atoi(os.Getenv("HATBAND_TEST_INSTANCES")); n > 0 && o.dialect == "" {
		Instances(cmp.Or(o.instances, n))(o)
	}
}

// Another starts one more instance on the server's database, with a URL, a data
// folder and a log of its own. It takes only options that change settings.
func (s *Server) Another(options ...Option) *Server {
	s.t.Helper()
	other := s.twin()
	var o setup
	for _, option := range options {
		option(&o)
	}
	for _, change := range o.settings {
		s.check(change(other.Config))
	}
	s.t.Cleanup(func() {
		other.Stop()
		if log := other.Log(); s.t.Failed() {
			s.t.Logf("the end of the log of %s:\n%s", other.URL, log[max(0, len(log)-4000):])
		}
	})
	other.Restart()
	other.Anonymous, other.Admin = s.Anonymous.At(other), s.Admin.At(other)
	return other
}

func (s *Server) twin() *Server {
	c, client := *s.Config, *s.HTTP
	c.Listen, c.DataDir = "127.0.0.1:0", s.t.TempDir()
	if balancer, ok := client.Transport.(*roundRobin); ok {
		client.Transport = balancer.RoundTripper
	}
	return &Server{
		t: s.t, Config: &c, Namespace: s.Namespace, Proxy: s.Proxy, Fedora: s.Fedora, HTTP: &client,
		Unit: s.Unit, Context: s.Context, Model: s.Model, files: s.files,
	}
}

// At returns the same caller at another instance.
func (c *Client) At(instance *Server) *Client {
	moved := *c
	moved.server = instance
	return &moved
}

// startTwins starts the instances beyond the first.
func (s *Server) startTwins() {
	s.t.Helper()
	if s.instances < 2 {
		return
	}
	balancer, ok := s.HTTP.Transport.(*roundRobin)
	if !ok {
		balancer = &roundRobin{RoundTripper: s.HTTP.Transport}
		s.HTTP.Transport = balancer
	}
	hosts := []string{s.Config.Listen}
	for range s.instances - 1 {
		twin := s.twin()
		twin.logTo = &s.log
		twin.Restart()
		s.twins, hosts = append(s.twins, twin), append(hosts, twin.Config.Listen)
	}
	balancer.hosts.Store(&hosts)
}

func (s *Server) stopTwins() {
	for _, twin := range s.twins {
		twin.Stop()
	}
	s.twins = nil
	if balancer, ok := s.HTTP.Transport.(*roundRobin); ok {
		balancer.hosts.Store(nil)
	}
}

// roundRobin spreads the requests for the first host over all. Their Host header stays.
type roundRobin struct {
	http.RoundTripper
	hosts atomic.Pointer[[]string]
	turn  atomic.Uint64
}

func (b *roundRobin) RoundTrip(r *http.Request) (*http.Response, error) {
	hosts := b.hosts.Load()
	if hosts == nil || r.URL.Host != (*hosts)[0] {
		return b.RoundTripper.RoundTrip(r)
	}
	sent := r.Clone(r.Context())
	sent.Host, sent.URL.Host = cmp.Or(r.Host, r.URL.Host), (*hosts)[b.turn.Add(1)%uint64(len(*hosts))]
	answer, err := b.RoundTripper.RoundTrip(sent)
	if err == nil {
		answer.Request = r
	}
	return answer, err
}

func (b *roundRobin) CloseIdleConnections() {
	(&http.Client{Transport: b.RoundTripper}).CloseIdleConnections()
}
