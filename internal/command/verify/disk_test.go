package verify_test

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/command/source"
	"hatband/internal/command/verify"
	"hatband/internal/localfedora"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
	"hatband/testcontainers"
)

// disk is the folder of a private Fedora.
type disk struct {
	t    *testing.T
	home string
}

// edit changes the one stored file that holds a text. Nil removes it.
func (d disk) edit(text string, change func([]byte) []byte) {
	d.t.Helper()
	edited := 0
	for _, store := range []string{"objectStore", "datastreamStore"} {
		must(d.t, filepath.WalkDir(filepath.Join(d.home, "data", store), func(path string, e fs.DirEntry, err error) error {
			if err != nil || e.IsDir() {
				return err
			}
			content, err := os.ReadFile(path)
			if err != nil || !bytes.Contains(content, []byte(text)) {
				return err
			}
			edited++
			if content = change(content); content == nil {
				return os.Remove(path)
			}
			return os.WriteFile(path, content, 0o600)
		}))
	}
	if edited != 1 {
		d.t.Fatalf("%d files hold %q", edited, text)
	}
}

func (d disk) flip(text string) {
	d.t.Helper()
	d.edit(text, func(b []byte) []byte {
		b[bytes.Index(b, []byte(text))] ^= 0x20
		return b
	})
}

func TestDamageOnDisk(t *testing.T) {
	t.Parallel()
	if _, err := localfedora.Java(t.Context()); err != nil {
		t.Skipf("this test needs a Fedora whose files it can reach: %v", err)
	}
	f, err := localfedora.Start(t.Context(), localfedora.Options{})
	must(t, err)
	t.Cleanup(func() { must(t, f.Stop()) })
	s := hatbandtest.Start(t, hatbandtest.On(&testcontainers.Fedora{URL: f.URL, User: f.User, Password: f.Password}))
	// Fedora falls silent at the end of a file that was cut short.
	impatient, err := fedora.New(fedora.Config{URL: f.URL, User: f.User, Password: f.Password, Timeout: 5 * time.Second})
	must(t, err)
	everything := func(o *verify.Options) { o.PIDs, o.Fedora = nil, impatient }

	flipped, cut, dropped := newItem(s, "first bytes"), newItem(s, "bytes to cut"), newItem(s, "x")
	broken := newItem(s, "z")
	flipped.update("second bytes")
	dropped.update("y")
	e := replay.New(t, s.Fedora, s.Namespace, replay.V14)
	legacy := e.Item(replay.Content{Title: "Legacy", Components: []replay.Component{{Content: "bytes under MD5"}, {Content: "bytes to lose"}}})
	adopted := e.Item(replay.Content{Title: "Adopted", Records: map[string]string{"notes": "<notes>pinned words</notes>"}})
	s.Admin.Task(adopted.Href(), "submit").OK()
	foreign := foreignObject(t, s)
	run(t, s, everything).finds()
	// What a running server has cached must not hide the damage.
	s.Admin.Get(adopted.Href()).OK()

	d := disk{t, f.Home}
	d.flip("first bytes")
	d.flip("bytes under MD5")
	d.flip("pinned words")
	d.flip("under SHA-512")
	d.flip("digested words")
	d.edit("bytes to cut", func(b []byte) []byte { return b[:5] })
	d.edit("bytes to lose", func([]byte) []byte { return nil })
	d.edit("bytes to add to", func(b []byte) []byte { return append(b, '!') })
	drop := func(pid, version string) {
		d.edit(`PID="`+pid+`"`, func(b []byte) []byte {
			return regexp.MustCompile(`(?s)<foxml:datastreamVersion ID="`+version+`".*?</foxml:datastreamVersion>`).ReplaceAll(b, nil)
		})
	}
	drop(dropped.id, "RELS-EXT.0")
	drop(foreign, "twice.0")
	d.edit(`PID="`+broken.id+`"`, func(b []byte) []byte { return b[:len(b)/2] })
	// Fedora keeps parsed objects for some seconds.
	must(t, f.Restart(t.Context()))

	files := legacy.Latest().Components
	run(t, s, everything, repair).finds(
		"checksum-mismatch "+flipped.component+" content",
		"checksum-mismatch "+files[0].ID+" content",
		"checksum-mismatch "+adopted.ID+" notes", "unreadable "+adopted.ID+" version 1",
		"checksum-mismatch "+foreign+" strong",
		"checksum-mismatch "+foreign+" grown",
		"inline-checksum "+foreign+" inline",
		"checksum-mismatch "+cut.component+" content",
		"unreadable "+files[1].ID+" content",
		"lost "+dropped.id+" RELS-EXT", "lost "+dropped.id+" version 1",
		"orphaned-version "+dropped.id+" escidoc", "orphaned-version "+dropped.component+" RELS-EXT", "orphaned-version "+dropped.component+" content",
		"lost "+foreign+" twice",
		"unchecked "+broken.id, "unchecked "+broken.component,
	)
	// An item that has lost a file can still be changed.
	s.Admin.Task(legacy.Href(), "submit").OK()

	// The broken object keeps the others neither from the index nor from a migration.
	rebuilt, err := s.Commands.RebuildIndex(t.Context(), nil)
	if err != nil || rebuilt.Failed[broken.id] == nil || rebuilt.Indexed == 0 {
		t.Errorf("the rebuild gave %v, %v", rebuilt, err)
	}
	listing, err := source.List(t.Context(), s.Commands.Census())
	if err != nil || !slices.Contains(listing.PIDs, broken.id) || !slices.Contains(listing.PIDs, foreign) {
		t.Errorf("the source lists %v, %v", listing.PIDs, err)
	}
}

// foreignObject has digests of every sort, and a link whose content has changed.
func foreignObject(t *testing.T, s *hatbandtest.Server) string {
	pid, err := s.Fedora.Ingest(t.Context(), &fedora.Object{PID: "other:~foo_5"}, "")
	must(t, err)
	text := func(s string) *fedora.Content { return fedora.Bytes([]byte(s)) }
	for id, w := range map[string]fedora.Write{
		"strong": {Content: text("under SHA-512"), Checksum: fedora.Checksum{Type: fedora.SHA512}},
		"grown":  {Content: text("bytes to add to"), Checksum: fedora.Checksum{Type: fedora.SHA256}},
		"plain":  {Content: text("without a digest")},
		"empty":  {Content: text(""), Checksum: fedora.Checksum{Type: fedora.SHA1}},
		"twice":  {Content: text("1")},
		"inline": {ControlGroup: fedora.Inline, Content: text("<a>digested words</a>"), Checksum: fedora.Checksum{Type: fedora.MD5}},
		"link":   {ControlGroup: fedora.External, Location: s.Serve("link", "as it was"), Checksum: fedora.Checksum{Type: fedora.MD5}},
	} {
		_, err := s.Fedora.AddDatastream(t.Context(), pid, id, w)
		must(t, err)
	}
	s.Serve("link", "as it is")
	_, err = s.Fedora.ModifyDatastreamByValue(t.Context(), pid, "twice", fedora.Write{Content: text("2")})
	must(t, err)
	return pid
}
