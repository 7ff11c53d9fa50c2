package server_test

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"hatband/adapter/access"
	"hatband/adapter/derive"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// scanOf is an image that its width tells from the others.
func scanOf(t *testing.T, id, mimeType string, width int) hatbandtest.Datastream {
	t.Helper()
	var file bytes.Buffer
	noError(t, png.Encode(&file, image.NewGray(image.Rect(0, 0, width, 10))))
	return hatbandtest.Datastream{ID: id, Group: fedora.Managed, MIMEType: mimeType, Content: file.String()}
}

const iconWidth = 320

func widthOf(t *testing.T, r *hatbandtest.Response) int {
	t.Helper()
	config, err := jpeg.DecodeConfig(bytes.NewReader(r.OK().Body))
	noError(t, err)
	return config.Width
}

func TestAnObjectShowsItsBestPicture(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Alone())
	s.Map(`{model: "*", public: true}`, `{model: "site:guarded", datastreams: [{id: TN, closed: true}]}`)
	type files = []hatbandtest.Datastream
	scan := func(id string, width int) hatbandtest.Datastream { return scanOf(t, id, "image/png", width) }
	damaged := scan("TN", 11)
	damaged.Content = damaged.Content[:45]
	set := []string{"islandora:collectionCModel"}
	in := func(id string) string { return hatbandtest.Triple("rel:isMemberOf", s.PID(id)) }
	objects := []struct {
		hatbandtest.Foreign
		// The widths that the public gets, and the file of the preview as OBJECT/DATASTREAM.
		thumbnail int
		preview   string
	}{
		{hatbandtest.Foreign{ID: "photo", Datastreams: files{scan("OBJ", 30), scanOf(t, "JP2", "image/jp2", 25), scan("JPG", 20), scan("TN", 10)}}, 10, "photo/JPG"},
		{hatbandtest.Foreign{ID: "master", Datastreams: files{scan("TN", 10), scan("OBJ", 30)}}, 10, "master/OBJ"},
		{hatbandtest.Foreign{ID: "article", Datastreams: files{scanOf(t, "OBJ", "application/pdf", 30), scan("PREVIEW", 15)}}, 15, "article/PREVIEW"},
		{hatbandtest.Foreign{ID: "damaged", Datastreams: files{damaged, scan("OBJ", 30)}}, 30, "damaged/OBJ"},
		{hatbandtest.Foreign{ID: "guarded", Models: []string{"site:guarded"}, Datastreams: files{scan("TN", 10), scan("OBJ", 30)}}, 30, "guarded/OBJ"},
		{hatbandtest.Foreign{ID: "untyped", Datastreams: files{scanOf(t, "OBJ", "application/octet-stream", 30)}}, 30, "untyped/OBJ"},
		{hatbandtest.Foreign{ID: "mistyped", Datastreams: files{scanOf(t, "OBJ", "text/plain", 30)}}, 30, ""},
		{hatbandtest.Foreign{ID: "song", Datastreams: files{{ID: "OBJ", Group: fedora.Managed, MIMEType: "audio/mpeg", Content: "ID3"}}}, iconWidth, ""},

		{hatbandtest.Foreign{ID: "root", Models: set}, 41, "b-open/TN"},
		{hatbandtest.Foreign{ID: "branded", Models: set, Datastreams: files{scan("TN", 12)}}, 12, "branded/TN"},
		{hatbandtest.Foreign{ID: "branch", Models: set, Triples: in("root") + in("branded")}, 41, "b-open/TN"},
		{hatbandtest.Foreign{ID: "ring1", Models: set, Triples: in("ring2")}, iconWidth, ""},
		{hatbandtest.Foreign{ID: "ring2", Models: set, Triples: in("ring1")}, iconWidth, ""},
		{hatbandtest.Foreign{ID: "b-open", Label: "B", Triples: in("branch"), Datastreams: files{scan("TN", 41)}}, 41, "b-open/TN"},
	}
	closed := hatbandtest.Foreign{ID: "a-closed", Label: "A", State: fedora.Inactive, Triples: in("branch"), Datastreams: files{scan("TN", 40)}}
	s.Front.Written(t.Context(), s.Plant(closed))
	for _, o := range objects {
		s.Front.Written(t.Context(), s.Plant(o.Foreign))
	}

	for _, o := range objects {
		if got := widthOf(t, s.Anonymous.Get("/trident/items/"+s.PID(o.ID)+"/thumbnail")); got != o.thumbnail {
			t.Errorf("the thumbnail of %s is %d wide, want %d", o.ID, got, o.thumbnail)
		}
		read, err := s.Repository.Retrieve(t.Context(), access.Caller{}, model.Ref{ID: s.PID(o.ID)})
		noError(t, err)
		cover, err := s.Repository.CoverOf(t.Context(), access.Caller{}, read, derive.Preview)
		if got := strings.Trim(strings.TrimPrefix(cover.ID, s.PID(""))+"/"+cover.Component, "/"); got != o.preview || err != nil {
			t.Errorf("the preview of %s is that of %q, want %q: %v", o.ID, got, o.preview, err)
		}
	}
	for id, want := range map[string]int{"guarded": 10, "root": 40} {
		if got := widthOf(t, s.Admin.Get("/trident/items/"+s.PID(id)+"/thumbnail")); got != want {
			t.Errorf("for staff, the thumbnail of %s is %d wide, want %d", id, got, want)
		}
	}

	admin, err := s.Accounts.ByLogin(t.Context(), s.Admin.Login)
	noError(t, err)
	faults := func(c access.Caller, id string) string {
		picture, err := s.Repository.Picture(t.Context(), c, model.Ref{ID: s.PID(id)}, "", derive.Thumbnail)
		noError(t, err)
		return strings.Join(picture.Faults, " ")
	}
	if got := faults(admin.Caller(), "damaged"); !strings.Contains(got, s.PID("damaged")) || !strings.Contains(got, "this PNG") {
		t.Errorf("staff are told %q", got)
	}
	if got := faults(access.Caller{}, "damaged") + faults(admin.Caller(), "song"); got != "" {
		t.Errorf("want no fault for the public, and none in a song: %s", got)
	}
	logged := slices.DeleteFunc(strings.Split(s.Log(), "\n"), func(line string) bool { return !strings.Contains(line, "has no picture") })
	if len(logged) != 1 || !strings.Contains(logged[0], s.PID("damaged")) || !strings.Contains(logged[0], "this PNG") {
		t.Errorf("the log has %q", logged)
	}
}

