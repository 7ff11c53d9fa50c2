package iiif

import (
	"context"
	"image"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter"
	"hatband/adapter/derive"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
)

const (
	imageContext = "http://iiif.io/api/image/3/context.json"
	imageProfile = "http://iiif.io/api/image/3/level2.json"
)

var imageRoutes = []route{
	{"/{id}/files/{file}/{region}/{size}/{rotation}/{quality}", sendImage, "A region of an image. The quality ends in .jpg or .png"},
	{"/{id}/files/{file}/info.json", sendInfo, "What an image's service offers"},
	{"/{id}/files/{file}", sendToInfo, "Redirects to info.json"},
}

func (c *call) image(ctx context.Context) (adapter.Image, error) {
	return c.Repository.Images.Of(ctx, c.caller, c.ref(), routing.Variable(c.r, "file"))
}

func sendToInfo(ctx context.Context, c *call) error {
	m, err := c.image(ctx)
	if err != nil {
		return err
	}
	c.w.Header().Set("Location", ServiceURL(edge.Base(c.r), m.File)+"/info.json")
	routing.Send(c.w, http.StatusSeeOther, "text/plain; charset=utf-8")
	return nil
}

type imageInfo struct {
	Context string `json:"@context"`
	serviceRef
	Protocol string `json:"protocol"`
	extent
	MaxWidth  int      `json:"maxWidth"`
	MaxHeight int      `json:"maxHeight"`
	Sizes     []extent `json:"sizes,omitempty"`
	Tiles     []tiling `json:"tiles"`
	Qualities []string `json:"extraQualities"`
	Features  []string `json:"extraFeatures"`
}

type extent struct {
	Width  int `json:"width"`
	Height int `json:"height"`
}

type tiling struct {
	extent
	ScaleFactors []int `json:"scaleFactors"`
}

func sendInfo(ctx context.Context, c *call) error {
	m, err := c.image(ctx)
	if err != nil {
		return err
	}
	side := min(derive.TileSize, c.MaxSide)
	tiles := tiling{extent: extent{side, side}}
	var sizes []extent
	for level, size := range derive.Grid(image.Pt(m.Width, m.Height)).Levels() {
		tiles.ScaleFactors = append(tiles.ScaleFactors, 1<<level)
		if max(size.X, size.Y) <= c.MaxSide {
			sizes = slices.Insert(sizes, 0, extent{size.X, size.Y})
		}
	}
	return c.sendJSON(imageContext, imageInfo{
		Context: imageContext, serviceRef: serviceOf(edge.Base(c.r), m.File), Protocol: "http://iiif.io/api/image",
		extent: extent{m.Width, m.Height}, MaxWidth: c.MaxSide, MaxHeight: c.MaxSide, Sizes: sizes, Tiles: []tiling{tiles},
		Qualities: []string{"color", "gray", "bitonal"}, Features: []string{"canonicalLinkHeader", "mirroring", "profileLinkHeader"},
	})
}

func sendImage(ctx context.Context, c *call) error {
	variable := func(name string) string { return routing.Variable(c.r, name) }
	m, err := c.image(ctx)
	if err != nil {
		return err
	}
	cut, err := parseCut(image.Pt(m.Width, m.Height), c.MaxSide, variable("region"), variable("size"), variable("rotation"), variable("quality"))
	if err != nil {
		return err
	}
	// A browser keeps the image, but asks each time, since the file may have closed.
	version, status := m.Version(), http.StatusNotModified
	var content derive.Content
	h := c.w.Header()
	if !strings.Contains(c.r.Header.Get("If-None-Match"), version) {
		if content, err = c.Repository.Images.Cut(ctx, m, cut); err != nil {
			return err
		}
		defer content.Close()
		h.Set("Content-Length", strconv.FormatInt(content.Length, 10))
		status = http.StatusOK
	}
	h.Set("ETag", `W/"`+version+`"`)
	h.Set("Link", "<"+ServiceURL(edge.Base(c.r), m.File)+"/"+canonical(cut)+`>;rel="canonical", <`+imageProfile+`>;rel="profile"`)
	routing.Begin(c.w, status, mediaTypes[cut.Format])
	if status == http.StatusOK && c.r.Method != http.MethodHead {
		_, _ = io.Copy(c.w, content.ReadCloser) // An answer that is short of its length breaks its connection.
	}
	return nil
}
