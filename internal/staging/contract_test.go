package staging_test

import (
	"errors"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"hatband/internal/staging"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

func sure[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// eachStore gives a test two areas: in one folder on SQLite, and in two on PostgreSQL.
func eachStore(t *testing.T, o staging.Options, test func(t *testing.T, a, b *staging.Area)) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		o.DB = statetest.Open(t, at)
		dirs := []string{t.TempDir(), t.TempDir()}
		if at.URL == "" {
			dirs[1] = dirs[0]
		}
		test(t, sure(staging.Open(dirs[0], o)), sure(staging.Open(dirs[1], o)))
		for _, dir := range dirs {
			if left := sure(os.ReadDir(dir)); at.URL != "" && len(left) > 0 {
				t.Errorf("copies are left: %v", left)
			}
		}
	})
}

func TestAnyProcessClaimsAStagedFileUntilOneRemovesIt(t *testing.T) {
	eachStore(t, staging.Options{}, func(t *testing.T, a, b *staging.Area) {
		for _, size := range []int{0, 1, 1 << 20, 2<<20 + 1} {
			content := strings.Repeat("\x00\xff3456.", size/7+1)[:size]
			put := sure(a.Put(t.Context(), "ada", strings.NewReader(content), staging.Meta{MIMEType: "a/b", FileName: "a\x00ü"}))
			first, second := sure(b.Claim(t.Context(), put.Token)), sure(a.Claim(t.Context(), put.Token))
			second.Remove()
			if _, err := b.Claim(t.Context(), put.Token); !errors.Is(err, staging.ErrNotFound) {
				t.Errorf("a removed file gave %v", err)
			}
			r := sure(first.Open())
			if got := sure(io.ReadAll(r)); string(got) != content || first.Token != put.Token || first.SHA256 != put.SHA256 ||
				first.Owner != "ada" || first.MIMEType != "a/b" || first.FileName != "a\x00ü" || first.Size != int64(size) {
				t.Errorf("%d bytes came back as %d, with %+v", size, len(got), first)
			}
			r.Close()
			first.Release()
		}
	})
}

func TestTheQuotaCountsTheFilesOfAllProcesses(t *testing.T) {
	eachStore(t, staging.Options{MaxBytes: 10}, func(t *testing.T, a, b *staging.Area) {
		put := func(area *staging.Area) (*staging.File, error) {
			sure(0, area.Sweep())
			return area.Put(t.Context(), "ada", strings.NewReader("123456"), staging.Meta{})
		}
		first := sure(put(a))
		if _, err := put(b); !errors.Is(err, staging.ErrFull) {
			t.Errorf("a second file gave %v", err)
		}
		first.Remove()
		sure(put(b))
	})
}

func TestAStagedFileExpiresForAllProcesses(t *testing.T) {
	const ttl = 20 * time.Millisecond
	eachStore(t, staging.Options{TTL: ttl}, func(t *testing.T, a, b *staging.Area) {
		f := sure(a.Put(t.Context(), "ada", strings.NewReader("text"), staging.Meta{}))
		time.Sleep(2 * ttl)
		if _, err := b.Claim(t.Context(), f.Token); !errors.Is(err, staging.ErrNotFound) {
			t.Errorf("got %v", err)
		}
	})
}
