package source

import (
	"crypto/md5"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unique"

	"hatband/fedora"
)

const uriPrefix = "info:fedora/"

var (
	// The legacy store files by the minute of writing: 2009/0412/15/07/demo_5+DS1+DS1.0.
	inLegacyStore = regexp.MustCompile(`/\d{4}/\d{4}/\d\d/\d\d/[^/]+$`)
	legacyContent = regexp.MustCompile(`^[A-Za-z0-9.-]+_[^+]+\+[^+]+\+[^+]+$`)
)

// contentStores finds the files of Managed content.
type contentStores struct {
	akubra []akubraStore
	// listed has the folder of each file whose place does not follow from its name.
	listed map[string]unique.Handle[string]
}

// An akubraStore files content under the first digits of the MD5 of its URI.
type akubraStore struct {
	root   string
	widths []int // of the folder names, from the root down
}

// add reports whether path is a file of Managed content, and takes note of it.
func (c *contentStores) add(path string) bool {
	dir, name := filepath.Dir(path), filepath.Base(path)
	id, ok := akubraID(name)
	if ok && strings.Count(id, "/") == 2 {
		// Only a store of Fedora's own is sure to hold nothing else.
		if store := akubraStoreOf(dir, id); store.widths != nil && filepath.Base(store.root) == "datastreamStore" {
			c.akubra = append(c.akubra, store)
			return true
		}
	} else if !legacyContent.MatchString(name) {
		return false
	}
	if c.listed == nil {
		c.listed = map[string]unique.Handle[string]{}
	}
	// Of two files with one name, the legacy store's later one comes last, and counts.
	c.listed[strings.Clone(name)] = unique.Make(dir)
	return true
}

// covers reports whether the files in dir can be found without a list of them.
func (c *contentStores) covers(dir string) bool {
	return slices.ContainsFunc(c.akubra, func(s akubraStore) bool {
		return dir == s.root || strings.HasPrefix(dir, s.root+string(filepath.Separator))
	})
}

// akubraStoreOf works out a store's root and depth from where one file lies.
func akubraStoreOf(dir, id string) akubraStore {
	hash, digits := akubraHash(id), ""
	var widths []int
	for ; len(digits) < len(hash) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		digits = filepath.Base(dir) + digits
		widths = slices.Insert(widths, 0, len(filepath.Base(dir)))
		if strings.HasPrefix(hash, digits) && filepath.Base(filepath.Dir(dir)) == "datastreamStore" {
			return akubraStore{filepath.Dir(dir), widths}
		}
	}
	return akubraStore{}
}

func (s akubraStore) folderOf(id string) string {
	dir, hash := s.root, akubraHash(id)
	for _, width := range s.widths {
		dir, hash = filepath.Join(dir, hash[:width]), hash[width:]
	}
	return dir
}

func akubraHash(id string) string {
	sum := md5.Sum([]byte(uriPrefix + id))
	return hex.EncodeToString(sum[:])
}

// akubraID returns the PID, or PID/datastream/version, that a file name stands for.
func akubraID(name string) (string, bool) {
	uri, err := url.PathUnescape(name)
	id, ok := strings.CutPrefix(uri, uriPrefix)
	return id, ok && err == nil
}

func akubraName(id string) string {
	name := strings.NewReplacer("_", "%5F", "~", "%7E").Replace(url.QueryEscape(uriPrefix + id))
	if stem, ok := strings.CutSuffix(name, "."); ok {
		return stem + "%2E"
	}
	return name
}

// candidates returns the paths at which a version's file may lie.
func (c *contentStores) candidates(pid, datastream, version string) []string {
	var paths []string
	id := pid + "/" + url.QueryEscape(datastream) + "/" + url.QueryEscape(version)
	for _, s := range c.akubra {
		paths = append(paths, filepath.Join(s.folderOf(id), akubraName(id)))
	}
	for _, name := range []string{akubraName(id), strings.Replace(pid, ":", "_", 1) + "+" + datastream + "+" + version} {
		if dir, ok := c.listed[name]; ok {
			paths = append(paths, filepath.Join(dir.Value(), name))
		}
	}
	return paths
}

func (c *contentStores) locate(o *fedora.Object, d *fedora.Datastream, v *fedora.Version) *fedora.Content {
	token := strings.Split(v.Location, "+")
	if len(token) != 3 || token[0] != o.PID {
		token = []string{o.PID, d.ID, v.ID}
	}
	for _, path := range c.candidates(token[0], token[1], token[2]) {
		info, err := os.Stat(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return unreadable(err)
		}
		return &fedora.Content{Size: info.Size(), Open: func() (io.ReadCloser, error) { return os.Open(path) }}
	}
	if strings.Contains(v.Location, "/") {
		return unreadable(fmt.Errorf("%w: the FOXML only links to %s, as an export does that is not made in the archive context", ErrNoContent, v.Location))
	}
	return unreadable(fmt.Errorf("%w: no datastream store has a file for %s", ErrNoContent, strings.Join(token, "+")))
}
