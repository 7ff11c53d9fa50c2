package adapter

import (
	"cmp"
	"context"
	"errors"
	"path"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/derive"
	"hatband/adapter/index"
	"hatband/adapter/model"
)

// A look is what a component's category, type and name promise of its picture.
type look int

const (
	noPicture look = iota
	thumbnailCopy
	previewCopy
	// webCopy is an access copy that a browser shows, and so a small one.
	webCopy
	accessCopy
	anyImage
	anyPDF
	// unknownLook is that of a file of which only the bytes can tell.
	unknownLook
)

// preferred has the looks for each size, best first. A thumbnail is too small for a preview.
var preferred = map[derive.Size][]look{
	derive.Thumbnail: {thumbnailCopy, previewCopy, webCopy, accessCopy, anyImage, anyPDF},
	derive.Preview:   {webCopy, previewCopy, accessCopy, anyImage, anyPDF, thumbnailCopy},
}

func formatNamed(mimeType, fileName string) derive.Format {
	return cmp.Or(derive.FormatNamed(mimeType), derive.FormatNamed(path.Ext(fileName)))
}

func lookOf(k model.Component) look {
	if file := k.File(); file == nil || file.Storage == model.Redirect || file.Size == 0 {
		return noPicture
	}
	mimeType, name := cmp.Or(k.MIMEType, k.File().MIMEType), cmp.Or(k.MadeName, k.FileName)
	format, extension := formatNamed(mimeType, name), path.Ext(name)
	unknown := mimeType == "" || strings.Contains(strings.ToLower(mimeType), "octet-stream")
	switch category := strings.ToLower(k.Category); {
	case format == derive.PDF:
		return anyPDF
	case format == "" && !unknown && !isImage(mimeType):
		return noPicture
	case category == model.ThumbnailCategory || category == "thumb":
		return thumbnailCopy
	case category == model.PreviewCategory:
		return previewCopy
	case format == "" && (extension == "" || extension == ".bin"):
		return unknownLook
	case format == "":
		return noPicture
	case category != model.AccessCategory:
		return anyImage
	case format == derive.JPEG || format == derive.PNG:
		return webCopy
	}
	return accessCopy
}

// Pictured reports whether a component's type or name promises a picture.
func Pictured(k model.Component) bool {
	look := lookOf(k)
	return look != noPicture && look != unknownLook
}

// CoverOf returns the file whose picture stands for an object, or the zero value. It
// is one that the caller may download, and for a container it may be a member's.
// No file is read, so it may prove damaged; [Repository.Picture] then takes the next.
func (r *Repository) CoverOf(ctx context.Context, c access.Caller, o *model.Object, size derive.Size) (cover model.PartRef, err error) {
	_, err = r.searchCovers(c, o, size, func(ref model.PartRef, _ model.Part) (bool, error) {
		cover = ref
		return true, nil
	}).in(ctx, o)
	return cover, err
}

// The search for a container's picture reads its first few members, and theirs in turn.
const coverMembers, coverObjects = 4, 12

// A coverSearch offers files to take, best first, until that reports true or fails.
type coverSearch struct {
	*reader
	caller access.Caller
	take   func(model.PartRef, model.Part) (bool, error)
	looks  []look
	seen   []string
}

func (r *reader) searchCovers(c access.Caller, o *model.Object, size derive.Size, take func(model.PartRef, model.Part) (bool, error)) *coverSearch {
	return &coverSearch{reader: r, caller: c, take: take, looks: preferred[size], seen: []string{o.ID}}
}

func (s *coverSearch) in(ctx context.Context, o *model.Object) (taken bool, err error) {
	if taken, err = s.amongFiles(ctx, o, s.looks...); taken || err != nil {
		return taken, err
	}
	if taken, err = s.amongMembers(ctx, o); taken || err != nil {
		return taken, err
	}
	return s.amongFiles(ctx, o, unknownLook)
}

func (s *coverSearch) amongFiles(ctx context.Context, o *model.Object, looks ...look) (bool, error) {
	components := o.Ordered()
	for _, look := range looks {
		for _, k := range components {
			if lookOf(k) != look {
				continue
			}
			ref := fileOf(o, k.ID)
			p, err := s.readablePart(ctx, s.caller, ref)
			if unseen(err) || errors.Is(err, model.ErrFileNotFound) {
				continue
			} else if err != nil {
				return false, err
			}
			if taken, err := s.take(ref, p); taken || err != nil {
				return taken, err
			}
		}
	}
	return false, nil
}

func fileOf(o *model.Object, component string) model.PartRef {
	return model.PartRef{Ref: model.Ref{ID: o.ID, Version: o.Version.Number}, Component: component, Role: model.File}
}

func (s *coverSearch) amongMembers(ctx context.Context, o *model.Object) (bool, error) {
	if o.Kind != model.Container || len(s.seen) == coverObjects {
		return false, nil
	}
	found, err := inTurn(ctx, s.reader, s.caller, membersOf(o, index.Query{Limit: coverMembers}), s.index.Search)
	if err != nil {
		return false, err
	}
	for _, hit := range found.Hits {
		if len(s.seen) == coverObjects || slices.Contains(s.seen, hit.ID) {
			continue
		}
		s.seen = append(s.seen, hit.ID)
		member, err := s.retrieve(ctx, s.caller, model.Ref{ID: hit.ID})
		if unseen(err) || errors.Is(err, model.ErrIntegrity) {
			continue
		} else if err != nil {
			return false, err
		}
		if taken, err := s.in(ctx, member); taken || err != nil {
			return taken, err
		}
	}
	return false, nil
}
