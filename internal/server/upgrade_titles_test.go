package server_test

import (
	"archive/zip"
	"net/url"
	"path"
	"strings"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/testcontainers"
)

// titlesComeRight takes what TestRecordTheTitlesThatThisVersionStores recorded.
func titlesComeRight(t *testing.T, f *testcontainers.Fedora) {
	for _, name := range []string{"bb31f7a.zip", "bb31f7a-postgres.zip"} {
		t.Run(name, func(t *testing.T) {
			archive := sure(zip.OpenReader("testdata/titles/" + name))
			defer archive.Close()
			s, r := unpack(t, f, archive)
			admin := r.caller(s, r.Answers[0])
			find := func(query string) *hatbandtest.Response {
				return admin.Get("/trident/find?params=" + url.QueryEscape(query)).OK()
			}

			// An object that is slow to read stops the work, and so does a restart.
			slow := s.Proxy.Hold(func(c faultproxy.Call) bool { return strings.Contains(c.Path, path.Base(r.Answers[2].Path)) })
			s.Map(r.Mappings...)
			<-slow.Arrived()
			admin = r.caller(s, r.Answers[0])
			find("bowler").Contains(`total="1"`, ">The bowler<")
			find("dc.creator=Filz and bowler").Contains(`total="0"`)
			s.Stop()
			slow.Release()
			s.Restart()

			admin = r.caller(s, r.Answers[0])
			await(t, "the index", func() bool { return strings.Contains(s.Log(), "brought the index up to date") })
			find("dc.creator=Filz").Contains(`total="4"`)
			for i, title := range []string{"The bowler", "The hatbox", "By the stylesheet", "The beret", "The turban"} {
				old := r.Answers[i]
				if strings.Contains(old.Body, `title="`+title) != (i == 2) {
					t.Errorf("the release is not recorded as expected:\n%s", old.Body)
				}
				admin.Get(old.Path).OK().Contains(`xlink:title="` + title + `"`)
				admin.Get(old.Path + "/resources/dc/content").OK().Contains(">" + title + "<")
				find(`dc.title="` + title + `"`).Contains(`total="1"`)
			}
			admin.Get(r.Answers[1].Path).Contains("name>The hatbox<")
			if writes := s.Proxy.Writes(); len(writes) > 0 {
				t.Errorf("Fedora was written to: %v", writes)
			}

			s.Restart()
			s.Stop()
			if n := strings.Count(s.Log(), "brought the index up to date"); n != 1 {
				t.Errorf("the index was renewed %d times", n)
			}
		})
	}
}
