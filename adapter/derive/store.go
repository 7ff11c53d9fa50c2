package derive

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

// A store keeps derived things in a folder, within a limit, and drops those that were
// used longest ago. It has no index, so any file can go at any time. Each file has
// checksums, so one that is damaged or half written is merely not there.
type store struct {
	dir   string
	limit int64
	log   *slog.Logger

	counted sync.Once
	mu      sync.Mutex
	// used is never less than what the files take.
	used    int64
	failing bool
}

func (s *store) path(key string) string {
	sum := sha256.Sum256([]byte(key))
	name := hex.EncodeToString(sum[:])
	return filepath.Join(s.dir, name[:2], name)
}

func checksum(key string, data []byte) []byte {
	sum := sha256.Sum256(slices.Concat([]byte(key), data))
	return sum[:]
}

// onDisk is the room that a file takes, in whole blocks.
func onDisk(length int64) int64 {
	const block = 4096
	return (length + block - 1) / block * block
}

// count finds out once what an earlier run has left, perhaps under a higher limit.
func (s *store) count() {
	s.counted.Do(func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.trim(s.limit)
	})
}

func (s *store) get(key string) ([]byte, bool) {
	s.count()
	path := s.path(key)
	file, err := os.ReadFile(path)
	if err != nil || len(file) < sha256.Size || !bytes.Equal(file[:sha256.Size], checksum(key, file[sha256.Size:])) {
		return nil, false
	}
	_ = os.Chtimes(path, time.Time{}, time.Now()) // At worst it is dropped early.
	return file[sha256.Size:], true
}

// open returns a file that checks itself, as [store.putFile] was given it.
func (s *store) open(key string) (*os.File, error) {
	s.count()
	path := s.path(key)
	_ = os.Chtimes(path, time.Time{}, time.Now()) // At worst it is dropped early.
	return os.Open(path)
}

// drop removes a file that has proved damaged.
func (s *store) drop(key string) { _ = os.Remove(s.path(key)) }

// put keeps data if it can.
func (s *store) put(key string, data []byte) {
	file := slices.Concat(checksum(key, data), data)
	s.putFile(key, bytes.NewReader(file), int64(len(file)))
}

// putFile keeps a file as it is, and reports whether it could.
func (s *store) putFile(key string, file io.Reader, length int64) bool {
	s.count()
	path, room := s.path(key), onDisk(length)
	if room > s.limit {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.used+room > s.limit {
		// A tenth is freed, so that the folder is read seldom.
		if s.trim(s.limit - max(room, s.limit/10)); s.used+room > s.limit {
			return false
		}
	}
	err := write(path, file)
	if err == nil {
		s.used += room
	} else if !s.failing {
		s.log.Warn("pictures cannot be kept on disk, so they are made again when needed", "error", err)
	}
	s.failing = err != nil
	return err == nil
}

func write(path string, content io.Reader) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	_ = os.Remove(path) // Whoever has the old file open keeps it whole.
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	if err = cmp.Or(err, file.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

// trim counts the files, and removes the oldest until the rest take no more than target. It needs mu.
func (s *store) trim(target int64) {
	folder := os.DirFS(s.dir)
	// Only names of ours are touched.
	names, _ := fs.Glob(folder, "??/"+strings.Repeat("[0-9a-f]", 2*sha256.Size))
	var files []fs.FileInfo
	s.used = 0
	for _, name := range names {
		if info, err := fs.Lstat(folder, name); err == nil {
			files, s.used = append(files, info), s.used+onDisk(info.Size())
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for _, f := range s.smallLast(files) {
		if s.used > target && os.Remove(filepath.Join(s.dir, f.Name()[:2], f.Name())) == nil {
			s.used -= onDisk(f.Size())
		}
	}
}

// smallLast moves the newest small files to the end, up to a quarter of the limit. A few
// pyramids would otherwise push out every thumbnail, and each takes a whole download.
func (s *store) smallLast(oldestFirst []fs.FileInfo) []fs.FileInfo {
	const small = 256 << 10
	var others, spared []fs.FileInfo
	room := s.limit / 4
	for _, f := range slices.Backward(oldestFirst) {
		if f.Size() <= small && room > 0 {
			spared, room = append(spared, f), room-onDisk(f.Size())
		} else {
			others = append(others, f)
		}
	}
	files := slices.Concat(spared, others)
	slices.Reverse(files)
	return files
}
