package escidoc_test

import (
	"crypto/sha256"
	"fmt"
	"mime"
	"net/http"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestEveryWayToGiveContent(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	const content = "\x00\xff binary \r\n"
	stage := func() string {
		return valid(t, "staging-file/0.3/staging-file.xsd", s.Admin.Put("/st/staging-file", content)).Href()
	}
	stored := s.Admin.Put("/ir/item", s.Item("Source", file{Content: content})).OK().ContentHref()

	for name, f := range map[string]file{
		"inline":           {Content: content},
		"URL":              {Href: s.Serve("a file.bin", content)},
		"staged":           {Href: stage()},
		"staged, absolute": {Href: s.URL + stage()},
		"stored":           {Href: stored},
		"stored, absolute": {Href: s.URL + stored},
	} {
		t.Run(name, func(t *testing.T) {
			admin := s.Admin.For(t)
			item := admin.Put("/ir/item", s.Item("Title", f)).OK()
			equal(t, admin.Get(item.ContentHref()).String(), content)
			equal(t, item.Text("components/component/properties/checksum"), fmt.Sprintf("%x", sha256.Sum256([]byte(content))))
		})
	}

	empty := s.Admin.Put("/ir/item", s.Item("Empty", file{Href: s.Admin.Put("/st/staging-file", "").OK().Href()})).OK()
	equal(t, s.Admin.Get(empty.ContentHref()).OK().String(), "")
}

func TestExternalContent(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	url := s.Serve("outside.txt", "before")
	request := s.Item("Title",
		file{Href: url, Storage: "external-managed"}, file{Href: url, Storage: "external-url"}, file{Href: url + "?secret", Storage: "external-url", Visibility: "private"})
	request.Streams = `<streams:content-stream name="copy" storage="internal-managed" mime-type="text/plain" xlink:href="` + url + `"/>` +
		`<streams:content-stream name="link" storage="external-url" mime-type="text/plain" xlink:href="` + url + `"/>`
	item := valid(t, itemXSD, s.Admin.Put("/ir/item", request))
	components := hrefs(item.Find("components"))
	s.Serve("outside.txt", "after")

	equal(t, s.Admin.Get(components[0]+"/content").String(), "after")
	equal(t, s.Admin.Get(components[1]+"/content").Fails(302, "").Header.Get("Location"), url)
	equal(t, hrefOf(s.Admin.Get(components[1]).Find("content")), url)
	equal(t, s.Admin.Get(item.Href()+"/content-streams/content-stream/copy/content").String(), "before")
	equal(t, s.Admin.Get(item.Href()+"/content-streams/content-stream/link/content").Header.Get("Location"), url)
	equal(t, versionOf(s.Admin.Put(item.Href(), item)), "1")

	s.Admin.Publish(item.Href())
	equal(t, strings.Contains(s.Anonymous.Get(item.Href()).OK().String(), "secret"), false)
	s.Anonymous.Get(components[2]+"/content").Fails(302, "Authentication")
}

func TestDownload(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	const name = `Größe "1".html`
	item := s.Admin.Put("/ir/item", s.Item("Title", file{Content: "0123456789", FileName: name, MIMEType: "text/html"})).OK()
	s.Admin.Publish(item.Href())
	content := item.ContentHref()

	whole := s.Anonymous.Get(content).OK()
	_, disposition, err := mime.ParseMediaType(whole.Header.Get("Content-Disposition"))
	equal(t, err, nil)
	equal(t, disposition["filename"], name)
	equal(t, strings.HasPrefix(whole.Header.Get("Content-Type"), "text/html"), true)
	equal(t, strings.Contains(whole.Header.Get("Content-Security-Policy"), "sandbox"), true)

	equal(t, s.Anonymous.With("Range", "bytes=2-4").Get(content).Fails(http.StatusPartialContent, "").String(), "234")
	s.Anonymous.With("Range", "bytes=20-").Get(content).Fails(http.StatusRequestedRangeNotSatisfiable, "")
	s.Anonymous.With("If-None-Match", whole.Header.Get("ETag")).Get(content).Fails(http.StatusNotModified, "")
	equal(t, s.Anonymous.Do(http.MethodHead, content, nil).OK().Header.Get("Content-Length"), "10")
	equal(t, s.Anonymous.Get(strings.Replace(content, "/component/", "/", 1)).String(), "0123456789")
}

func TestStagingArea(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	s.Anonymous.Put("/st/staging-file", "bytes").Fails(302, "Authentication")
	s.User("eve").Put("/st/staging-file", "bytes").Fails(302, "Authorization")

	staged := s.Admin.With("Content-Type", "image/png").Put("/st/staging-file", "bytes").OK().Href()
	got := s.Admin.With("Range", "bytes=0-1").Get(staged).OK()
	equal(t, []string{got.String(), got.Header.Get("Content-Type")}, []string{"bytes", "image/png"})
	s.Admin.Get(staged).Fails(404, "StagingFileNotFound")
}
