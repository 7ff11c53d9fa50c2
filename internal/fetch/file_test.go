//go:build unix

package fetch

import (
	"errors"
	"os"
	"syscall"
	"testing"
)

func TestFilesOnlyInListedFolders(t *testing.T) {
	top := t.TempDir()
	err := errors.Join(
		os.MkdirAll(top+"/in/sub", 0o700),
		os.Mkdir(top+"/in2", 0o700),
		os.WriteFile(top+"/in/a", []byte(content), 0o600),
		os.WriteFile(top+"/in2/b", []byte(content), 0o600),
		os.Symlink("../a", top+"/in/sub/link"),
		os.Symlink("../in2/b", top+"/in/out"),
		os.Symlink(top+"/in2", top+"/in/outdir"),
		os.Symlink("in", top+"/alias"),
		syscall.Mkfifo(top+"/in/pipe", 0o600),
	)
	if err != nil {
		t.Fatal(err)
	}
	f := newFetcher(t, top+"/alias")
	for path, want := range map[string]error{
		"/alias/a": nil, "/in/a": nil, "/in/sub/link": nil, "/in/absent": ErrUnreachable,
		"/in2/b": ErrForbidden, "/in2/absent": ErrForbidden, "/in/../in2/b": ErrForbidden, "/in/%2e%2e/in2/b": ErrForbidden,
		"/in/out": ErrForbidden, "/in/outdir/b": ErrForbidden, "/in/outdir/absent": ErrForbidden,
		"/in": ErrForbidden, "/in/sub": ErrForbidden, "/in/pipe": ErrForbidden,
	} {
		url := "file://" + top + path
		if _, got, err := read(t.Context(), f, url, 0); !errors.Is(err, want) || (err == nil && got != content) {
			t.Errorf("Open(%s) = %q, %v; want %v", path, got, err, want)
		}
		if err := f.Check(t.Context(), url); (err != nil) != errors.Is(want, ErrForbidden) {
			t.Errorf("Check(%s) = %v", path, err)
		}
	}
}
