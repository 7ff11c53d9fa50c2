package derive_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"hatband/adapter/derive"
)

// A disk is a data folder, on which each picture is asked of a renderer that has just started.
type disk struct {
	t *testing.T
	derive.Config
	log         strings.Builder
	file, first []byte
}

func newDisk(t *testing.T, limit int64) *disk {
	withoutVips(t)
	d := &disk{t: t, file: encodePNG(t, colours)}
	d.Config = derive.Config{Dir: t.TempDir(), KeptBytes: limit, MaxPixels: 1 << 20, Log: slog.New(slog.NewTextHandler(&d.log, nil))}
	return d
}

// reads reports whether a version's picture took a read of its file.
func (d *disk) reads(version string) (read bool) {
	d.t.Helper()
	got, err := derive.New(d.Config).Render(d.t.Context(), derive.Source{Version: version, Open: func(context.Context) (io.ReadCloser, error) {
		read = true
		return io.NopCloser(bytes.NewReader(d.file)), nil
	}}, derive.Thumbnail)
	if d.first == nil {
		d.first = got
	}
	if err != nil || !bytes.Equal(got, d.first) {
		d.t.Fatalf("version %q has another picture: %v", version, err)
	}
	return read
}

func (d *disk) files() []string {
	names, _ := filepath.Glob(filepath.Join(d.Dir, "derived", "*", "*"))
	return names
}

func TestAPictureIsKeptForItsVersion(t *testing.T) {
	d := newDisk(t, 1<<20)
	if !d.reads("1") || d.reads("1") || !d.reads("2") || !d.reads("") || !d.reads("") {
		t.Error("want one read for each version, and one each time without a version")
	}
}

func TestTheLongestUnusedPicturesGo(t *testing.T) {
	const block = 4096
	d := newDisk(t, 1<<20)
	d.reads("favourite")
	room := int64((len(d.first)+32)/block+1) * block
	d.KeptBytes = 3 * room
	for i := range 6 {
		for _, name := range d.files() {
			// The clock of a file system may be coarse.
			if info, err := os.Stat(name); err != nil || os.Chtimes(name, time.Time{}, info.ModTime().Add(-time.Minute)) != nil {
				t.Fatal("cannot age ", name)
			}
		}
		if d.reads("favourite") || !d.reads(fmt.Sprint(i)) || len(d.files()) != min(i+2, 3) {
			t.Fatalf("after %d more pictures there are %d", i+1, len(d.files()))
		}
	}
	if d.KeptBytes = 0; !d.reads("favourite") || len(d.files()) > 0 {
		t.Errorf("without room, there are %d", len(d.files()))
	}
}

func TestABadDiskCostsOnlyTime(t *testing.T) {
	d := newDisk(t, 1<<20)
	d.reads("1")
	name := d.files()[0]
	whole, _ := os.ReadFile(name)
	for damage, content := range map[string][]byte{"empty": nil, "cut": whole[:len(whole)/2], "altered": append(whole[:len(whole)-1:len(whole)-1], 0)} {
		if err := os.WriteFile(name, content, 0o600); err != nil || !d.reads("1") || d.reads("1") {
			t.Errorf("a file that is %s is not made again: %v", damage, err)
		}
	}
	if err := os.RemoveAll(filepath.Join(d.Dir, "derived")); err != nil || !d.reads("1") || d.reads("1") {
		t.Errorf("a folder that was thrown away is not made again: %v", err)
	}
	// Not even root can write below a file.
	if d.Dir = name; !d.reads("1") || !strings.Contains(d.log.String(), "cannot be kept") {
		t.Errorf("the log does not say that nothing can be written: %s", &d.log)
	}
}
