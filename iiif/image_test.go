package iiif_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/testkit"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/web/auth"
)

// A darkroom is a server whose foreign objects are public unless they say otherwise.
type darkroom struct {
	*hatbandtest.Server
	t *testing.T
}

func newDarkroom(t *testing.T, options ...hatbandtest.Option) darkroom {
	t.Parallel()
	s := hatbandtest.Start(t, options...)
	s.Map(`{model: "*", public: true, policies: evaluate, roles: {member: campus}}`)
	return darkroom{s, t}
}

// plate is black on its left half, and red on its right.
func plate(width, height int) string {
	m := image.NewPaletted(image.Rect(0, 0, width, height), color.Palette{color.Black, color.RGBA{R: 200, A: 255}})
	for i := range m.Pix {
		m.Pix[i] = byte(2 * (i % width) / width)
	}
	var file bytes.Buffer
	_ = png.Encode(&file, m)
	return file.String()
}

func master(content string) hatbandtest.Datastream {
	return hatbandtest.Datastream{ID: "OBJ", MIMEType: "image/png", Content: content}
}

// plant returns the path of the service of a new object's OBJ.
func (d darkroom) plant(id, triples string, datastreams ...hatbandtest.Datastream) string {
	pid := d.Plant(hatbandtest.Foreign{ID: id, Triples: triples, Datastreams: datastreams})
	d.Front.Written(d.t.Context(), pid)
	return "/iiif/" + pid + "/files/OBJ"
}

const allOfIt = "/full/max/0/default.jpg"

func (d darkroom) picture(r *hatbandtest.Response) image.Image {
	d.t.Helper()
	m, format, err := image.Decode(bytes.NewReader(r.OK().Body))
	if err != nil || r.Header.Get("Content-Type") != "image/"+format {
		d.t.Fatalf("a %s is sent as %s: %v", format, r.Header.Get("Content-Type"), err)
	}
	return m
}

// answers holds the service and all that it gives to a status.
func (d darkroom) answers(c *hatbandtest.Client, service string, status int) {
	d.t.Helper()
	for _, path := range []string{"/info.json", allOfIt, "/0,0,4,4/2,/90/gray.png"} {
		r := c.Get(service + path)
		if r.Status != status || !strings.Contains(r.Header.Get("Cache-Control"), "private") || r.Header.Get("Access-Control-Allow-Origin") != "*" {
			d.t.Errorf("%s gives %q %d, want %d: %v %.200q", service+path, c.Login, r.Status, status, r.Header, r.Body)
		}
	}
}

func (d darkroom) downloads() (n int) {
	for _, call := range d.Proxy.Calls() {
		if strings.HasSuffix(call.Path, "/OBJ/content") {
			n++
		}
	}
	return n
}

func TestTheIIIFValidatorPassesLevel2(t *testing.T) {
	squares := filepath.Join(t.TempDir(), "squares.png")
	if out, err := hatbandtest.Python(t, "testdata/squares.py", squares).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	file, err := os.ReadFile(squares)
	if err != nil {
		t.Fatal(err)
	}
	d := newDarkroom(t, hatbandtest.Empty())
	// One of its tests escapes the hyphen.
	d.plant("squares", "", hatbandtest.Datastream{ID: "TEST-IMAGE", MIMEType: "image/png", Content: string(file)})
	// It waits only 5 seconds for an answer, which a busy machine may need for the pyramid.
	d.Anonymous.Get("/iiif/" + d.PID("squares") + "/files/TEST-IMAGE" + allOfIt).OK()
	for choice, want := range map[string]string{
		"--level=2": "Done (33 tests, 0 failures)",
		"--test=rot_mirror --test=rot_mirror_180 --test=linkheader_canonical --test=linkheader_profile": "Done (4 tests, 0 failures)",
	} {
		args := []string{
			"testdata/validate_image.py", "--version=3.0", "--server", strings.TrimPrefix(d.URL, "http://"),
			"--prefix", "iiif/" + d.PID("squares") + "/files", "--identifier", "TEST-IMAGE",
		}
		if out, err := hatbandtest.Python(t, append(args, strings.Fields(choice)...)...).CombinedOutput(); err != nil || !bytes.Contains(out, []byte(want)) {
			t.Errorf("%v\n%s", err, out)
		}
	}
}

