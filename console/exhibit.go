package console

import (
	"context"
	"net/url"
	"slices"
	"time"

	"hatband/adapter"
	"hatband/adapter/derive"
	"hatband/adapter/model"
)

// faultsTime is how long staff wait to learn why a picture fails.
const faultsTime = 3 * time.Second

// exhibit is what a landing page shows of the content itself.
type exhibit struct {
	// Picture is the address of a JPEG, and Enlarged that of the file behind it.
	Picture, Enlarged string
	// Leaves leads to the item's other pictures.
	Leaves *sequence
	Player *player
	Text   *pageText
	PDF    *file
	Viewer *viewer
	// leaf is the file on show, where the object has others to show too.
	leaf string
}

func (v *visit) exhibit(h *heading, files []file) exhibit {
	e := v.content(h, files)
	if h.Kind == model.Item && e.Picture != "" && e.Player == nil {
		var err error
		e.Viewer, err = v.viewer(h.Object, e.leaf)
		h.doWithout(v, "the viewer", err)
	}
	return e
}

func (v *visit) content(h *heading, files []file) (e exhibit) {
	o := h.Object
	var chosen *file
	if k := o.Component(v.value("file")); k != nil {
		f := v.file(o, *k)
		chosen = &f
	}
	e.Player = v.player(o, files, chosen)
	e.PDF = firstOpen(files, "application/pdf")
	var err error
	if o.Genre == model.Page {
		e.Text, err = v.pageText(o, files)
		h.doWithout(v, "the text", err)
	}
	if chosen != nil && adapter.Pictured(chosen.Component) {
		e.Picture, e.Enlarged, e.Leaves = chosen.Preview, chosen.Href, v.amongLeaves(o, chosen.Component)
		e.leaf = chosen.ID
		return e
	}

	size := preview
	if o.Kind == model.Container {
		size = thumbnail
	}
	cover, err := v.repo.CoverOf(v.ctx, v.caller, o, pictureSizes[size])
	h.doWithout(v, "the picture", err)
	// A member's picture is among the contents.
	k := o.Component(cover.Component)
	if cover.ID != o.ID || k == nil {
		return e
	}
	e.Picture = v.prefix + objectPath(refTo(o).String(), size)
	if o.Genre == "" {
		e.Enlarged, e.Leaves = v.file(o, *k).Href, v.amongLeaves(o, *k)
		if e.Leaves != nil {
			e.leaf = k.ID
		}
	} else if f := firstOpen(files, "image/jpeg", "image/png", "image/gif", "image/webp"); f != nil {
		e.Enlarged = f.Href
	}
	if h.Staff {
		h.Faults = append(h.Faults, v.pictureFaults(o, pictureSizes[size])...)
	}
	return e
}

// firstOpen returns the first file of one of the types that the caller may download, or nil.
func firstOpen(files []file, types ...string) *file {
	for i, f := range files {
		if f.Href != "" && slices.Contains(types, f.mediaType()) {
			return &files[i]
		}
	}
	return nil
}

// pictureFaults tells staff which files have failed to give a picture. The result
// is kept, so the page's own request for the picture then costs nothing.
func (v *visit) pictureFaults(o *model.Object, size derive.Size) []string {
	ctx, cancel := context.WithTimeout(v.ctx, faultsTime)
	defer cancel()
	picture, err := v.repo.Picture(ctx, v.caller, refTo(o), "", size)
	if err != nil {
		return nil
	}
	return sentences(picture.Faults)
}

// choose returns the address of this page with another of its files on show.
func (v *visit) choose(file string) string {
	address := v.with("file", file)
	if page := v.value("page"); page != "" {
		address += "&page=" + url.QueryEscape(page)
	}
	return address
}