func isContent(pid, datastream string) func(faultproxy.Call) bool {
	return func(c faultproxy.Call) bool {
		return strings.Contains(c.Path, pid+"/datastreams/"+datastream+"/content")
	}
}

func TestAKeptPictureIsAsClosedAsItsFile(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.OnSQLite())
	s.Map(`{model: "*", public: true}`)
	pid := s.Plant(hatbandtest.Foreign{ID: "photo", Datastreams: []hatbandtest.Datastream{scanOf(t, "OBJ", "image/png", 30)}})
	item, file := "/trident/items/"+pid+"/thumbnail", "/trident/items/"+pid+"/components/OBJ/thumbnail"
	s.Anonymous.Get(file).OK()

	s.Restart()
	s.Proxy.Reset()
	if widthOf(t, s.Anonymous.Get(item)) != 30 || slices.ContainsFunc(s.Proxy.Calls(), isContent(pid, "OBJ")) {
		t.Errorf("after a restart, the picture took the calls %v", s.Proxy.Calls())
	}
	s.Overwrite(pid, scanOf(t, "OBJ", "image/png", 31))
	if s.Restart(); widthOf(t, s.Anonymous.Get(file)) != 31 {
		t.Error("the picture is that of the replaced file")
	}
	s.Map(`{model: "*", public: true, datastreams: [{id: OBJ, closed: true}]}`)
	if widthOf(t, s.Admin.Get(file)) != 31 || s.Anonymous.Get(file).Status == http.StatusOK || widthOf(t, s.Anonymous.Get(item)) != iconWidth {
		t.Error("the picture of a closed file is not for staff alone")
	}
}

func TestSlowFilesInFedoraStopNoOtherPicture(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	const slow = 8
	book := hatbandtest.Foreign{ID: "book"}
	for i := range slow + 1 {
		book.Datastreams = append(book.Datastreams, scanOf(t, fmt.Sprint("P", i), "image/png", 10+i))
	}
	pid := s.Plant(book)
	address := func(i int) string { return fmt.Sprint("/trident/items/", pid, "/components/P", i, "/thumbnail") }
	var readers sync.WaitGroup
	defer readers.Wait()
	for i := range slow {
		held := s.Proxy.Hold(isContent(pid, fmt.Sprint("P", i)))
		defer held.Release()
		readers.Go(func() {
			if r, err := s.Admin.Try("GET", address(i), nil); err != nil || r.Status != http.StatusOK {
				t.Errorf("a slow picture: %v, %v", r, err)
			}
		})
		<-held.Arrived()
	}
	if got := widthOf(t, s.Admin.Get(address(slow))); got != 10+slow {
		t.Errorf("the quick picture is %d wide", got)
	}
}
