package console_test

import (
	"bytes"
	"html"
	"mime/multipart"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// post sends a form of names and values.
func post(c *hatbandtest.Client, path string, pairs ...string) *hatbandtest.Response {
	return send(c, path, with(url.Values{}, pairs...))
}

func send(c *hatbandtest.Client, path string, form url.Values) *hatbandtest.Response {
	return c.With("Content-Type", "application/x-www-form-urlencoded").Post(path, form.Encode())
}

func with(form url.Values, pairs ...string) url.Values {
	for i := 0; i < len(pairs); i += 2 {
		form.Set(pairs[i], pairs[i+1])
	}
	return form
}

var (
	inputTag = regexp.MustCompile(`(?s)<input\b([^>]*)>|<textarea\b([^>]*)>\n(.*?)</textarea>`)
	nameOf   = regexp.MustCompile(`\bname="([^"]*)"`)
	valueOf  = regexp.MustCompile(`\bvalue="([^"]*)"`)
)

// formOn returns what the inputs and text areas of a page would send.
func formOn(page *hatbandtest.Response) url.Values {
	form := url.Values{}
	for _, tag := range inputTag.FindAllStringSubmatch(page.String(), -1) {
		if value := valueOf.FindStringSubmatch(tag[1]); value != nil {
			tag[3] = value[1]
		}
		form.Add(html.UnescapeString(nameOf.FindStringSubmatch(tag[1] + tag[2])[1]), html.UnescapeString(tag[3]))
	}
	return form
}

// led returns the path that a form's answer leads to.
func led(t *testing.T, r *hatbandtest.Response) string {
	t.Helper()
	path, _, _ := strings.Cut(status(t, r, http.StatusSeeOther).Header.Get("Location"), "?")
	return path
}

func status(t *testing.T, r *hatbandtest.Response, want int) *hatbandtest.Response {
	t.Helper()
	if r.Status != want {
		t.Fatalf("want status %d, got %d:\n%s", want, r.Status, r)
	}
	return r
}

func lacks(t *testing.T, r *hatbandtest.Response, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if strings.Contains(r.String(), text) {
			t.Errorf("the page holds %q:\n%s", text, r)
		}
	}
}

// deposit creates an Image and returns its page's path.
func deposit(t *testing.T, s *hatbandtest.Server, c *hatbandtest.Client, title string, pairs ...string) string {
	t.Helper()
	return strings.TrimSuffix(led(t, post(c, "/deposit?type=Image", append(pairs, "context", s.Context, "m.title", title)...)), "/files")
}

// perform takes steps through their confirmation pages.
func perform(t *testing.T, c *hatbandtest.Client, object string, tasks ...string) {
	t.Helper()
	for _, task := range tasks {
		path := object + "/tasks/" + task
		led(t, send(c, path, with(formOn(c.Get(path).OK()), "comment", "Comment on "+task)))
	}
}

// uploadOf returns the type and body of a form with text files, each of which holds its own name.
func uploadOf(visibility string, names ...string) (string, []byte) {
	var body bytes.Buffer
	w := multipart.NewWriter(&body)
	for _, name := range names {
		part, _ := w.CreateFormFile("file", name)
		_, _ = part.Write([]byte(name))
	}
	_ = w.WriteField("visibility", visibility)
	_ = w.WriteField("category", "master")
	w.Close()
	return w.FormDataContentType(), body.Bytes()
}

func upload(c *hatbandtest.Client, object, visibility string, names ...string) *hatbandtest.Response {
	contentType, body := uploadOf(visibility, names...)
	return c.With("Content-Type", contentType).Post(object+"/files", body)
}

func first(t *testing.T, r *hatbandtest.Response, pattern string) string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(r.String())
	if match == nil {
		t.Fatalf("no %s in:\n%s", pattern, r)
	}
	return html.UnescapeString(match[1])
}

func idOf(object string) string { return strings.TrimPrefix(object, "/objects/") }
