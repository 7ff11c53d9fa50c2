package iiif

import (
	"fmt"
	"image"
	"math"
	"strconv"
	"strings"

	"hatband/adapter/derive"
	"hatband/adapter/model"
)

var (
	tones      = map[string]derive.Tone{"default": derive.Colour, "color": derive.Colour, "gray": derive.Grey, "bitonal": derive.Bitonal}
	toneNames  = map[derive.Tone]string{derive.Colour: "default", derive.Grey: "gray", derive.Bitonal: "bitonal"}
	formats    = map[string]derive.Format{"jpg": derive.JPEG, "png": derive.PNG}
	extensions = map[derive.Format]string{derive.JPEG: "jpg", derive.PNG: "png"}
	mediaTypes = map[derive.Format]string{derive.JPEG: "image/jpeg", derive.PNG: "image/png"}
)

func badCut(format string, args ...any) error {
	return model.Errorf(model.ErrInvalidQuery, format, args...)
}

// parseCut reads the four parameters of a request for an image of a size.
func parseCut(of image.Point, maxSide int, region, size, rotation, quality string) (cut derive.Cut, err error) {
	cut.Of = of
	if cut.Region, err = parseRegion(region, of); err != nil {
		return cut, err
	}
	if cut.Size, err = parseSize(size, cut, maxSide); err != nil {
		return cut, err
	}
	var degrees string
	degrees, cut.Mirror = strings.CutPrefix(rotation, "!")
	angle, ok := numbers(degrees, 1, decimal)
	if !ok || angle[0] > 360 || math.Mod(angle[0], 90) != 0 {
		return cut, badCut("the rotation %.40q is not 0, 90, 180 or 270, with or without ! before it", rotation)
	}
	cut.Turns = int(angle[0]) / 90 % 4
	tone, extension, _ := strings.Cut(quality, ".")
	if cut.Tone, ok = tones[tone]; !ok {
		return cut, badCut("the quality %.40q is not default, color, gray or bitonal", tone)
	}
	if cut.Format, ok = formats[extension]; !ok {
		return cut, badCut("the format %.40q is not jpg or png", extension)
	}
	return cut, nil
}

// The characters of a number.
const whole, decimal = "0123456789", "0123456789."

// numbers reads a list of so many. One that is larger than any image is made smaller, so that nothing overflows.
func numbers(list string, count int, characters string) ([]float64, bool) {
	values := make([]float64, 0, count)
	for text := range strings.SplitSeq(list, ",") {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || strings.TrimLeft(text, characters) != "" || len(values) == count {
			return nil, false
		}
		values = append(values, min(value, math.MaxInt32))
	}
	return values, len(values) == count
}

func percentOf(percent float64, length int) int {
	return int(math.Round(percent * float64(length) / 100))
}

// parseRegion cuts off what lies beyond the image's edge.
func parseRegion(text string, of image.Point) (image.Rectangle, error) {
	all, region := image.Rectangle{Max: of}, image.Rectangle{}
	list, relative := strings.CutPrefix(text, "pct:")
	if n, ok := numbers(list, 4, whole); ok && !relative {
		region = image.Rect(int(n[0]), int(n[1]), int(n[0]+n[2]), int(n[1]+n[3]))
	} else if n, ok := numbers(list, 4, decimal); ok && relative {
		region = image.Rect(percentOf(n[0], of.X), percentOf(n[1], of.Y), percentOf(n[0]+n[2], of.X), percentOf(n[1]+n[3], of.Y))
	} else if text == "full" {
		region = all
	} else if side := min(of.X, of.Y); text == "square" {
		region = image.Rect(0, 0, side, side).Add(of.Sub(image.Pt(side, side)).Div(2))
	} else {
		return region, badCut("the region %.60q is not full, square, x,y,w,h or pct:x,y,w,h", text)
	}
	if region = region.Intersect(all); region.Empty() {
		return region, badCut("the region %.60q has no pixel of the image, which is %d × %d", text, of.X, of.Y)
	}
	return region, nil
}