type imageInfo struct {
	ID                      string
	Width, Height, MaxWidth int
	Sizes                   []struct{ Width, Height int }
	Tiles                   []struct {
		Width        int
		ScaleFactors []int
	}
}

func (d darkroom) info(service string) (info imageInfo) {
	d.t.Helper()
	if err := json.Unmarshal(d.Anonymous.Get(service+"/info.json").OK().Body, &info); err != nil {
		d.t.Fatal(err)
	}
	return info
}

func TestAViewerGetsTheTilesAsTheyAreKept(t *testing.T) {
	d := newDarkroom(t, hatbandtest.Empty(), hatbandtest.Alone(), hatbandtest.Setting("iiif-max-side", "1100"))
	service := d.plant("map", "", master(plate(2051, 1029)))
	info := d.info(service)
	if got := fmt.Sprint(info); got != "{"+d.URL+service+" 2051 1029 1100 [{257 129} {513 258} {1026 515}] [{512 [1 2 4 8]}]}" {
		t.Fatalf("the service is %s", got)
	}

	d.Proxy.Reset()
	for _, path := range []string{"/full/1101,/0/default.jpg", "/2051,0,9,9/max/0/default.jpg", "/full/max/45/default.jpg"} {
		d.Anonymous.Get(service+path).Fails(http.StatusBadRequest, "")
	}
	d.Anonymous.Get(service+"/0,0,9,9/^20,/0/default.jpg").Fails(http.StatusNotImplemented, "")
	if calls := d.Proxy.Calls(); len(calls) > 0 {
		t.Errorf("a bad request has cost %v", calls)
	}

	var tiles [][]byte
	for _, factor := range info.Tiles[0].ScaleFactors {
		step := info.Tiles[0].Width * factor
		for y := 0; y < info.Height; y += step {
			for x := 0; x < info.Width; x += step {
				w, h := min(step, info.Width-x), min(step, info.Height-y)
				size := image.Pt((w+factor-1)/factor, (h+factor-1)/factor)
				region := fmt.Sprintf("%s/%d,%d,%d,%d/", service, x, y, w, h)
				r := d.Anonymous.Get(region + fmt.Sprintf("%d,%d/0/default.jpg", size.X, size.Y))
				m := d.picture(r)
				if red, _, _, _ := m.At(size.X/4, 0).RGBA(); m.Bounds().Size() != size || (red > 0x6000) != (x+w/4 > info.Width/2) {
					t.Errorf("%s is %v, with %v", region, m.Bounds(), m.At(size.X/4, 0))
				}
				tiles = append(tiles, r.Body, d.Anonymous.Get(region+fmt.Sprintf("%d,/0/default.jpg", size.X)).OK().Body)
			}
		}
	}
	var kept []byte
	names, _ := filepath.Glob(filepath.Join(d.Config.DataDir, "derived", "*", "*"))
	for _, name := range names {
		file, _ := os.ReadFile(name)
		kept = append(kept, file...)
	}
	if i := slices.IndexFunc(tiles, func(tile []byte) bool { return !bytes.Contains(kept, tile) }); i >= 0 || len(tiles) != 48 {
		t.Errorf("of %d tiles, number %d was made anew", len(tiles), i)
	}

	if got := d.picture(d.Anonymous.Get(service + "/square/max/90/bitonal.png")); got.Bounds().Dx() != 1029 || got.At(9, 1000) != (color.Gray{}) {
		t.Errorf("a large cut is %v, with %v", got.Bounds(), got.At(9, 1000))
	}
	d.Restart()
	if got := d.picture(d.Anonymous.Get(service + allOfIt)).Bounds().Size(); got != image.Pt(1100, 552) || d.downloads() != 1 {
		t.Errorf("after a restart all of it is %v, and it was read %d times", got, d.downloads())
	}

	tag := d.Anonymous.Get(service + allOfIt).Header.Get("ETag")
	browser := d.Anonymous.With("If-None-Match", tag)
	if got := browser.Get(service + allOfIt).Status; got != http.StatusNotModified {
		t.Errorf("a browser that has the image gets %d", got)
	}
	d.Overwrite(d.PID("map"), master(plate(30, 20)))
	d.Front.Written(t.Context(), d.PID("map"))
	if got := d.picture(browser.Get(service + allOfIt)).Bounds().Size(); got != image.Pt(30, 20) {
		t.Errorf("the replaced image is %v", got)
	}
}

