package loader

import (
	"encoding/hex"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// A package that was made on another system often spells a name in its METS
// otherwise than on this disk.

var escape = regexp.MustCompile(`%[[:xdigit:]]{2}`)

// unescape leaves a percent sign that begins no escape, and undoes repeated escaping.
func unescape(name string) string {
	for escape.MatchString(name) {
		name = escape.ReplaceAllStringFunc(name, func(s string) string {
			b, _ := hex.DecodeString(s[1:]) // the pattern has checked it
			return string(b)
		})
	}
	return name
}

// loosely returns what all spellings of a name have in common.
func loosely(name string) string {
	if name = unescape(name); !utf8.ValidString(name) {
		name, _ = charmap.Windows1252.NewDecoder().String(name) // every byte has a character
	}
	// Full case folding would take Maße for Masse.
	return norm.NFC.String(strings.ToLower(strings.ToUpper(norm.NFD.String(strings.ReplaceAll(name, "+", " ")))))
}

// maxListings bounds the directories whose names stay in memory.
const maxListings = 64

// listings spare a directory of many scans from being read once for each.
type listings struct {
	mu    sync.Mutex
	byDir map[string]map[string][]string
}

// namesLike returns the entries of a directory that are spellings of a name.
func (f folder) namesLike(dir, name string) []string {
	f.listings.mu.Lock()
	defer f.listings.mu.Unlock()
	names, ok := f.listings.byDir[dir]
	if !ok {
		names = map[string][]string{}
		entries, _ := f.entries(dir) // what cannot be listed has nothing that fits
		for _, entry := range entries {
			key := loosely(entry.Name())
			names[key] = append(names[key], entry.Name())
		}
		if len(f.listings.byDir) == maxListings {
			clear(f.listings.byDir)
		}
		f.listings.byDir[dir] = names
	}
	return names[loosely(name)]
}

// respell returns the one file in or below a SIP's directory whose path is another
// spelling of name, or "" if there is none. Elsewhere a guess could take another package's file.
func (f folder) respell(dir, name string) (string, error) {
	name = filepath.Clean(strings.ReplaceAll(unescape(name), `\`, "/"))
	if filepath.IsAbs(name) {
		name, _ = filepath.Rel(filepath.Join(f.absolute, dir), name)
	}
	if !filepath.IsLocal(name) {
		return "", nil
	}
	paths := []string{dir}
	for step := range strings.SplitSeq(filepath.ToSlash(name), "/") {
		var below []string
		for _, path := range paths {
			for _, found := range f.namesLike(path, step) {
				// A link could lead out of the package.
				if info, err := f.Lstat(filepath.Join(path, found)); err == nil && (info.IsDir() || info.Mode().IsRegular()) {
					below = append(below, filepath.Join(path, found))
				}
			}
		}
		paths = below
	}
	paths = slices.DeleteFunc(paths, func(path string) bool { _, err := f.size(path); return err != nil })
	switch len(paths) {
	case 0:
		return "", nil
	case 1:
		return paths[0], nil
	}
	return "", fmt.Errorf("no file has exactly this name, and several have it in another spelling: %+q", paths)
}
