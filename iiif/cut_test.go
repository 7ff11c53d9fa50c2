package iiif

import (
	"image"
	"strings"
	"testing"

	"hatband/adapter/derive"
	"hatband/adapter/model"
)

const testSide = 2000

var testImage = image.Pt(3001, 1030)

func parsePath(path string) (derive.Cut, error) {
	p := append(strings.Split(path, "/"), "", "", "")
	return parseCut(testImage, testSide, p[0], p[1], p[2], p[3])
}

var canonicalCuts = map[string]string{
	"full/max/0/default.jpg":                   "full/2000,686/0/default.jpg",
	"full/^max/360/color.png":                  "full/2000,686/0/default.png",
	"square/max/!90.0/gray.jpg":                "985,0,1030,1030/max/!90/gray.jpg",
	"0,0,99999999999999,5000/300,/0/color.jpg": "full/300,103/0/default.jpg",
	"pct:50,50,75,25.5/pct:10/270/bitonal.png": "1501,515,1500,263/150,26/270/bitonal.png",
	"10,20,300,400/,40/180/default.jpg":        "10,20,300,400/30,40/180/default.jpg",
	"10,20,300,400/^7,300/0/default.jpg":       "10,20,300,400/7,300/0/default.jpg",
	"10,20,300,400/!900,200/0/default.jpg":     "10,20,300,400/150,200/0/default.jpg",
	"full/!9000,9000/0/default.jpg":            "full/2000,686/0/default.jpg",
	"0,0,3001,1/100,/0/default.jpg":            "0,0,3001,1/100,1/0/default.jpg",
	// These are tiles, whose sides are rounded up.
	"full/376,/0/default.jpg":            "full/376,129/0/default.jpg",
	"2048,1024,953,6/477,/0/default.jpg": "2048,1024,953,6/477,3/0/default.jpg",
	"2048,0,953,1030/,258/0/default.jpg": "2048,0,953,1030/239,258/0/default.jpg",
	"2048,0,953,1030/239,/0/default.jpg": "2048,0,953,1030/239,258/0/default.jpg",
	"2048,1024,953,6/,3/0/default.jpg":   "2048,1024,953,6/477,3/0/default.jpg",
}

func TestACutHasOneCanonicalForm(t *testing.T) {
	for path, want := range canonicalCuts {
		if cut, err := parsePath(path); err != nil || canonical(cut) != want {
			t.Errorf("%s is %s, want %s: %v", path, canonical(cut), want, err)
		}
	}
}

func TestABadCutIsToldWhatIsWrong(t *testing.T) {
	for form, values := range map[string]string{
		"%/max/0/default.jpg region":   "1,2,3 1,2,3,4,5 -1,0,5,5 1.5,0,5,5 1e1,0,5,5 0,0,0,5 3001,0,5,5 0,1030,5,5 pct:100,0,5,5 pct:0,0,0,5 pct:NaN,0,5,5 pct: Full",
		"full/%/0/default.jpg size":    "full , 0, ,0 0,5 !0,5 !5, 5 5,5,5 +5, 0x10, pct:0 pct:-1 pct:Inf pct:1.2.3 ^^max 5,1031",
		"full/%/0/default.jpg limit":   "2001, 2001,5 ^5,2001 pct:67 ,1000 99999999999999999999, pct:99999999999999999999",
		"0,0,9,9/%/0/default.jpg 9":    "10, ,10 9,10 pct:110 !20,20",
		"full/max/%/default.jpg 270":   "45 -90 450 !!0 ! 9e1",
		"full/max/0/%.jpg quality":     "native grey DEFAULT",
		"full/max/0/default% jpg or p": ".gif .jpeg .jpg.jpg .",
	} {
		pattern, word, _ := strings.Cut(form, " ")
		for value := range strings.FieldsSeq(values) {
			path := strings.Replace(pattern, "%", value, 1)
			if _, err := parsePath(path); model.CodeOf(err) != model.ErrInvalidQuery || !strings.Contains(err.Error(), word) {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

func FuzzParseCut(f *testing.F) {
	for path := range canonicalCuts {
		f.Add(path)
	}
	f.Fuzz(func(t *testing.T, path string) {
		cut, err := parsePath(path)
		if err != nil {
			return
		}
		most := image.Rect(0, 0, min(cut.Region.Dx(), testSide), min(cut.Region.Dy(), testSide))
		if cut.Region.Empty() || !cut.Region.In(image.Rectangle{Max: testImage}) || !cut.Size.Sub(image.Pt(1, 1)).In(most) {
			t.Errorf("%+v is out of bounds", cut)
		}
		if again, err := parsePath(canonical(cut)); err != nil || again != cut {
			t.Errorf("%+v comes back as %+v: %v", cut, again, err)
		}
	})
}
