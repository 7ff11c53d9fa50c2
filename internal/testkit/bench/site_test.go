//go:build linux

package bench

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/localfedora"
	"hatband/internal/testkit/hatbandtest"
	"hatband/testcontainers"
)

// A site is a Fedora with its items, and the program that serves them.
type site struct {
	sizes
	contents
	// home can be kept for another run, and scratch cannot.
	home, scratch, program string
	// fedora and client are the administrator's, straight to Fedora.
	fedora peer
	client *fedora.Client

	server *process
	flags  []string
}

// contents is what a home holds. It is stored there as JSON.
type contents struct {
	ContextID, ModelID, Password string
	// Items has the PID of item number i at index i.
	Items []string
	// Container holds them all, in a library.
	Container string `json:",omitempty"`
}

// login is a depositor and moderator in the context, and no administrator.
const login = "ada"

// newSite builds the program.
func newSite(t *testing.T, size sizes) *site {
	s := &site{sizes: size, home: *keepFlag, scratch: t.TempDir()}
	r := &run{T: t, site: s}
	if s.home == "" {
		s.home = s.scratch
	}
	if *profileDir != "" {
		r.check(os.MkdirAll(*profileDir, 0o750))
	}
	r.build()
	return s
}

// open starts the site's Fedora, and gives it the items.
func (r *run) open() {
	defer r.fileProfiles("set-up")
	if fedoraIsRunning() {
		f := testcontainers.Shared(r)
		r.connect(newPeer(f.URL, f.User, f.Password))
	} else {
		r.connect(r.startFedora())
	}
	if !r.recall() {
		r.furnish()
	}
	r.seed(r.item)
	r.remember()
	r.warmUp()
}

func (r *run) connect(f peer) {
	r.Cleanup(r.stopServer)
	client, err := fedora.New(fedora.Config{URL: f.base, User: f.user, Password: f.password})
	r.check(err)
	r.fedora, r.client = f, client
}

func (s *site) contentsFile() string { return filepath.Join(s.home, "contents.json") }

// recall reports whether an earlier run has left its contents in the home.
func (r *run) recall() bool {
	text, err := os.ReadFile(r.contentsFile())
	if errors.Is(err, fs.ErrNotExist) {
		return false
	}
	r.check(errors.Join(err, json.Unmarshal(text, &r.contents)))
	return true
}

func (r *run) remember() {
	text, _ := json.Marshal(r.contents)
	r.check(os.WriteFile(r.contentsFile(), text, 0o600))
}

// fedoraIsRunning is for tuning: a Fedora that is left running on a kept home saves Java's warm-up.
func fedoraIsRunning() bool { return *keepFlag != "" && os.Getenv("HATBAND_TEST_FEDORA_URL") != "" }

// startFedora does what [testcontainers.New] does, but in the home.
func (r *run) startFedora() peer {
	f, err := localfedora.Start(r.Context(), localfedora.Options{Home: filepath.Join(r.home, "fedora"), PeakSpeed: *full, Curator: true})
	r.check(err)
	r.Cleanup(func() {
		if *keepFlag == "" {
			f.Kill()
		}
		r.check(f.Stop())
	})
	return newPeer(f.URL, f.User, f.Password)
}

// inProcess starts a Hatband for what is not timed. Its proxy counts the calls to Fedora.
func (r *run) inProcess(options ...hatbandtest.Option) *hatbandtest.Server {
	f := &testcontainers.Fedora{URL: r.fedora.base, User: r.fedora.user, Password: r.fedora.password}
	return hatbandtest.Start(r.T, append(options, hatbandtest.On(f))...)
}

func (s *site) dataDir() string { return filepath.Join(s.home, "data") }

func (r *run) furnish(options ...hatbandtest.Option) {
	s := r.inProcess(append(options, hatbandtest.Setting("data-dir", r.dataDir()), hatbandtest.Setting("pid-namespace", "escidoc"))...)
	defer s.Stop()
	r.ContextID, r.ModelID = s.Context, s.Model
	r.Password = s.User(login, "depositor@"+s.Context, "moderator@"+s.Context).Password
	// The server need not build its first index from the items that it is about to index itself.
	_, err := s.Commands.RebuildIndex(r.Context(), nil)
	r.check(err)
}

// seed creates the items that are missing.
func (r *run) seed(item func(n int) hatbandtest.Item, flags ...string) {
	first := len(r.Items)
	if first >= r.items {
		return
	}
	defer r.stopServer()
	hatband := r.serve(append(flags, unfollowing)...)
	r.Items = append(r.Items, make([]string, r.items-first)...)
	r.each(r.items-first, func(ctx context.Context, i int) error {
		doc, err := hatband.try(ctx, http.MethodPut, "/ir/item", item(first+i).String(), title(first+i))
		r.Items[first+i] = idOf(doc)
		return err
	})
}

// warmUp has Java compile the reads that the works make. Writes get rounds of their own.
func (r *run) warmUp() {
	if fedoraIsRunning() {
		return
	}
	r.each(20*r.requests, func(ctx context.Context, i int) error {
		for _, path := range []string{"/objectXML", "/export?context=archive", "/datastreams/RELS-EXT?format=xml", "/datastreams/RELS-EXT/content"} {
			if _, err := r.fedora.try(ctx, http.MethodGet, "/objects/"+r.Items[i%len(r.Items)]+path, ""); err != nil {
				return err
			}
		}
		return nil
	})
}

// unfollowing keeps a server from reading what has lately changed in Fedora, which would fill its cache.
const unfollowing = "--follow=false"

// ownObjects keeps a server from indexing what the baselines write.
const ownObjects = "--follow-pids=escidoc:*"

// serve returns the server, once it is idle. It has the default settings but
// for the flags, and is the one of the last call if that had the same.
func (r *run) serve(flags ...string) peer {
	if r.server == nil || !slices.Equal(flags, r.flags) {
		r.stopServer()
		r.server = r.listen(r.command(append([]string{"serve", "--listen", "127.0.0.1:0", "--data-dir", r.dataDir(), ownObjects}, flags...)...))
		r.flags = flags
	}
	hatband := newPeer(r.server.url, login, r.Password)
	// The first request pays for the password's hash.
	r.get(hatband, "/ir/context/"+r.ContextID)
	r.settle(r.server)
	return hatband
}

func (s *site) stopServer() {
	if s.server != nil {
		s.server.stop()
		s.server = nil
	}
}

// namespace returns a PID namespace that no run has used.
func namespace() string { return "bench" + strings.ToLower(rand.Text()[:6]) }

// purge removes objects from Fedora behind Hatband's back.
func (r *run) purge(pids ...string) {
	r.each(len(pids), func(ctx context.Context, i int) error { return r.client.PurgeObject(ctx, pids[i], "") })
}
