package demo

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"

	"golang.org/x/image/vector"
)

// Shapes are given on a sheet of 400 by 300, whose middle is at x = 0.
const (
	sheetWidth, sheetHeight = 400, 300
	scale                   = 3
)

// A shape is a start point, and then six numbers for each Bézier curve.
type shape []float32

// rgb is a colour as 0xRRGGBB.
type rgb uint32

func (c rgb) with(alpha uint8) color.Color {
	return color.NRGBA{uint8(c >> 16), uint8(c >> 8), uint8(c), alpha}
}

type sheet struct {
	*image.RGBA
	pen vector.Rasterizer
}

func newSheet(ground rgb) *sheet {
	s := &sheet{RGBA: image.NewRGBA(image.Rect(0, 0, sheetWidth*scale, sheetHeight*scale))}
	draw.Draw(s, s.Rect, image.NewUniform(ground.with(255)), image.Point{}, draw.Src)
	return s
}

func (s *sheet) fill(c color.Color, shapes ...shape) {
	at := func(x, y float32) (float32, float32) { return (x + sheetWidth/2) * scale, y * scale }
	s.pen.Reset(s.Rect.Dx(), s.Rect.Dy())
	for _, p := range shapes {
		s.pen.MoveTo(at(p[0], p[1]))
		for p = p[2:]; len(p) > 0; p = p[6:] {
			x1, y1 := at(p[0], p[1])
			x2, y2 := at(p[2], p[3])
			x3, y3 := at(p[4], p[5])
			s.pen.CubeTo(x1, y1, x2, y2, x3, y3)
		}
		s.pen.ClosePath()
	}
	s.pen.Draw(s.RGBA, s.Rect, image.NewUniform(c), image.Point{})
}

func (s *sheet) png() []byte {
	var out bytes.Buffer
	_ = png.Encode(&out, s.RGBA) // a buffer takes everything
	return out.Bytes()
}

func ellipse(x, y, w, h float32) shape {
	const k = 0.5523
	return shape{
		x - w, y, x - w, y - k*h, x - k*w, y - h, x, y - h, x + k*w, y - h, x + w, y - k*h, x + w, y,
		x + w, y + k*h, x + k*w, y + h, x, y + h, x - k*w, y + h, x - w, y + k*h, x - w, y,
	}
}

func polygon(points ...float32) shape {
	p := shape{points[0], points[1]}
	for points = points[2:]; len(points) > 0; points = points[2:] {
		p = append(p, points[0], points[1], points[0], points[1], points[0], points[1])
	}
	return p
}

// hat has the measures of a crown, which stands on a brim.
type hat struct {
	// top and base are half widths. dome raises the top's middle, or dents it.
	height, top, base, dome, brim float32
	ground, felt, band            rgb
}

func (h hat) picture() []byte { return h.draw().png() }

func (h hat) draw() *sheet {
	s := newSheet(h.ground)
	y := 135 + (h.height+max(h.dome, 0))/2
	roof, shoulder := y-h.height, h.top*0.55
	s.fill(rgb(0xffffff).with(70), ellipse(0, 150, 128, 128))
	s.fill(rgb(0).with(30), ellipse(0, y+h.brim/5+26, h.brim*0.8, 7))
	brim := ellipse(0, y, h.brim, h.brim/5)
	s.fill(h.felt.with(255), ellipse(0, y+3, h.brim, h.brim/5), brim)
	s.fill(rgb(0xffffff).with(28), brim)
	s.fill(h.felt.with(255), shape{
		-h.base, y, -h.base, y - h.height/2, -h.top, roof + h.height/2, -h.top, roof,
		-h.top, roof - max(h.dome*0.55, 14), -shoulder, roof - max(h.dome, 12), 0, roof - h.dome,
		shoulder, roof - max(h.dome, 12), h.top, roof - max(h.dome*0.55, 14), h.top, roof,
		h.top, roof + h.height/2, h.base, y - h.height/2, h.base, y,
		h.base / 2, y + 14, -h.base / 2, y + 14, -h.base, y,
	})
	w := h.base + 0.5
	s.fill(h.band.with(255), shape{
		-w, y - 22, -w / 2, y - 9, w / 2, y - 9, w, y - 22, w, y, w, y, w, y, w / 2, y + 15, -w / 2, y + 15, -w, y,
	})
	x := w * 0.5
	s.fill(rgb(0).with(60), polygon(x, y-3, x-17, y-11, x-17, y+8), polygon(x, y-3, x+17, y+3, x+17, y-15))
	s.fill(rgb(0xffffff).with(90), ellipse(x, y-3, 4, 6))
	x = -h.top * 0.72
	s.fill(rgb(0xffffff).with(36), shape{x, roof, x - 8, roof + h.height/4, x - 8, y - 36, x - 4, y - 26, x + 2, y - 36, x, roof + h.height/4, x, roof})
	return s
}

// ribbons draws three lengths of ribbon. zigzag is how far their stripes swing.
func ribbons(ground rgb, zigzag float32, colours ...rgb) []byte {
	s := newSheet(ground)
	for i := range 3 {
		y := float32(38 + 80*i)
		s.fill(colours[i].with(255), polygon(-200, y, 170, y, 146, y+32, 170, y+64, -200, y+64))
		var stripes []shape
		for _, middle := range []float32{y + 16, y + 32, y + 48} {
			for x, swing := float32(-200), zigzag; x < 130; x, swing = x+12, -swing {
				stripes = append(stripes, polygon(x, middle-2-swing, x+12, middle-2+swing, x+12, middle+2+swing, x, middle+2-swing))
			}
		}
		s.fill(ground.with(220), stripes...)
	}
	return s.png()
}
