package fetch

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"mime"
	"net/url"
	"os"
	"path/filepath"
	"syscall"
)

func (f *Fetcher) openFile(ctx context.Context, u *url.URL, offset int64) (*Response, error) {
	file, size, err := f.openListed(u)
	if err != nil {
		return nil, err
	}
	if offset > size {
		file.Close()
		return nil, pastEnd(u, offset)
	}
	if _, err := file.Seek(offset, io.SeekStart); err != nil {
		file.Close()
		return nil, fileFailure(u, err)
	}
	// Go adds a charset to text types, which would be a guess.
	mimeType, _, _ := mime.ParseMediaType(mime.TypeByExtension(filepath.Ext(u.Path)))
	return &Response{
		Body:     &body{ctx: ctx, url: u, source: file, abort: func() {}, stall: f.stall, position: offset, size: size},
		Size:     size,
		MIMEType: mimeType,
		FileName: baseName(u.Path),
	}, nil
}

// checkFile accepts a file that is allowed but not there.
func (f *Fetcher) checkFile(u *url.URL) error {
	file, _, err := f.openListed(u)
	if err == nil {
		return file.Close()
	}
	if errors.Is(err, ErrForbidden) {
		return err
	}
	return nil
}

// openListed opens a regular file in one of the listed folders.
func (f *Fetcher) openListed(u *url.URL) (file *os.File, size int64, err error) {
	err = failure(ErrForbidden, u, "the operator can permit the file's folder with --fetch-allow")
	for _, folder := range f.policy.folders {
		name, relErr := filepath.Rel(folder, filepath.FromSlash(u.Path))
		if relErr != nil || !filepath.IsLocal(name) {
			continue
		}
		// Folders may nest, and a link that leaves one may stay within another.
		if file, size, err = openIn(folder, name, u); !errors.Is(err, ErrForbidden) {
			break
		}
	}
	return file, size, err
}

func openIn(folder, name string, u *url.URL) (*os.File, int64, error) {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, 0, fileFailure(u, err)
	}
	defer root.Close()
	// Without O_NONBLOCK, opening a named pipe would wait for a writer.
	file, err := root.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, 0, fileFailure(u, err)
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		file.Close()
		return nil, 0, failure(ErrForbidden, u, "it is not a regular file")
	}
	return file, info.Size(), nil
}

func fileFailure(u *url.URL, err error) error {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return failure(ErrUnreachable, u, "%v", errno)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return failure(ErrUnreachable, u, "no such file")
	}
	// os.Root does not export its error for a path that escapes.
	return failure(ErrForbidden, u, "a symbolic link is absolute or leads out of the folder in --fetch-allow")
}
