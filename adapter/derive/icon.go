package derive

import (
	"image"
	"image/color"
	"strings"
	"sync"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"
)

// icons has the drawing for each of the few labels.
var icons sync.Map

// Icon returns the picture of a sheet that says what kind of file a MIME type is.
func Icon(mimeType string) []byte {
	label := "FILE"
	for _, word := range []string{"PDF", "IMAGE", "AUDIO", "VIDEO", "XML", "ZIP", "TEXT"} {
		if strings.Contains(strings.ToUpper(mimeType), word) {
			label = word
			break
		}
	}
	icon, ok := icons.Load(label)
	if !ok {
		icon, _ = icons.LoadOrStore(label, drawIcon(label))
	}
	return icon.([]byte)
}

func drawIcon(label string) []byte {
	// The font has one small size, so the icon is drawn small and enlarged.
	m := image.NewRGBA(image.Rect(0, 0, 80, 80))
	ink, ground := image.NewUniform(color.Gray{0x55}), image.NewUniform(color.Gray{0xee})
	sheet := image.Rect(17, 10, 63, 70)
	draw.Draw(m, m.Rect, ground, image.Point{}, draw.Src)
	draw.Draw(m, sheet, ink, image.Point{}, draw.Src)
	draw.Draw(m, sheet.Inset(1), image.White, image.Point{}, draw.Src)
	for y := 20; y <= 38; y += 6 {
		draw.Draw(m, image.Rect(24, y, 56, y+2), ground, image.Point{}, draw.Src)
	}
	face := basicfont.Face7x13
	pen := font.Drawer{Dst: m, Src: ink, Face: face, Dot: fixed.P(41-len(label)*face.Advance/2, 59)}
	pen.DrawString(label)
	icon := image.NewRGBA(image.Rect(0, 0, int(Thumbnail), int(Thumbnail)))
	draw.NearestNeighbor.Scale(icon, icon.Rect, m, m.Rect, draw.Src, nil)
	return encode(icon)
}
