package console_test

import (
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

var reference = regexp.MustCompile(`<(\w+)\b[^>]*?\s(?:href|src|poster)="(/[^"]*)`)

// crawl follows every link, picture and media source from the front page, and
// returns the addresses. Each must give the caller what it promises.
func crawl(t *testing.T, c *hatbandtest.Client) map[string]bool {
	type lead struct{ from, tag, to string }
	seen := map[string]bool{"/": true}
	for queue := []lead{{to: "/"}}; len(queue) > 0; queue = queue[1:] {
		l := queue[0]
		if len(seen) > 5000 {
			t.Fatalf("the links have no end, as at %s", l.to)
		}
		r := c.Get(l.to)
		if r.Status == http.StatusSeeOther {
			r = c.Get(r.Header.Get("Location"))
		}
		kind, narrowed := r.Header.Get("Content-Type"), strings.HasPrefix(l.to, "/search?")
		switch {
		case r.Status != http.StatusOK:
			t.Errorf("%s leads to %s, which answers %d", l.from, l.to, r.Status)
		case (l.tag == "img" || l.tag == "video") && !strings.HasPrefix(kind, "image/"):
			t.Errorf("%s shows %s, which is %s", l.from, l.to, kind)
		case narrowed && strings.Contains(r.String(), "Nothing was found"):
			t.Errorf("%s leads to %s, which finds nothing", l.from, l.to)
		case strings.HasPrefix(kind, "text/html") && r.Header.Get("Content-Disposition") == "":
			for _, m := range reference.FindAllStringSubmatch(r.String(), -1) {
				to, _, _ := strings.Cut(html.UnescapeString(m[2]), "#")
				to, _, _ = strings.Cut(to, "?next=")
				// Facets combine without end.
				if !seen[to] && (!narrowed || !strings.HasPrefix(to, "/search?")) {
					seen[to], queue = true, append(queue, lead{l.to, m[1], to})
				}
			}
		}
	}
	return seen
}
