// Package hatbandtest runs Hatband inside a test, on a real Fedora, and talks
// to it over HTTP. It is a part of the service's tests, not a library.
//
//	s := hatbandtest.Start(t)
//	ada := s.User("ada", "depositor@"+s.Context)
//	item := ada.Put("/ir/item", s.Item("Title", hatbandtest.Component{Content: "text"})).OK()
//	ada.Publish(item.Href())
//	s.Anonymous.Get(item.ContentHref()).OK().Contains("text")
package hatbandtest

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"net/http"
	"sync"
	"testing"
	"time"

	"hatband/adapter/catalogue"
	"hatband/adapter/index"
	"hatband/fedora"
	"hatband/internal/account"
	"hatband/internal/command/demo"
	"hatband/internal/config"
	"hatband/internal/server"
	"hatband/internal/state"
	"hatband/internal/testkit/faultproxy"
	"hatband/testcontainers"
)

// Server is a running Hatband with a data folder and a PID namespace of its own.
type Server struct {
	// Service holds the parts of the server. Restart replaces it.
	*server.Service

	// URL has no trailing slash, and lasts across restarts.
	URL string
	// Config is what the server was started with. Restart applies changes to it.
	Config *config.Config
	// Namespace is that of the PIDs that the server mints.
	Namespace string
	// Proxy sees every call that Hatband makes to Fedora after Start.
	Proxy *faultproxy.Proxy
	// Fedora bypasses both Hatband and Proxy.
	Fedora *fedora.Client
	// HTTP follows no redirect.
	HTTP *http.Client

	// Admin is a system administrator.
	Admin, Anonymous *Client
	// Unit, Context and Model are the ids of an organizational unit, an opened
	// context, and a content model without rules.
	Unit, Context, Model string

	t       testing.TB
	running *server.Server
	log     logBuffer
	files   func() *FileServer

	instances int
	twins     []*Server
	// logTo is set in a twin.
	logTo *logBuffer
}

// An Option changes how a Server is set up.
type Option func(*setup)

type setup struct {
	fedora    *testcontainers.Fedora
	settings  []func(*config.Config) error
	empty     bool
	unlisted  bool
	dialect   state.Dialect
	instances int
}

// Setting changes a setting, named and spelled as on the command line. A list
// is replaced, so Setting("fetch-allow") forbids loopback.
func Setting(name string, values ...string) Option {
	return func(s *setup) {
		s.settings = append(s.settings, func(c *config.Config) error { return c.Set(name, values...) })
	}
}

// On uses another Fedora than the shared one.
func On(f *testcontainers.Fedora) Option { return func(s *setup) { s.fedora = f } }

// Following makes the server follow the changes in Fedora to its own namespace.
func Following() Option {
	return func(s *setup) {
		s.settings = append(s.settings, func(c *config.Config) error {
			c.Follow, c.FollowPIDs = true, c.PIDNamespace+":*"
			return nil
		})
	}
}

// FullText makes the server read the text of files, for which it calls Fedora when it sees fit. See [Server.AwaitText].
func FullText() Option { return Setting("full-text", "true") }

// Empty leaves out the unit, the context and the content model.
func Empty() Option { return func(s *setup) { s.empty = true } }

// Unlisted leaves the catalogue incomplete, as on a new state store. It implies Empty.
func Unlisted() Option { return func(s *setup) { s.empty, s.unlisted = true, true } }

