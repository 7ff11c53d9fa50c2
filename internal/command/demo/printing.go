package demo

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"strings"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

const (
	pageWidth, pageHeight = 750, 1000
	margin                = 75
	paper, ink            = rgb(0xf6eedb), rgb(0x2b2a33)
)

func blank(width, height int) *image.RGBA {
	page := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.Draw(page, page.Rect, image.NewUniform(paper.with(255)), image.Point{}, draw.Src)
	return page
}

// set centres a text in lines that fit between the margins, from the baseline y on.
func set(page *image.RGBA, text string, size, y int) {
	// The font is a part of the program, and sound.
	typeface, _ := opentype.Parse(goregular.TTF)
	face, _ := opentype.NewFace(typeface, &opentype.FaceOptions{Size: float64(size), DPI: 72})
	pen := font.Drawer{Dst: page, Src: image.NewUniform(ink.with(255)), Face: face}
	width := func(words []string) int { return pen.MeasureString(strings.Join(words, " ")).Round() }
	for words := strings.Fields(text); len(words) > 0; y += size * 3 / 2 {
		n := len(words)
		for n > 1 && width(words[:n]) > page.Rect.Dx()-2*margin {
			n--
		}
		pen.Dot = fixed.P((page.Rect.Dx()-width(words[:n]))/2, y)
		pen.DrawString(strings.Join(words[:n], " "))
		words = words[n:]
	}
}

func titlePage(title, subtitle string) image.Image {
	page := blank(pageWidth, pageHeight)
	set(page, title, 84, 360)
	set(page, subtitle, 32, 640)
	return page
}

func (p plate) page() image.Image {
	page, drawing := blank(pageWidth, pageHeight), p.draw()
	const width = pageWidth - 2*margin
	draw.ApproxBiLinear.Scale(page, image.Rect(margin, 120, margin+width, 120+width*sheetHeight/sheetWidth), drawing.RGBA, drawing.Rect, draw.Src, nil)
	set(page, p.title, 46, 680)
	set(page, p.description, 28, 760)
	return page
}

func greeting(text string) image.Image {
	card := blank(pageHeight, pageWidth)
	set(card, text, 56, pageWidth/2)
	return card
}

func shrunk(picture image.Image) image.Image {
	small := image.NewRGBA(image.Rectangle{Max: picture.Bounds().Size().Div(3)})
	draw.BiLinear.Scale(small, small.Rect, picture, picture.Bounds(), draw.Src, nil)
	return small
}

func jpegOf(picture image.Image) []byte {
	var out bytes.Buffer
	_ = jpeg.Encode(&out, picture, &jpeg.Options{Quality: 85}) // a buffer takes everything
	return out.Bytes()
}

// pdfOf gives each picture a page of its own size.
func pdfOf(pages []image.Image) []byte {
	stream := func(entries string, data []byte) string {
		return fmt.Sprintf("<<%s/Length %d>>\nstream\n%s\nendstream", entries, len(data), data)
	}
	objects, kids := []string{"<</Type/Catalog/Pages 2 0 R>>", ""}, ""
	for _, page := range pages {
		n, size := len(objects)+1, page.Bounds().Size()
		kids += fmt.Sprint(n, " 0 R ")
		objects = append(objects,
			fmt.Sprintf("<</Type/Page/Parent 2 0 R/MediaBox[0 0 %d %d]/Contents %d 0 R/Resources<</XObject<</Scan %d 0 R>>>>>>", size.X, size.Y, n+1, n+2),
			stream("", fmt.Appendf(nil, "%d 0 0 %d 0 0 cm /Scan Do", size.X, size.Y)),
			stream(fmt.Sprintf("/Subtype/Image/Width %d/Height %d/ColorSpace/DeviceRGB/BitsPerComponent 8/Filter/DCTDecode", size.X, size.Y), jpegOf(page)))
	}
	objects[1] = fmt.Sprintf("<</Type/Pages/Kids[%s]/Count %d>>", kids, len(pages))
	out, table := []byte("%PDF-1.4\n"), fmt.Sprintf("xref\n0 %d\n0000000000 65535 f \n", len(objects)+1)
	for i, o := range objects {
		table += fmt.Sprintf("%010d 00000 n \n", len(out))
		out = fmt.Appendf(out, "%d 0 obj\n%s\nendobj\n", i+1, o)
	}
	return fmt.Appendf(out, "%strailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n", table, len(objects)+1, len(out))
}
