package server_test

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

var (
	linkAttribute = regexp.MustCompile(`<(\w+)?[^<>]*?\s(?:\w+:)?(?:href|src|action|location)="([^"]*)"[^<>]*>`)
	// ownURL finds, anywhere, a URL of Hatband, of Fedora or of the proxy.
	ownURL = regexp.MustCompile(`https?://(?:127\.0\.0\.1|localhost)[^\s"<}]*`)
	// particular is what tells two links of one route apart.
	particular = regexp.MustCompile(`[\w-]+(:|%3A)[\w-]+(:\d+)?|=[^&]*`)
	// unserved are the links that lead nowhere without a proxy either: Fedora's samples, and what is only named.
	unserved = regexp.MustCompile(`/fedora$|/demo:5$|/hatband:system$|/aa/role/`)
)

// crawl follows links and redirects from some paths, up to perRoute for each route. Each
// that is not another site's must stay below the base, and be served there. It
// returns the URLs that it has asked for.
func (s site) crawl(perRoute int, paths ...string) string {
	s.t.Helper()
	var (
		queue []string
		from  = map[string]string{}
		count = map[string]int{}
	)
	for _, path := range paths {
		queue = append(queue, s.base+path)
	}
	for i := 0; i < len(queue); i++ {
		here, _ := url.Parse(queue[i])
		answer := s.do(http.MethodGet, queue[i], "")
		if status := answer.Status; status >= http.StatusBadRequest && status != http.StatusUnauthorized && !unserved.MatchString(queue[i]) {
			s.t.Errorf("%s, linked from %s, gives %d", queue[i], from[queue[i]], status)
		}
		note := func(link string, follow bool) {
			u, err := here.Parse(html.UnescapeString(link))
			if err != nil || !ownURL.MatchString(u.String()) {
				return
			}
			u.Fragment = ""
			link, route := u.String(), particular.ReplaceAllString(u.String(), "*")
			if !strings.HasPrefix(link+"/", s.base+"/") {
				s.t.Errorf("%s links to %s", here, link)
			} else if follow && from[link] == "" && count[route] < perRoute {
				queue, from[link] = append(queue, link), here.String()
				count[route]++
			}
		}
		if location := answer.Header.Get("Location"); location != "" {
			note(location, true)
		}
		for _, m := range linkAttribute.FindAllStringSubmatch(answer.String(), -1) {
			note(m[2], m[1] != "form" && !strings.Contains(m[0], ":address "))
		}
		for _, link := range ownURL.FindAllString(answer.String(), -1) {
			note(link, !strings.Contains(link, "/services/") || strings.Contains(link, "?"))
		}
	}
	s.t.Logf("crawled %d URLs of %d routes", len(queue), len(count))
	return strings.Join(queue, "\n")
}
