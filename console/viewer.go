package console

import (
	"io/fs"
	"net/url"
	"slices"

	"hatband/adapter"
	"hatband/adapter/model"
)

// deepZoom says whether scripts/viewer had fetched OpenSeadragon when the program was built.
var deepZoom = func() bool {
	_, err := fs.Stat(assets, "static/openseadragon.js")
	return err == nil
}()

// viewer tells the page's script, which is a client of IIIF, what to zoom into.
type viewer struct {
	Canvas string
	// Search is where to ask for the words to mark, if there are any.
	Search string
}

// viewer is nil unless the file, or without one any of the object's, is an image to zoom into.
func (v *visit) viewer(o *model.Object, file string) (*viewer, error) {
	if !deepZoom {
		return nil, nil
	}
	open, err := v.repo.OpenFiles(v.ctx, v.caller, o)
	if !slices.ContainsFunc(open, func(k model.Component) bool { return adapter.Zoomable(k) && (file == "" || k.ID == file) }) {
		return nil, err
	}
	base := v.prefix + pathOf("/iiif", v.ref("").String())
	z := &viewer{Canvas: base + "/canvas"}
	if file != "" {
		z.Canvas = pathOf(z.Canvas, file)
	}
	if v.words() != "" {
		z.Search = base + "/search" + v.keptWords()
	}
	return z, nil
}

// keptWords is the query that takes the words of a search along to another page, or "".
func (v *visit) keptWords() string {
	if v.words() == "" {
		return ""
	}
	return "?" + url.Values{"q": {v.words()}}.Encode()
}

// Manifest is the path at which other viewers find the object, or "" if it promises nothing to show.
func (p landingPage) Manifest() string {
	hasMembers := p.Kind == model.Container && len(p.Contents.Cards) > 0
	if !hasMembers && !slices.ContainsFunc(p.Files, func(f file) bool { return f.Href != "" && adapter.Exhibitable(f.Component) }) {
		return ""
	}
	return pathOf("/iiif", p.Ref, "manifest")
}
