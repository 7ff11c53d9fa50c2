package trident_test

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"mime/multipart"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

type response = hatbandtest.Response

// user speaks Trident.
type user struct {
	*hatbandtest.Client
	t *testing.T
}

// start returns a server in which nothing has been set up, a depositor, and the public.
func start(t *testing.T) (s *hatbandtest.Server, ada, public user) {
	t.Helper()
	t.Parallel()
	s = hatbandtest.Start(t, hatbandtest.Empty())
	return s, user{s.User("ada", "depositor"), t}, user{s.Anonymous, t}
}

func form(pairs ...string) string {
	values := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		values.Set(pair[0], pair[1])
	}
	return values.Encode()
}

func (u user) send(method, path string, pairs ...string) *response {
	u.t.Helper()
	return u.With("Content-Type", "application/x-www-form-urlencoded").Do(method, path, form(pairs...))
}

// upload sends the file before the map, as some clients do.
func (u user) upload(method, path, componentMap string, content []byte) *response {
	u.t.Helper()
	var body bytes.Buffer
	w := multipart.NewWriter(&body)
	file, _ := w.CreateFormFile("file", "scan <1>.bin")
	_, _ = file.Write(content)
	if componentMap != "" {
		_ = w.WriteField("componentmap", componentMap)
	}
	_ = w.Close()
	return u.With("Content-Type", w.FormDataContentType()).Do(method, path, body.Bytes())
}

func created(r *response) string { return r.Fails(http.StatusCreated, "").Header.Get("Location") }

// create returns the URL of a new item.
func (u user) create(kind, title string) string {
	u.t.Helper()
	item := created(u.send("POST", "/trident/items", "type", kind))
	if title != "" {
		u.send("PUT", item+"/dmr", "dmr", dmr("<dc:title>"+title+"</dc:title>")).OK()
	}
	return item
}

func (u user) setStatus(item, status string) {
	u.t.Helper()
	u.send("PUT", item+"/status", "status", status).OK().Contains("<responseCode>00<")
	u.hasStatus(item, status)
}

func (u user) hasStatus(item, status string) {
	u.t.Helper()
	u.Get(item + "/status").OK().Contains("<itemStatus>" + status + "<")
}

func fails(r *response, status int, exception string) *response {
	return r.Fails(status, "").Contains("<responseCode>01<", "<exception>"+exception+"<")
}

func lacks(t *testing.T, r *response, text string) {
	t.Helper()
	if strings.Contains(r.OK().String(), text) {
		t.Errorf("want no %q in\n%s", text, r)
	}
}

func eSciDoc(item string) string { return "/ir/item/" + path.Base(item) }

func dmr(elements string) string {
	return `<dmr xmlns:duke="http://library.duke.edu/metadata/dukecore" xmlns:dc="http://purl.org/dc/elements/1.1/">` + elements + `</dmr>`
}

func page(order, more string) string {
	return "<component><order>" + order + "</order><copy>DISPLAY</copy><type>DukeImage</type>" + more + "</component>"
}

// picture is a PNG of one colour.
func picture(c color.Color) []byte {
	m := image.NewRGBA(image.Rect(0, 0, 640, 320))
	draw.Draw(m, m.Rect, image.NewUniform(c), image.Point{}, draw.Src)
	var out bytes.Buffer
	_ = png.Encode(&out, m)
	return out.Bytes()
}

func decode(t *testing.T, r *response) image.Image {
	t.Helper()
	m, err := jpeg.Decode(bytes.NewReader(r.OK().Body))
	if err != nil || r.Header.Get("Content-Type") != "image/jpeg" {
		t.Fatalf("no JPEG: %s, %v", r.Header.Get("Content-Type"), err)
	}
	return m
}