func TestATileIsAsClosedAsItsFile(t *testing.T) {
	d := newDarkroom(t, hatbandtest.NetworkGroups())
	const open, refused = http.StatusOK, http.StatusUnauthorized
	scan, stranger := plate(40, 20), d.User("stranger")
	file := func(visibility string) hatbandtest.Component {
		return hatbandtest.Component{Href: d.Serve("scan.png", scan), FileName: "scan.png", MIMEType: "image/png", Visibility: visibility}
	}
	serviceOf := func(item *hatbandtest.Response, version string) string {
		return "/iiif/" + item.ID() + version + "/files/" + strings.Split(item.ContentHref(), "/")[6]
	}

	item := d.Admin.Put("/ir/item", d.Item("Scan", file("public"))).OK()
	service := serviceOf(item, "")
	d.answers(d.Admin, service, open)
	d.answers(d.Anonymous, service, refused)
	d.Admin.Publish(item.Href())
	d.answers(d.Anonymous, service, open)
	browser := d.Anonymous.With("If-None-Match", d.Anonymous.Get(service+allOfIt).Header.Get("ETag"))

	// Closing a file in a newer version closes it in the released one.
	d.Admin.Put(item.Href(), strings.Replace(d.Admin.Get(item.Href()).String(), "visibility>public<", "visibility>private<", 1)).OK()
	for _, version := range []string{"", ":1", ":2"} {
		d.answers(browser, serviceOf(item, version), refused)
	}
	d.answers(stranger, service, http.StatusForbidden)
	d.answers(d.Admin, service, open)

	withdrawn := d.Admin.Put("/ir/item", d.Item("Mistake", file("public"))).OK()
	d.Admin.Publish(withdrawn.Href())
	d.answers(d.Anonymous, serviceOf(withdrawn, ""), open)
	d.Admin.Task(withdrawn.Href(), "withdraw", "<withdraw-comment>A mistake</withdraw-comment>").OK()
	d.answers(d.Anonymous, serviceOf(withdrawn, ""), refused)

	embargo := hatbandtest.Rels(d.PID("thesis")+"/OBJ", "<embargo:embargo-until>2999-01-01T00:00:00Z</embargo:embargo-until>")
	thesis := d.plant("thesis", "", master(scan), hatbandtest.Datastream{ID: "RELS-INT", Group: fedora.Inline, Content: embargo})
	d.answers(d.Admin, thesis, open)
	d.Anonymous.Get(strings.Replace(thesis, "iiif", "objects", 1)).Fails(http.StatusNotFound, "")
	d.answers(d.Anonymous, thesis, http.StatusNotFound)

	book := d.Plant(hatbandtest.Foreign{ID: "book", Models: []string{"islandora:bookCModel"}})
	page := d.plant("page", hatbandtest.Triple("islandora:isPageOf", book), master(scan))
	d.answers(d.Anonymous, page, open)
	if _, err := d.Fedora.ModifyObject(t.Context(), book, fedora.ObjectChange{State: fedora.Inactive}); err != nil {
		t.Fatal(err)
	}
	d.Front.Written(t.Context(), book)
	d.answers(d.Anonymous, page, refused)

	licensed := d.plant("licensed", "", master(scan), hatbandtest.Policy(hatbandtest.Rule{Actions: hatbandtest.Downloading, Roles: []string{"member"}}))
	campus := d.NetworkGroup("campus", "192.0.2.0/24")
	d.answers(campus, licensed, open)
	d.answers(campus.With("Origin", d.URL), licensed, open)
	d.answers(d.Anonymous, licensed, refused)
	// Another site's page could pass on what its visitor's network may read.
	for _, c := range []*hatbandtest.Client{campus, stranger.From("192.0.2.7"), d.Admin} {
		d.answers(c.With("Origin", "https://elsewhere.example"), licensed, refused)
	}
}

