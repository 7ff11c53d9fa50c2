package loader

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A folder is the only way to the disk. No path or link leads out of an os.Root.
type folder struct {
	*os.Root
	absolute string
	listings *listings
}

func openFolder(dir string) (f folder, err error) {
	f.listings = &listings{byDir: map[string]map[string][]string{}}
	if f.absolute, err = filepath.Abs(dir); err == nil {
		f.Root, err = os.OpenRoot(dir)
	}
	return f, err
}

// open refuses what is not a plain file, since opening a pipe would wait for ever.
func (f folder) open(path string) (*os.File, error) {
	if _, err := f.size(path); err != nil {
		return nil, err
	}
	return f.Open(path)
}

func (f folder) size(path string) (int64, error) {
	info, err := f.Stat(path)
	if err != nil {
		return 0, cause(err)
	}
	if !info.Mode().IsRegular() {
		return 0, errors.New("not a plain file")
	}
	return info.Size(), nil
}

// entries returns those of a directory, sorted.
func (f folder) entries(dir string) ([]fs.DirEntry, error) {
	d, err := f.Open(dir)
	if err != nil {
		return nil, err
	}
	entries, err := d.ReadDir(-1)
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	return entries, errors.Join(err, d.Close())
}

// scheme needs two letters, so that a drive letter is none.
var scheme = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]+:`)

// resolve finds the file that a location in the SIP at sipPath names. It returns
// no path for a location that is the server's business: a URL, or an absolute
// path outside the folder. Respelt says that the file has the name in another spelling.
func (f folder) resolve(sipPath, location string) (path string, respelt bool, _ error) {
	name := strings.TrimSpace(location)
	if s := scheme.FindString(name); strings.EqualFold(s, "file:") {
		// E-ARK writes file://./data/a.tif for a relative path.
		name = strings.TrimPrefix(strings.TrimPrefix(name[len(s):], "//localhost"), "//")
	} else if s != "" || name == "" {
		return "", false, nil
	}
	// A location ought to be a URL, but many are plain paths, some from Windows.
	spellings := []string{name, strings.ReplaceAll(name, `\`, "/")}
	if unescaped, err := url.PathUnescape(name); err == nil {
		spellings = slices.Insert(spellings, 0, unescaped)
	}
	var problem error
	for _, spelling := range spellings {
		path = filepath.Join(filepath.Dir(sipPath), spelling)
		if filepath.IsAbs(spelling) {
			if path, _ = filepath.Rel(f.absolute, spelling); !filepath.IsLocal(path) {
				return "", false, nil
			}
		}
		_, err := f.size(path)
		if err == nil {
			return path, false, nil
		}
		if !filepath.IsLocal(path) {
			err = errors.New("it lies outside the folder")
		}
		problem = err
	}
	path, err := f.respell(filepath.Dir(sipPath), name)
	if path != "" {
		return path, true, nil
	}
	return "", false, fmt.Errorf("the file %q cannot be uploaded: %w", location, cmp.Or(err, problem))
}