func parseSize(text string, cut derive.Cut, maxSide int) (image.Point, error) {
	form, mayEnlarge := strings.CutPrefix(text, "^")
	size, ok := sizeOf(form, cut, maxSide)
	switch region := cut.Region.Size(); {
	case !ok:
		return size, badCut("the size %.60q is not max, w,h or !w,h, one of w and h with its comma, or pct:n", text)
	case size.X < 1 || size.Y < 1:
		return size, badCut("the size %.60q is less than a pixel", text)
	case size.X > maxSide || size.Y > maxSide:
		return size, badCut("the size %.60q is beyond the limit: maxWidth and maxHeight are %d", text, maxSide)
	case size.X <= region.X && size.Y <= region.Y:
		return size, nil
	case mayEnlarge:
		return size, model.Errorf(errUnsupported, "this server enlarges no image, and the region is %d × %d", region.X, region.Y)
	default:
		return size, badCut("the size %.60q is larger than the region, which is %d × %d", text, region.X, region.Y)
	}
}

// sizeOf reports false for an unknown form.
func sizeOf(form string, cut derive.Cut, maxSide int) (image.Point, bool) {
	region := cut.Region.Size()
	// A tile's sides are rounded up, each by itself. A viewer that names one side still means the tile.
	completed := func(size image.Point) image.Point {
		if size == (image.Point{}) {
			return size
		} else if tile, ok := derive.Grid(cut.Of).Complete(cut.Region, size); ok {
			return tile
		}
		return inProportion(size, region)
	}
	switch {
	case form == "max":
		return confined(region, maxSide), true
	case strings.HasPrefix(form, "pct:"):
		if n, ok := numbers(form[len("pct:"):], 1, decimal); ok {
			return image.Pt(percentOf(n[0], region.X), percentOf(n[0], region.Y)), true
		}
	case strings.HasPrefix(form, "!"):
		if n, ok := numbers(form[1:], 2, whole); ok {
			return fittedInto(image.Pt(min(int(n[0]), maxSide), min(int(n[1]), maxSide)), region), true
		}
	case strings.HasSuffix(form, ","):
		if n, ok := numbers(form[:len(form)-1], 1, whole); ok {
			return completed(image.Pt(int(n[0]), 0)), true
		}
	case strings.HasPrefix(form, ","):
		if n, ok := numbers(form[1:], 1, whole); ok {
			return completed(image.Pt(0, int(n[0]))), true
		}
	default:
		if n, ok := numbers(form, 2, whole); ok {
			return image.Pt(int(n[0]), int(n[1])), true
		}
	}
	return image.Point{}, false
}

// inProportion fills in the side that is 0.
func inProportion(size, region image.Point) image.Point {
	if size.Y == 0 {
		return image.Pt(size.X, scale(region.Y, size.X, region.X))
	}
	return image.Pt(scale(region.X, size.Y, region.Y), size.Y)
}

func fittedInto(box, region image.Point) image.Point {
	switch {
	case box.X == 0 || box.Y == 0:
		return box
	case box.X*region.Y <= box.Y*region.X:
		return inProportion(image.Pt(box.X, 0), region)
	}
	return inProportion(image.Pt(0, box.Y), region)
}

// canonical returns the four parameters in the one spelling that the specification prefers.
func canonical(cut derive.Cut) string {
	region, size, mirror := "full", "max", ""
	if r := cut.Region; r.Size() != cut.Of {
		region = fmt.Sprintf("%d,%d,%d,%d", r.Min.X, r.Min.Y, r.Dx(), r.Dy())
	}
	if cut.Size != cut.Region.Size() {
		size = fmt.Sprintf("%d,%d", cut.Size.X, cut.Size.Y)
	}
	if cut.Mirror {
		mirror = "!"
	}
	return fmt.Sprintf("%s/%s/%s%d/%s.%s", region, size, mirror, 90*cut.Turns, toneNames[cut.Tone], extensions[cut.Format])
}
