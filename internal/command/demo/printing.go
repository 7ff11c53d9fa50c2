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

	"hatband/internal/format/xmlout"
)

const (
	pageWidth, pageHeight = 750, 1000
	margin                = 75
	paper, ink            = rgb(0xf6eedb), rgb(0x2b2a33)
)

// A printed page knows where its words stand.
type printed struct {
	*image.RGBA
	lines [][]word
}

type word struct {
	text string
	box  image.Rectangle
}

func blank(width, height int) *printed {
	page := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.Draw(page, page.Rect, image.NewUniform(paper.with(255)), image.Point{}, draw.Src)
	return &printed{RGBA: page}
}

// set centres a text in lines that fit between the margins, from the baseline y on.
func (p *printed) set(text string, size, y int) {
	// The font is a part of the program, and sound.
	typeface, _ := opentype.Parse(goregular.TTF)
	face, _ := opentype.NewFace(typeface, &opentype.FaceOptions{Size: float64(size), DPI: 72})
	pen := font.Drawer{Dst: p.RGBA, Src: image.NewUniform(ink.with(255)), Face: face}
	width := func(words ...string) int { return pen.MeasureString(strings.Join(words, " ")).Round() }
	for words := strings.Fields(text); len(words) > 0; y += size * 3 / 2 {
		n := len(words)
		for n > 1 && width(words[:n]...) > p.Rect.Dx()-2*margin {
			n--
		}
		pen.Dot = fixed.P((p.Rect.Dx()-width(words[:n]...))/2, y)
		var line []word
		for _, w := range words[:n] {
			x := pen.Dot.X.Round()
			line = append(line, word{w, image.Rect(x, y-size*7/8, x+width(w), y+size/4)})
			pen.DrawString(w + " ")
		}
		p.lines, words = append(p.lines, line), words[n:]
	}
}

// hOCR is what a faultless reading of the page would give.
func (p *printed) hOCR() []byte {
	bbox := func(r image.Rectangle) string { return fmt.Sprint("bbox ", r.Min.X, r.Min.Y, r.Max.X, r.Max.Y) }
	var w xmlout.Writer
	w.Open("html", "xmlns", "http://www.w3.org/1999/xhtml")
	w.Open("body")
	w.Open("div", "class", "ocr_page", "title", bbox(p.Rect))
	for _, line := range p.lines {
		w.Open("span", "class", "ocr_line", "title", bbox(line[0].box.Union(line[len(line)-1].box)))
		for _, word := range line {
			w.Leaf("span", word.text, "class", "ocrx_word", "title", bbox(word.box))
		}
		w.Close()
	}
	w.Close()
	w.Close()
	w.Close()
	return w.Bytes()
}

func titlePage(title, subtitle string) *printed {
	page := blank(pageWidth, pageHeight)
	page.set(title, 84, 360)
	page.set(subtitle, 32, 640)
	return page
}

func (p plate) page() *printed {
	page, drawing := blank(pageWidth, pageHeight), p.draw()
	const width = pageWidth - 2*margin
	draw.ApproxBiLinear.Scale(page.RGBA, image.Rect(margin, 120, margin+width, 120+width*sheetHeight/sheetWidth), drawing.RGBA, drawing.Rect, draw.Src, nil)
	page.set(p.title, 46, 680)
	page.set(p.description, 28, 760)
	return page
}

func greeting(text string) image.Image {
	card := blank(pageHeight, pageWidth)
	card.set(text, 56, pageWidth/2)
	return card.RGBA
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
func pdfOf(pages []*printed) []byte {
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
			stream(fmt.Sprintf("/Subtype/Image/Width %d/Height %d/ColorSpace/DeviceRGB/BitsPerComponent 8/Filter/DCTDecode", size.X, size.Y), jpegOf(page.RGBA)))
	}
	objects[1] = fmt.Sprintf("<</Type/Pages/Kids[%s]/Count %d>>", kids, len(pages))
	out, table := []byte("%PDF-1.4\n"), fmt.Sprintf("xref\n0 %d\n0000000000 65535 f \n", len(objects)+1)
	for i, o := range objects {
		table += fmt.Sprintf("%010d 00000 n \n", len(out))
		out = fmt.Appendf(out, "%d 0 obj\n%s\nendobj\n", i+1, o)
	}
	return fmt.Appendf(out, "%strailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n", table, len(objects)+1, len(out))
}