// Start starts a server that ends with the test. It may fetch from loopback,
// and indexes neither text, nor what Fedora holds or others write to it. Its catalogue
// counts as complete, since its namespace is new. A test that fails shows its log.
func Start(t testing.TB, options ...Option) *Server {
	t.Helper()
	var o setup
	for _, option := range options {
		option(&o)
	}
	o.chooseInstances()
	if o.fedora == nil {
		o.fedora = testcontainers.Shared(t)
	}
	s := &Server{
		t:     t,
		Proxy: faultproxy.New(t, o.fedora.URL),
		files: sync.OnceValue(func() *FileServer { return NewFileServer(t) }),
		HTTP: &http.Client{
			Transport:     &http.Transport{MaxIdleConnsPerHost: 64, DisableCompression: true},
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
	s.configure(o)
	t.Cleanup(func() {
		s.Stop()
		s.Fedora.CloseIdleConnections()
		if log := s.Log(); t.Failed() {
			t.Logf("the end of Hatband's log:\n%s", log[max(0, len(log)-4000):])
		}
	})
	s.Restart()
	if !o.unlisted && !s.Config.IndexOnStart {
		s.check(catalogue.New(s.DB, index.New(s.DB)).MarkListed(t.Context()))
	}

	s.Anonymous = &Client{t: t, server: s, header: http.Header{}}
	s.Admin = s.User("admin", "system-administrator")
	if !o.empty {
		site, err := demo.Furnish(t.Context(), s.Repository, s.Namespace)
		s.check(err)
		s.Unit, s.Context, s.Model = site.Unit, site.Context, site.Model
	}
	s.Proxy.Reset()
	return s
}

func (s *Server) configure(o setup) {
	s.t.Helper()
	c := config.Default()
	c.FedoraURL, c.FedoraUser, c.FedoraPassword = s.Proxy.URL, o.fedora.User, config.Secret(o.fedora.Password)
	c.Listen, c.DataDir, c.PIDNamespace = "127.0.0.1:0", s.t.TempDir(), randomLetters()
	c.FetchAllow, c.IndexOnStart, c.Follow, c.FullText = []string{"127.0.0.1"}, false, false, false
	for _, change := range o.settings {
		s.check(change(c))
	}
	s.chooseStore(c, o.dialect)
	s.instances = o.instances
	direct, err := fedora.New(fedora.Config{URL: o.fedora.URL, User: o.fedora.User, Password: o.fedora.Password})
	s.check(err)
	s.Config, s.Namespace, s.Fedora = c, c.PIDNamespace, direct
}

func randomLetters() string {
	letters := make([]byte, 10)
	_, _ = rand.Read(letters) // it never fails
	for i, b := range letters {
		letters[i] = 'a' + b%26
	}
	return string(letters)
}

func (s *Server) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// Stop shuts the server down gracefully, if it is running.
func (s *Server) Stop() {
	s.HTTP.CloseIdleConnections()
	s.stopTwins()
	if running := s.running; running != nil {
		s.running = nil
		if err := running.Shutdown(); err != nil {
			s.t.Errorf("shut Hatband down: %v", err)
		}
	}
}

// Restart starts the server anew at the same URL, with the same data folder and a cold cache.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	running, err := server.Start(s.t.Context(), s.Config, s.Config.Logger(cmp.Or(s.logTo, &s.log)))
	s.check(err)
	s.running, s.Service = running, running.Service
	s.Config.Listen, s.URL = running.Address, "http://"+running.Address
	s.Accounts, err = account.New(s.t.Context(), s.DB, account.Options{CheapHashes: true})
	s.check(err)
	s.startTwins()
}

// User adds an account with grants written as ROLE or ROLE@OBJECT.
func (s *Server) User(login string, grants ...string) *Client {
	s.t.Helper()
	draft := account.Draft{Login: login, Password: "password-" + randomLetters()}
	for _, text := range grants {
		grant, err := account.ParseGrant(text)
		s.check(err)
		draft.Grants = append(draft.Grants, grant)
	}
	added, err := s.Accounts.Add(s.t.Context(), draft)
	s.check(err)
	client := *s.Anonymous
	client.ID, client.Login, client.Password = added.ID, login, draft.Password
	return &client
}

// NewContext adds another opened context, and returns its id.
func (s *Server) NewContext(name string) string {
	s.t.Helper()
	id, err := demo.AddContext(s.t.Context(), s.Repository, "", name, s.Unit)
	s.check(err)
	return id
}

// AwaitText returns when no file waits for its text to be read.
func (s *Server) AwaitText() {
	s.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		var waiting int
		s.check(s.DB.QueryRowContext(s.t.Context(), `SELECT count(*) FROM ranked_file WHERE stage = 'waiting'`).Scan(&waiting))
		if waiting == 0 {
			return
		} else if !s.Config.FullText || time.Now().After(deadline) {
			s.t.Fatalf("%d files wait for their text to be read, and full-text is %v", waiting, s.Config.FullText)
		}
	}
}

// Serve puts content on the test's [FileServer], and returns its URL.
func (s *Server) Serve(name, content string) string { return s.files().Add(name, content) }

// Log returns what the server has logged, or its end if that is megabytes.
func (s *Server) Log() string {
	s.log.mu.Lock()
	defer s.log.mu.Unlock()
	return s.log.text.String()
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(p []byte) (int, error) {
	const most = 4 << 20
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.text.Len() > most {
		l.text.Next(most / 2)
	}
	return l.text.Write(p)
}