func TestAViewerOnAnotherSiteCanReadEachAnswer(t *testing.T) {
	d := newDarkroom(t, hatbandtest.Empty(), hatbandtest.Alone(), hatbandtest.Setting("max-client-requests", "1"), hatbandtest.Setting("base-url", "https://archive.example/hats"))
	service, viewer := d.plant("map", "", master(plate(40, 20))), d.Anonymous.With("Origin", "https://viewer.example")
	if r := viewer.With("Access-Control-Request-Method", "GET").Do(http.MethodOptions, service+"/info.json", nil); r.Status != http.StatusNoContent ||
		r.Header.Get("Access-Control-Allow-Origin") != "*" || r.Header.Get("Access-Control-Allow-Headers") != "*" {
		t.Errorf("a preflight gets %d with %v", r.Status, r.Header)
	}
	if got := viewer.Get(service).Header.Get("Location"); got != "https://archive.example/hats"+service+"/info.json" {
		t.Errorf("the service leads to %s", got)
	}
	retry := func(r *hatbandtest.Response, status int) {
		t.Helper()
		if r.Status != status || r.Header.Get("Access-Control-Allow-Origin") != "*" || r.Header.Get("Retry-After") == "" {
			t.Errorf("want %d: %d with %v", status, r.Status, r.Header)
		}
	}
	d.Proxy.Down()
	retry(viewer.Get(service+allOfIt), http.StatusServiceUnavailable)
	d.Proxy.Up()

	held, first := d.Proxy.Hold(faultproxy.Match(http.MethodGet, "/OBJ/content")), make(chan *hatbandtest.Response)
	go func() {
		r, _ := viewer.Try(http.MethodGet, service+allOfIt, nil)
		first <- r
	}()
	<-held.Arrived()
	retry(viewer.Get(service+allOfIt), http.StatusTooManyRequests)
	held.Release()
	d.picture(<-first)
	d.Anonymous.With("Cookie", auth.Cookie+"=expired").Get(service + allOfIt).OK()
}

func TestWhatIsNoImageHasNoService(t *testing.T) {
	d := newDarkroom(t, hatbandtest.Empty(), hatbandtest.Alone(), hatbandtest.Setting("max-image-pixels", "100000"))
	for id, c := range map[string]struct {
		file   hatbandtest.Datastream
		reason string
	}{
		"text":  {master("plain text"), "is no JPEG"},
		"paper": {master(hatbandtest.PDF("A page")), "is no JPEG"},
		"huge":  {master(plate(400, 300)), "max-image-pixels"},
		"link":  {hatbandtest.Datastream{ID: "OBJ", MIMEType: "image/png", Group: fedora.Redirect, Location: d.Serve("link.png", plate(9, 9))}, "a link"},
	} {
		d.Anonymous.Get(d.plant(id, "", c.file)+"/info.json").Fails(http.StatusNotFound, "").Contains(c.reason)
	}

	copyOf := func(id string, width int) hatbandtest.Datastream {
		return hatbandtest.Datastream{ID: id, MIMEType: "image/png", Content: plate(width, 10)}
	}
	damaged := d.plant("damaged", "", copyOf("TN", 10), copyOf("JPG", 20), master(plate(300, 300)[:120]))
	best := func() int {
		o, err := d.Repository.Retrieve(t.Context(), access.Caller{}, model.Ref{ID: d.PID("damaged")})
		if err != nil {
			t.Fatal(err)
		}
		m, _, err := d.Repository.Images.Best(t.Context(), access.Caller{}, o)
		if err != nil {
			t.Fatal(err)
		}
		return m.Width
	}
	before := best()
	d.Proxy.Reset()
	for range 3 {
		d.Anonymous.Get(damaged+allOfIt).Fails(http.StatusNotFound, "").Contains("cannot be read")
	}
	if !strings.Contains(d.Log(), "this PNG") || d.downloads() != 1 || before != 300 || best() != 20 {
		t.Errorf("the damaged image was read %d times, and the best was %d wide and is %d", d.downloads(), before, best())
	}
}

