package staging

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"
)

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func put(a *Area, text string) (*File, error) {
	return a.Put(context.Background(), "ada", strings.NewReader(text), Meta{MIMEType: "text/plain", FileName: "../ü.txt"})
}

func contentOf(f *File) string {
	r := must(f.Open())
	defer r.Close()
	return string(must(io.ReadAll(r)))
}

func wantFiles(t *testing.T, a *Area, n int) {
	t.Helper()
	if entries := must(os.ReadDir(a.dir)); len(entries) != n {
		t.Errorf("the folder holds %v, want %d files", entries, n)
	}
}

func wantUnknown(t *testing.T, a *Area, token string) {
	t.Helper()
	if _, err := a.Claim(context.Background(), token); !errors.Is(err, ErrNotFound) {
		t.Errorf("Claim(%q): %v", token, err)
	}
}

func TestSurvivesRestart(t *testing.T) {
	for _, text := range []string{"", "\x00a", strings.Repeat("abc", 300_000)} {
		dir := filepath.Join(t.TempDir(), "new")
		token := must(put(must(Open(dir, Options{})), text)).Token
		a := must(Open(dir, Options{}))
		must(a.Claim(context.Background(), token)).Release()
		f := must(a.Claim(context.Background(), token))
		if contentOf(f) != text || f.Size != int64(len(text)) || f.SHA256 != fmt.Sprintf("%x", sha256.Sum256([]byte(text))) ||
			f.Owner != "ada" || f.MIMEType != "text/plain" || f.FileName != "../ü.txt" {
			t.Errorf("got %+v", f)
		}
		for _, bad := range []string{"", "./" + token, "../new/" + token, token + "\n", strings.Repeat("0", 32)} {
			wantUnknown(t, a, bad)
		}
		f.Remove()
		f.Release()
		wantUnknown(t, a, token)
		wantFiles(t, a, 0)
	}
}

func TestFailedUploadLeavesNothing(t *testing.T) {
	a := must(Open(t.TempDir(), Options{MaxBytes: 3}))
	cut := io.MultiReader(strings.NewReader("abc"), iotest.ErrReader(io.ErrUnexpectedEOF))
	if _, err := a.Put(t.Context(), "", cut, Meta{}); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Error(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := a.Spool(ctx, strings.NewReader("abc")); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	wantFiles(t, a, 0)
	must(put(a, "abc"))
}

func TestExpiry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := must(Open(t.TempDir(), Options{}))
		idle, busy := must(put(a, "idle")), must(put(a, "busy"))
		time.Sleep(999 * time.Second)
		held := must(a.Claim(context.Background(), busy.Token))
		time.Sleep(2 * time.Second)
		wantUnknown(t, a, idle.Token)
		must(put(a, "sweeps")).Remove()
		wantFiles(t, a, 2)
		must(Open(a.dir, Options{}))
		if contentOf(held) != "busy" {
			t.Error("the claimed file changed")
		}
		held.Release()
		wantFiles(t, a, 0)
	})
}

func TestRemoveSparesOtherHolders(t *testing.T) {
	a := must(Open(t.TempDir(), Options{}))
	token := must(put(a, "shared")).Token
	first, second := must(a.Claim(context.Background(), token)), must(a.Claim(context.Background(), token))
	first.Remove()
	wantUnknown(t, a, token)
	if contentOf(second) != "shared" {
		t.Error("the content changed")
	}
	second.Release()
	wantFiles(t, a, 0)
}

func TestSweepTakesOnlyLeftovers(t *testing.T) {
	a := must(Open(t.TempDir(), Options{}))
	spooled := must(a.Spool(t.Context(), strings.NewReader("private")))
	wantUnknown(t, a, spooled.Token)
	zeros := strings.Repeat("0", 31)
	for _, name := range []string{zeros + "1.data", zeros + "2.json", zeros + "3.data", zeros + "3.json", "notes.json"} {
		if err := os.WriteFile(filepath.Join(a.dir, name), []byte("{"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	must(Open(a.dir, Options{}))
	wantFiles(t, a, 2)
	if contentOf(spooled) != "private" {
		t.Error("the content changed")
	}
	spooled.Release()
	wantFiles(t, a, 1)
}

func TestFileLimits(t *testing.T) {
	for _, opts := range []Options{{MaxFileBytes: 5}, {MaxBytes: 5}} {
		a := must(Open(t.TempDir(), opts))
		if _, err := put(a, "123456"); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%+v: %v", opts, err)
		}
		wantFiles(t, a, 0)
		must(put(a, "12345"))
	}
}

func TestQuota(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		opts := Options{MaxBytes: 10, TTL: time.Hour}
		first := must(Open(t.TempDir(), opts))
		f := must(put(first, "123456"))
		a := must(Open(first.dir, opts))
		if _, err := put(a, "12345"); !errors.Is(err, ErrFull) {
			t.Errorf("over the quota: %v", err)
		}
		must(put(a, "1234"))
		f.Remove() // behind the back of a
		must(put(a, "123456"))
		time.Sleep(2 * time.Hour)
		must(put(a, "1234567890"))
		wantFiles(t, a, 2)
	})
}

func TestUploadsSurviveAnotherAreasSweeps(t *testing.T) {
	a := must(Open(t.TempDir(), Options{MaxBytes: 1000}))
	other := must(Open(a.dir, Options{}))
	ctx, stop := context.WithCancel(t.Context())
	var sweeper, writers sync.WaitGroup
	sweeper.Go(func() {
		for ctx.Err() == nil {
			if err := other.Sweep(); err != nil {
				t.Error(err)
			}
		}
	})
	for range 4 {
		writers.Go(func() {
			for range 25 {
				f := must(a.Claim(context.Background(), must(put(a, "text")).Token))
				if contentOf(f) != "text" {
					t.Error("the content changed")
				}
				f.Remove()
			}
		})
	}
	writers.Wait()
	stop()
	sweeper.Wait()
	if err := a.Sweep(); err != nil || a.quota.total != 0 {
		t.Errorf("%d bytes still counted, %v", a.quota.total, err)
	}
	wantFiles(t, a, 0)
}
