package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"hatband/internal/staging"
	"hatband/internal/state"
)

// WritePipe is [Write] for a reader that may be slow, for which PostgreSQL would
// not keep a transaction open.
func WritePipe(ctx context.Context, db *state.DB, w io.Writer) (c Contents, err error) {
	f, err := staging.NewScratch("")
	if err != nil {
		return c, err
	}
	defer f.Close()
	if c, err = Write(ctx, db, f); err == nil {
		_, err = io.Copy(w, io.NewSectionReader(f, 0, math.MaxInt64))
	}
	return c, err
}

// WriteFile is [Write] into a file that only its owner can read. An earlier
// backup at the path stays until the new one is whole and on disk. Any other
// file stays for good.
func WriteFile(ctx context.Context, db *state.DB, path string) (c Contents, err error) {
	if path, err = destination(path); err != nil {
		return c, err
	}
	dir := filepath.Dir(path)
	f, err := os.CreateTemp(dir, ".hatband-backup-*")
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = fmt.Errorf("cannot write in the folder %s: %w", dir, failure.Err)
	}
	if err != nil {
		return c, err
	}
	defer os.Remove(f.Name())
	c, err = Write(ctx, db, f)
	if err = cmp.Or(err, f.Sync(), f.Close()); err != nil {
		return c, err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return c, err
	}
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync() // Not every system can.
		folder.Close()
	}
	return c, nil
}

// destination follows links, and refuses to let a mistyped name cost a file.
func destination(path string) (string, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return path, nil
	} else if err != nil {
		return "", err
	}
	if !info.Mode().IsRegular() {
		return "", fmt.Errorf("%s is not an ordinary file; name one, or - for standard output", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	if h, _ := newLineReader(f).header(); h.Format != formatName && info.Size() > 0 {
		return "", fmt.Errorf("%s exists and is not a backup, so it is not replaced", path)
	}
	return filepath.EvalSymlinks(path)
}
