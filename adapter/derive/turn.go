package derive

import (
	"image"

	"golang.org/x/image/draw"
	"golang.org/x/image/math/f64"
)

// An orientation is one of Exif's, from 1 to 8. Any other number leaves an image as it is.

// upright returns the size that an image has once it is turned.
func upright(size image.Point, orientation int) image.Point {
	if orientation > 4 && orientation <= 8 {
		return image.Pt(size.Y, size.X)
	}
	return size
}

// turning maps an image of a size to the upright one.
func turning(size image.Point, orientation int) f64.Aff3 {
	w, h := float64(size.X), float64(size.Y)
	switch orientation {
	case 2:
		return f64.Aff3{-1, 0, w, 0, 1, 0}
	case 3:
		return f64.Aff3{-1, 0, w, 0, -1, h}
	case 4:
		return f64.Aff3{1, 0, 0, 0, -1, h}
	case 5:
		return f64.Aff3{0, 1, 0, 1, 0, 0}
	case 6:
		return f64.Aff3{0, -1, h, 1, 0, 0}
	case 7:
		return f64.Aff3{0, -1, h, -1, 0, w}
	case 8:
		return f64.Aff3{0, 1, 0, -1, 0, w}
	}
	return unturned
}

var unturned = f64.Aff3{1, 0, 0, 0, 1, 0}

func mapped(turn f64.Aff3, r image.Rectangle) image.Rectangle {
	point := func(p image.Point) image.Point {
		x, y := float64(p.X), float64(p.Y)
		return image.Pt(int(turn[0]*x+turn[1]*y+turn[2]), int(turn[3]*x+turn[4]*y+turn[5]))
	}
	return image.Rectangle{Min: point(r.Min), Max: point(r.Max)}.Canon()
}

// turned sets an image upright.
func turned(m *image.RGBA, orientation int) *image.RGBA {
	size := m.Rect.Size()
	return onWhite(image.Rectangle{Max: upright(size, orientation)}, m, turning(size, orientation))
}

// onWhite returns a part of the turned image.
func onWhite(part image.Rectangle, m image.Image, turn f64.Aff3) *image.RGBA {
	result := image.NewRGBA(part)
	draw.Draw(result, part, image.White, image.Point{}, draw.Src)
	if turn == unturned {
		draw.Draw(result, part, m, part.Min, draw.Over)
	} else {
		draw.NearestNeighbor.Transform(result, turn, m, m.Bounds(), draw.Over, nil)
	}
	return result
}
