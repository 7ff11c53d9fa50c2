// Package digilib reads the parameters of Digilib's Scaler, with which eSciDoc's
// clients ask for a part of an image. It is a part of the service, not a library.
package digilib

import (
	"image"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/derive"
	"hatband/adapter/model"
)

// WantsFile reports whether the parameters ask for the file as it is.
func WantsFile(params url.Values) bool {
	p := newParser(params)
	return p.has("file") || p.has("rawfile")
}

// Cut returns what the parameters ask for of an image. A result that would have
// a side longer than maxSide is made smaller.
func Cut(params url.Values, of image.Point, maxSide int) (derive.Cut, error) {
	p := newParser(params)
	width, height := float64(of.X), float64(of.Y)
	// The window is given in parts of the image, and may reach beyond it.
	left, top := p.number("wx", 0)*width, p.number("wy", 0)*height
	across, down := p.positive("ww", 1)*width, p.positive("wh", 1)*height
	factor := p.positive("ws", 1)
	dw, dh := p.number("dw", 0)*factor, p.number("dh", 0)*factor

	scaleX := fit(dw/across, dh/down)
	scaleY := scaleX
	switch {
	case p.has("ascale"):
		scaleX = p.positive("scale", 1)
		scaleY = scaleX
	case p.has("clip") && dw > 0 && dh > 0:
		across, down, scaleX, scaleY = dw, dh, 1, 1
	case p.has("squeeze") && dw > 0 && dh > 0:
		scaleX, scaleY = dw/across, dh/down
	}

	c := derive.Cut{Of: of, Format: derive.JPEG}
	c.Region.Min.X, c.Region.Max.X = span(left, across, width)
	c.Region.Min.Y, c.Region.Max.Y = span(top, down, height)
	if left >= width || top >= height {
		p.fail("the window at wx and wy lies outside the image")
	}
	x, y := float64(c.Region.Dx())*scaleX, float64(c.Region.Dy())*scaleY
	shrink := min(1, float64(maxSide)/max(x, y))
	c.Size = image.Pt(max(1, int(math.Round(x*shrink))), max(1, int(math.Round(y*shrink))))
	p.orient(&c)
	p.colour(&c)
	return c, p.err
}

// fit returns the lesser of the scales that are given, or 1.
func fit(x, y float64) float64 {
	switch {
	case x > 0 && y > 0:
		return min(x, y)
	case x > 0 || y > 0:
		return max(x, y)
	}
	return 1
}

// span returns the pixels of a side that a window covers, and at least one.
func span(start, length, side float64) (from, to int) {
	from = int(min(math.Round(start), side-1))
	return from, max(from+1, int(min(math.Round(start+length), side)))
}

// A parser keeps the first error.
type parser struct {
	params url.Values
	modes  []string
	err    error
}

func newParser(params url.Values) *parser {
	return &parser{params: params, modes: strings.FieldsFunc(params.Get("mo"), func(r rune) bool { return r == ',' || r == ' ' })}
}

func (p *parser) has(mode string) bool { return slices.Contains(p.modes, mode) }

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = model.Errorf(model.ErrInvalidContent, format, args...)
	}
}

// A number lies within these bounds unless it is 0, so that no quotient overflows.
const least, most = 1e-9, 1e9

func (p *parser) signed(name string, absent float64) float64 {
	text := strings.TrimSpace(p.params.Get(name))
	if text == "" {
		return absent
	}
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(n) || math.Abs(n) > most {
		p.fail("%s is %.40q, which is not a number of a usable size", name, text)
		return absent
	}
	return n
}

func (p *parser) number(name string, absent float64) float64 {
	n := p.signed(name, absent)
	if n < 0 {
		p.fail("%s is %v, but cannot be less than 0", name, n)
		return absent
	}
	return n
}

func (p *parser) positive(name string, absent float64) float64 {
	n := p.signed(name, absent)
	if n < least {
		p.fail("%s is %v, but must be more than 0", name, n)
		return absent
	}
	return n
}

// orient mirrors before it turns. A vertical mirror is a horizontal one and half a turn.
func (p *parser) orient(c *derive.Cut) {
	degrees := p.signed("rot", 0)
	if math.Mod(degrees, 90) != 0 {
		p.fail("rot is %v, but Hatband turns images only by multiples of 90 degrees", degrees)
	}
	turns := int(math.Mod(degrees, 360) / 90)
	if p.has("vmir") {
		turns += 2
	}
	c.Mirror, c.Turns = p.has("hmir") != p.has("vmir"), (turns+4)%4
}

// colour refuses a change that it cannot make, where ignoring it would give a wrong picture.
func (p *parser) colour(c *derive.Cut) {
	if p.has("png") {
		c.Format = derive.PNG
	}
	switch operation := p.params.Get("colop"); strings.ToUpper(operation) {
	case "":
	case "GRAYSCALE", "NTSC_GRAY":
		c.Tone = derive.Grey
	case "BITONAL":
		c.Tone = derive.Bitonal
	default:
		p.fail("colop is %.40q, but Hatband offers only GRAYSCALE, NTSC_GRAY and BITONAL", operation)
	}
	for _, name := range []string{"brgt", "cont", "rgba", "rgbm"} {
		if strings.Trim(p.params.Get(name), "0./ ") != "" {
			p.fail("Hatband does not change brightness, contrast or colours, so %s must be 0", name)
		}
	}
}
