package digilib

import (
	"image"
	"net/url"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/adapter/derive"
)

func cutOf(query string, of image.Point) (derive.Cut, error) {
	params, _ := url.ParseQuery(query)
	return Cut(params, of, 2000)
}

func TestGeometry(t *testing.T) {
	whole := image.Rect(0, 0, 1000, 500)
	for query, want := range map[string]derive.Cut{
		"dw=200&dh=200":            {Region: whole, Size: image.Pt(200, 100)},
		"dh=100&ws=2&fn=ignored":   {Region: whole, Size: image.Pt(400, 200)},
		"dw=200&dh=200&mo=squeeze": {Region: whole, Size: image.Pt(200, 200)},
		"mo=ascale&scale=0.1":      {Region: whole, Size: image.Pt(100, 50)},
		"dw=1e9":                   {Region: whole, Size: image.Pt(2000, 1000)},
		"rot=-90&mo=vmir":          {Region: whole, Size: whole.Max, Mirror: true, Turns: 1},
		"mo=hmir+vmir&rgbm=0/0/0":  {Region: whole, Size: whole.Max, Turns: 2},
		"colop=grayscale":          {Region: whole, Size: whole.Max, Tone: derive.Grey},

		"wx=0.5&dw=30&dh=20&mo=clip": {Region: image.Rect(500, 0, 530, 20), Size: image.Pt(30, 20)},
		// The scale comes from the whole window, though most of it lies below the image.
		"ws=1.0&wy=0.8&wh=1.8&ww=0.3&wx=0.1&dw=600&dh=300": {Region: image.Rect(100, 400, 400, 500), Size: image.Pt(100, 33)},
	} {
		want.Of, want.Format = whole.Max, derive.JPEG
		if got, err := cutOf(query, whole.Max); got != want || err != nil {
			t.Errorf("%s: got %+v, %v; want %+v", query, got, err, want)
		}
	}
}

func TestARefusalNamesItsParameter(t *testing.T) {
	for query := range strings.FieldsSeq("dw=wide dh=-1 ww=0 wh=NaN ws=Inf wx=1 wy=2 rot=45 colop=INVERT brgt=10 rgba=0/5/0") {
		name, _, _ := strings.Cut(query, "=")
		if _, err := cutOf(query, image.Pt(10, 10)); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: %v", query, err)
		}
	}
}

// checkSound demands what the renderer counts on.
func checkSound(t interface{ Fatalf(string, ...any) }, query string, of image.Point) {
	c, err := cutOf(query, of)
	if err == nil && (c.Region.Empty() || !c.Region.In(image.Rectangle{Max: of}) ||
		min(c.Size.X, c.Size.Y) < 1 || max(c.Size.X, c.Size.Y) > 2000 || c.Turns < 0 || c.Turns > 3) {
		t.Fatalf("%s of %v gives %+v", query, of, c)
	}
}

func TestEachCutIsSound(t *testing.T) {
	numbers := rapid.SampledFrom(strings.Fields("0 1e-320 1e-9 0.001 0.5 0.9999 1 3 90 -270 640 1e9"))
	rapid.Check(t, func(t *rapid.T) {
		query := "mo=" + rapid.SampledFrom(strings.Fields("fit clip squeeze ascale vmir")).Draw(t, "mo")
		for name := range strings.FieldsSeq("wx wy ww wh ws dw dh scale rot") {
			if rapid.Bool().Draw(t, "has "+name) {
				query += "&" + name + "=" + numbers.Draw(t, name)
			}
		}
		checkSound(t, query, image.Pt(rapid.IntRange(1, 1e5).Draw(t, "width"), rapid.IntRange(1, 1e5).Draw(t, "height")))
	})
}

func FuzzCut(f *testing.F) {
	f.Add("ws=1.0&wy=0.8&wh=1.8&ww=0.3&wx=0.1&dw=600&dh=300&rot=90&mo=hmir,clip", uint16(640), uint16(480))
	f.Fuzz(func(t *testing.T, query string, width, height uint16) {
		checkSound(t, query, image.Pt(int(width)+1, int(height)+1))
	})
}
