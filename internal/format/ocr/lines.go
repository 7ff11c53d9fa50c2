package ocr

import "math"

// Lines returns a box for each line that some words stand on, in whole pixels of an
// image of the page. A page that does not give its size is taken to have the image's.
func (p Page) Lines(from, to, width, height int) (lines []Box) {
	across, down := 1.0, 1.0
	if p.Width >= 1 && p.Height >= 1 {
		across, down = float64(width)/p.Width, float64(height)/p.Height
	}
	for _, w := range p.Words[from:to] {
		for _, b := range []Box{w.Box, w.Rest} {
			left, top := math.Round(b.X*across), math.Round(b.Y*down)
			right, bottom := min(math.Round((b.X+b.Width)*across), float64(width)), min(math.Round((b.Y+b.Height)*down), float64(height))
			if right <= left || bottom <= top {
				continue
			}
			if last, middle := len(lines)-1, (top+bottom)/2; last >= 0 && lines[last].Y < middle && middle < lines[last].Y+lines[last].Height {
				l := lines[last]
				left, top, right, bottom, lines = min(left, l.X), min(top, l.Y), max(right, l.X+l.Width), max(bottom, l.Y+l.Height), lines[:last]
			}
			lines = append(lines, Box{left, top, right - left, bottom - top})
		}
	}
	return lines
}
