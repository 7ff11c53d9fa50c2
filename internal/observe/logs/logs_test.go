package logs

import (
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestRequestLineIsAsSlogWritesIt(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	ctx := WithRequester(t.Context(), Requester{Request: "id"})
	for i := range 2000 {
		line := Request{
			Time: time.Unix(1e9, random.Int64N(1e9)).In(time.FixedZone("", i%3*3600)), Message: "request", Method: "GET",
			Path: "/a" + string(rune(random.IntN(140))), Client: "::1", Status: 200, Bytes: random.Int64(), Took: time.Duration(random.Int64N(1 << (1 + i%38))),
		}
		var got, want strings.Builder
		line.Log(ctx, New(&got, i%2 == 0, slog.LevelInfo))
		if err := New(&want, i%2 == 0, slog.LevelInfo).Handler().Handle(ctx, line.record()); err != nil || got.String() != want.String() {
			t.Fatalf("got  %swant %s%v", &got, &want, err)
		}
	}
}

func TestOnlyRequestLinesWaitAndNotForLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		file, err := os.Create(filepath.Join(t.TempDir(), "log"))
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		expect := func(least, most int) {
			t.Helper()
			text, _ := os.ReadFile(file.Name())
			if n := strings.Count(string(text), "\n"); n < least || n > most {
				t.Fatalf("the file has %d lines, want %d to %d", n, least, most)
			}
		}
		log, ctx := New(file, false, slog.LevelInfo), WithRequester(t.Context(), Requester{Request: "id"})
		line := Request{Time: time.Now(), Message: "request", Method: "GET", Path: "/", Client: "::1"}
		line.Log(ctx, log)
		expect(0, 0)
		time.Sleep(longestWait + 1)
		expect(1, 1)
		line.Log(ctx, log)
		log.Info("audit")
		expect(3, 3)
		for range 1000 {
			line.Log(ctx, log)
		}
		expect(700, 1002)
		time.Sleep(longestWait + 1)
		expect(1003, 1003)
	})
}
