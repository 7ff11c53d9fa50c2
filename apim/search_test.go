package apim_test

import (
	"fmt"
	"slices"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// walk returns the PIDs of each page.
func walk(p peer, query string, between func()) (pages [][]string) {
	p.t.Helper()
	r, count := p.get("/objects?resultFormat=xml&pid=true&"+query).is(200), 0
	for {
		pages = append(pages, r.texts("pid"))
		token := r.text("token")
		if token == "" {
			return pages
		}
		if cursor := r.text("cursor"); cursor != fmt.Sprint(count) {
			p.t.Errorf("the cursor is %s after %d hits", cursor, count)
		}
		count += len(r.texts("pid"))
		between()
		r = p.get("/objects?resultFormat=xml&sessionToken=" + token).is(200)
	}
}

func TestFindObjectsHidesManagedObjects(t *testing.T) {
	s := start(t)
	var want []string
	for range 4 {
		s.managed()
		want = append(want, pidOf(s.object("a")))
	}
	s.managed()
	query := "maxResults=2&query=pid~" + s.Namespace + "*"
	if pages := walk(s.curator, query, func() {}); len(pages) != 2 || !slices.Equal(slices.Sorted(slices.Values(slices.Concat(pages...))), want) {
		t.Errorf("the pages are %v, want %v in two", pages, want)
	}
	if got, want := walk(s.admin, query, func() {}), walk(s.direct, query, func() {}); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("an administrator gets %v, and from Fedora %v", got, want)
	}

	only := "pid~" + s.Namespace + ":*"
	s.admin.get("/objects?title=true&query="+only).is(200, "secret title")
	s.curator.get("/objects?title=true&query="+only).is(200).lacks("secret", "More")
	s.curator.get("/objects?resultFormat=xml&maxResults=1&title=true&query="+only).is(200).lacks("objectFields", "token")
	s.curator.post("/search", "xml=true&title=true&terms=secret", "Content-Type", "application/x-www-form-urlencoded").is(200).lacks("secret")
	s.curator.soap("access", "findObjects", "resultFields", "<item>title</item>", "maxResults", "1", "query", "<terms>secret title</terms>").
		is(200).lacks("secret", "token")
	token := s.admin.get("/objects?resultFormat=xml&maxResults=1&title=true&query=" + only).text("token")
	s.curator.get("/objects?resultFormat=xml&sessionToken="+token).is(500, "expired")
}

func TestSearchOutlivesFedorasSession(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	for range 3 {
		s.object("a")
	}
	query := "maxResults=1&query=pid~" + s.Namespace + "*"
	expire := func() { s.Proxy.Refuse(func(c faultproxy.Call) bool { return c.Query.Has("sessionToken") }, 500) }
	if got, want := walk(s.admin, query, expire), walk(s.direct, query, func() {}); len(got) != 3 || !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
	s.Proxy.Reset()
	next := "/objects?resultFormat=xml&sessionToken=" + s.admin.get("/objects?resultFormat=xml&pid=true&"+query).text("token")
	s.admin.get(next).equals(200, s.admin.get(next).is(200).body)
}
