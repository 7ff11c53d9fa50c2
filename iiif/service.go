package iiif

import (
	"fmt"
	"image"
	"net/url"

	"hatband/adapter"
	"hatband/adapter/model"
)

// ServiceURL returns the address of a file's image service, below the server's base URL.
func ServiceURL(base string, file model.PartRef) string {
	return base + root + "/" + url.PathEscape(file.String()) + "/files/" + url.PathEscape(file.Component)
}

// A serviceRef names an image service in another document.
type serviceRef struct {
	ID      string `json:"id"`
	Type    string `json:"type"`
	Profile string `json:"profile"`
}

func serviceOf(base string, file model.PartRef) serviceRef {
	return serviceRef{ID: ServiceURL(base, file), Type: "ImageService3", Profile: "level2"}
}

// wholeImage returns the address and the size of a JPEG of all of an image, with no side longer than side.
func (c *call) wholeImage(base string, m adapter.Image, side int) (address string, width, height int) {
	size := confined(image.Pt(m.Width, m.Height), min(side, c.MaxSide))
	return fmt.Sprintf("%s/full/%d,%d/0/default.jpg", ServiceURL(base, m.File), size.X, size.Y), size.X, size.Y
}

// confined shrinks a size until no side is longer than side.
func confined(size image.Point, side int) image.Point {
	longest := max(size.X, size.Y)
	if longest <= side {
		return size
	}
	return image.Pt(scale(size.X, side, longest), scale(size.Y, side, longest))
}

// scale returns length × to ÷ from, rounded, and at least 1.
func scale(length, to, from int) int { return max(1, (length*to+from/2)/from) }
