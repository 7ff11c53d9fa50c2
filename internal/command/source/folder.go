package source

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"hatband/fedora"
	"hatband/internal/format/xmlin"
)

// A folder holds FOXML files at any depth, and perhaps the files of their Managed content.
type folder struct {
	tempDir string
	objects map[string]string   // the file of each PID
	rivals  map[string][]string // further files that claim a PID
	others  []File
	content contentStores
}

func newFolder(ctx context.Context, dir, tempDir string) (*folder, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if _, err := os.ReadDir(dir); err != nil {
		return nil, fmt.Errorf("the source is neither a URL nor a folder that can be read: %w", err)
	}
	f := &folder{tempDir: tempDir, objects: map[string]string{}, rivals: map[string][]string{}}
	for _, root := range storeFolders(dir) {
		f.walk(ctx, root, nil)
	}
	return f, ctx.Err()
}

// storeFolders returns the stores if dir is Fedora's home, its data folder or its object store; else dir.
func storeFolders(dir string) []string {
	var found []string
	for _, names := range [][2]string{{"objectStore", "datastreamStore"}, {"objects", "datastreams"}} {
		bases := []string{dir, filepath.Join(dir, "data")}
		if filepath.Base(dir) == names[0] {
			bases = append(bases, filepath.Dir(dir))
		}
		for _, base := range bases {
			if objects, content := filepath.Join(base, names[0]), filepath.Join(base, names[1]); isDir(objects) && isDir(content) {
				found = append(found, objects, content)
			}
		}
	}
	if found == nil {
		return []string{dir}
	}
	return found
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// walk follows symbolic links, since a store often lies on a volume of its own.
func (f *folder) walk(ctx context.Context, path string, above []os.FileInfo) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
	case info.Mode().IsRegular():
		f.add(path)
	case info.IsDir() && !slices.ContainsFunc(above, func(a os.FileInfo) bool { return os.SameFile(a, info) }):
		var entries []os.DirEntry
		entries, err = os.ReadDir(path)
		for _, e := range entries {
			if ctx.Err() != nil || f.content.covers(path) {
				return
			}
			if name := e.Name(); !strings.HasPrefix(name, ".") && name != "__MACOSX" {
				f.walk(ctx, filepath.Join(path, name), append(above, info))
			}
		}
	}
	if err != nil {
		f.others = append(f.others, File{Path: path, Err: err})
	}
}

func (f *folder) add(path string) {
	if f.content.add(path) {
		return
	}
	pid, ok := akubraID(filepath.Base(path))
	if !ok || fedora.ValidPID(pid) != nil || strings.HasSuffix(pid, ".xml") {
		// No other name can be trusted: an underscore may stand for the colon or for itself.
		var other File
		if pid, other = identify(path); pid == "" {
			f.others = append(f.others, other)
			return
		}
	}
	if _, taken := f.objects[pid]; taken {
		f.rivals[pid] = append(f.rivals[pid], path)
	} else {
		f.objects[pid] = path
	}
}

// identify returns the PID in a file, or else what the file is.
func identify(path string) (string, File) {
	file, err := os.Open(path)
	if err != nil {
		return "", File{Path: path, Err: err}
	}
	defer file.Close()
	root, err := xmlin.NewDecoder(file, xmlin.Options{}).Root()
	if err != nil {
		if !namedLikeObject(path) {
			err = nil
		}
		return "", File{Path: path, Err: err}
	}
	other := File{Path: path, Namespace: root.Space, Root: root.Local}
	if root.Local != "digitalObject" {
		return "", other
	}
	pid := root.Attr("", "PID")
	if pid == "" {
		other.Err = errors.New("the FOXML names no PID")
	} else if other.Err = fedora.ValidPID(pid); other.Err != nil {
		pid = ""
	}
	return pid, other
}

func namedLikeObject(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return extension == ".xml" || extension == ".foxml" || inLegacyStore.MatchString(filepath.ToSlash(path))
}

func (f *folder) List(context.Context) (Listing, error) {
	pids := slices.DeleteFunc(slices.Sorted(maps.Keys(f.objects)), isSystemObject)
	return Listing{PIDs: pids, Others: slices.Clone(f.others)}, nil
}

func (f *folder) Open(_ context.Context, pid string) (*Object, error) {
	path, ok := f.objects[pid]
	if !ok {
		return nil, fmt.Errorf("%w: %s", ErrNotFound, pid)
	}
	if rivals := f.rivals[pid]; rivals != nil {
		return nil, fmt.Errorf("several files hold this PID: %s and %s", path, strings.Join(rivals, " and "))
	}
	o, err := f.read(path)
	if err != nil {
		return nil, err
	}
	if o.PID != pid {
		_ = o.Close() // the first error says more
		return nil, fmt.Errorf("%s holds the object %q", path, o.PID)
	}
	return o, nil
}

// ReadFile opens the object in one archive export. For tempDir, see [Options].
func ReadFile(path, tempDir string) (*Object, error) { return (&folder{tempDir: tempDir}).read(path) }

func (f *folder) read(path string) (*Object, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	o, err := readObject(file, f.tempDir, f.content.locate)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return o, nil
}