func TestAnExternalImageIsKeptOnNoDisk(t *testing.T) {
	d := newDarkroom(t, hatbandtest.Empty(), hatbandtest.Alone())
	service := d.plant("far", "", hatbandtest.Datastream{ID: "OBJ", MIMEType: "image/png", Group: fedora.External, Location: d.Serve("far.png", plate(40, 20))})
	if got := d.info(service).Width; got != 40 {
		t.Errorf("it is %d wide", got)
	}
	// It changes between its header and its first tile.
	d.Serve("far.png", plate(60, 20))
	if r := d.Anonymous.Get(service + allOfIt); r.Status == http.StatusServiceUnavailable {
		r.Contains("another size")
	}
	kept, _ := filepath.Glob(filepath.Join(d.Config.DataDir, "derived", "*", "*"))
	if got := d.picture(d.Anonymous.Get(service + allOfIt)).Bounds().Dx(); got != 60 || d.info(service).Width != 60 || len(kept) > 0 {
		t.Errorf("it is %d wide, and the disk has %v", got, kept)
	}
}

func TestOtherPeoplesTIFFsHaveTiles(t *testing.T) {
	if _, err := exec.LookPath("vips"); err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	names, _ := filepath.Glob(filepath.Join(testkit.CorpusPath(t, "cases/content"), "tiff-*", "images", "*"))
	d := newDarkroom(t, hatbandtest.Empty())
	for i, name := range names {
		file, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		service := d.plant(fmt.Sprint(i), "", master(string(file)))
		want := d.picture(d.Anonymous.Get(strings.Replace(service, "iiif", "objects", 1) + "/thumbnail"))
		size := want.Bounds().Size()
		got := d.picture(d.Anonymous.Get(service + "/full/!" + fmt.Sprint(size.X, ",", size.Y) + "/0/default.png"))
		for _, p := range []image.Point{size.Div(8), size.Mul(7).Div(8), {size.X * 7 / 8, size.Y / 8}} {
			light := func(m image.Image) int { return int(color.GrayModel.Convert(m.At(p.X, p.Y)).(color.Gray).Y) }
			if off := light(got) - light(want); off*off > 100 {
				t.Errorf("%s has %v at %v, and its thumbnail %v", name, got.At(p.X, p.Y), p, want.At(p.X, p.Y))
			}
		}
	}
	if len(names) == 0 {
		t.Error("the corpus has no TIFF")
	}
}

func TestTheManualsImageRequestsWork(t *testing.T) {
	d := newDarkroom(t, hatbandtest.Empty())
	d.plant("map", "", master(plate(1200, 800)))
	script := strings.ReplaceAll(hatbandtest.Example(t, "../docs/protocols/iiif-image.md", "sh"), "demo:7", d.PID("map"))
	dir := t.TempDir()
	if out := d.Shell(t, d.Anonymous, "cd "+dir+"\n"+script); !strings.Contains(out, `"width":1200`) {
		t.Errorf("the example prints %s", out)
	}
	for name, want := range map[string]image.Point{"whole.jpg": {600, 400}, "detail.png": {200, 300}} {
		file, _ := os.ReadFile(filepath.Join(dir, name))
		if got, _, err := image.DecodeConfig(bytes.NewReader(file)); err != nil || image.Pt(got.Width, got.Height) != want {
			t.Errorf("%s is %v: %v", name, got, err)
		}
	}
}
