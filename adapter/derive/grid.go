package derive

import "image"

// TileSize is the side of a tile, in pixels.
const TileSize = 512

// A Grid is the tiles of an image of this size. Level 0 is the image itself. Each further
// one is half as large, rounded up, and the last is a single tile.
type Grid image.Point

// A tile is named by its level, and its column and row there.
type tile struct {
	level int
	image.Point
}

// Levels returns the size of each level.
func (g Grid) Levels() []image.Point {
	levels := []image.Point{image.Point(g)}
	for max(levels[len(levels)-1].X, levels[len(levels)-1].Y) > TileSize {
		levels = append(levels, g.size(len(levels)))
	}
	return levels
}

func (g Grid) size(level int) image.Point {
	return image.Pt((g.X-1)>>level+1, (g.Y-1)>>level+1)
}

// bounds is where a tile lies in its level. It is empty for one that does not exist.
func (g Grid) bounds(t tile) image.Rectangle {
	corner := t.Mul(TileSize)
	return image.Rectangle{Min: corner, Max: corner.Add(image.Pt(TileSize, TileSize))}.Intersect(image.Rectangle{Max: g.size(t.level)})
}

// tileOf finds the tile that shows just this region at this size. A side of 0 matches any.
func (g Grid) tileOf(region image.Rectangle, size image.Point) (tile, bool) {
	for level := range g.Levels() {
		t := tile{level, region.Min.Div(TileSize << level)}
		bounds := g.bounds(t)
		shown := image.Rectangle{Min: bounds.Min.Mul(1 << level), Max: bounds.Max.Mul(1 << level)}.Intersect(image.Rectangle{Max: image.Point(g)})
		if shown == region && (size.X == 0 || size.X == bounds.Dx()) && (size.Y == 0 || size.Y == bounds.Dy()) {
			return t, true
		}
	}
	return tile{}, false
}

// Complete returns the size of the tile that shows just this region, if there is
// one with the side that is given. The other side is 0.
func (g Grid) Complete(region image.Rectangle, size image.Point) (image.Point, bool) {
	t, ok := g.tileOf(region, size)
	return g.bounds(t).Size(), ok
}
