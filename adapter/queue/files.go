package queue

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"hatband/internal/staging"
)

func describeFiles(staged []*staging.File) map[string]File {
	if len(staged) == 0 {
		return nil
	}
	files := make(map[string]File)
	for _, f := range staged {
		files[f.Token] = File{Size: f.Size, SHA256: f.SHA256, MIMEType: f.MIMEType, FileName: f.FileName}
	}
	return files
}

func keepFiles(folder string, staged []*staging.File) error {
	if len(staged) == 0 {
		return nil
	}
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	for _, f := range staged {
		if err := keepFile(f, filepath.Join(folder, f.Token)); err != nil {
			return err
		}
	}
	syncFolder(folder)
	syncFolder(filepath.Dir(folder))
	return nil
}

// keepFile copies only where the file system has no hard links.
func keepFile(f *staging.File, path string) error {
	source, err := f.Open()
	if err != nil {
		return err
	}
	defer source.Close()
	if os.Link(source.Name(), path) == nil {
		return nil
	}
	kept, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(kept, source)
	return errors.Join(err, kept.Sync(), kept.Close())
}

func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync() // Not every system can.
		folder.Close()
	}
}

// sweep removes the folders that a crash left without an ingest.
func (q *Queue) sweep(ctx context.Context) error {
	if q.shared() {
		return nil
	}
	q.adding.Lock()
	defer q.adding.Unlock()
	folders, err := os.ReadDir(q.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, folder := range folders {
		var needed bool
		err := q.db.QueryRowContext(ctx, `SELECT count(*) > 0 FROM ingests WHERE failure IS NULL AND folder = $1`, folder.Name()).Scan(&needed)
		if err != nil {
			return err
		}
		if !needed {
			q.removeFolder(folder.Name())
		}
	}
	return err
}
