package escidoc_test

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	_ "image/jpeg"
	"image/png"
	"net/http"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// halves is a PNG that is black on the left and white on the right.
func halves(t *testing.T) string {
	m := image.NewGray(image.Rect(0, 0, 400, 200))
	draw.Draw(m, image.Rect(200, 0, 400, 200), image.White, image.Point{}, draw.Src)
	var out bytes.Buffer
	if err := png.Encode(&out, m); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestImageTransformer(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("iiif-max-side", "600"))
	item := s.Admin.Put("/ir/item", s.Item("Picture", file{Content: halves(t), MIMEType: "image/png"})).OK()
	content := item.ContentHref()
	for query, want := range map[string]struct {
		format      string
		size        image.Point
		whiteCorner bool
	}{
		"":                     {"jpeg", image.Pt(400, 200), false},
		"dw=100&dh=100&mo=png": {"png", image.Pt(100, 50), false},
		"wx=0.5&ww=0.5&dh=50":  {"jpeg", image.Pt(50, 50), true},
		"dw=100&rot=270":       {"jpeg", image.Pt(50, 100), true},
		"dw=100&mo=hmir,q2":    {"jpeg", image.Pt(100, 50), true},
		"dw=100&mo=vmir":       {"jpeg", image.Pt(100, 50), false},
		"dw=5000":              {"jpeg", image.Pt(600, 300), false},
	} {
		answer := s.Admin.Get(content + "/digilib?" + query).OK()
		m, format, err := image.Decode(bytes.NewReader(answer.Body))
		if err != nil {
			t.Fatalf("%s: %v", query, err)
		}
		white := color.GrayModel.Convert(m.At(2, 2)).(color.Gray).Y > 128
		if format != want.format || answer.Header.Get("Content-Type") != "image/"+format || m.Bounds().Size() != want.size || white != want.whiteCorner {
			t.Errorf("%s gives a %s of %v, whose corner is white: %t", query, format, m.Bounds().Size(), white)
		}
	}
	equal(t, s.Admin.Get(content+"/digilib?mo=rawfile").OK().String(), halves(t))
	s.Admin.Get(content+"/digilib?dw=wide").Fails(409, "InvalidContent").Contains("dw")
	s.Admin.Get(content+"/sepia").Fails(404, "OperationNotFound")
	s.Admin.Get(item.Href()+"/components/component/x:none/content/digilib").Fails(404, "ComponentNotFound")
	viewer := s.Admin.Get(content + "/digilib/digimage")
	equal(t, []any{viewer.Status, viewer.Header.Get("Location")}, []any{http.StatusSeeOther, s.URL + "/objects/" + item.ID()})

	words := s.Admin.Put("/ir/item", s.Item("Text", file{Content: "words"})).ContentHref()
	s.Admin.Get(words+"/digilib").Fails(404, "FileNotFound")
}

func TestAScaledImageIsAsClosedAsItsFile(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Picture", file{Content: halves(t), MIMEType: "image/png"})).OK()
	content := item.ContentHref()
	likeTheFile := func(want int) {
		t.Helper()
		equal(t, s.Anonymous.Get(content).Status, want)
		for _, query := range []string{"?dw=40", "?mo=file"} {
			s.Admin.Get(content + "/digilib" + query) // It is then in every cache.
			equal(t, s.Anonymous.Get(content+"/digilib"+query).Status, want)
		}
	}
	likeTheFile(http.StatusFound)
	s.Admin.Publish(item.Href())
	likeTheFile(http.StatusOK)
	s.Admin.Put(item.Href(), replaced(t, s.Admin.Get(item.Href()), ">public</prop:visibility>", ">private</prop:visibility>")).OK()
	likeTheFile(http.StatusFound)
}
