package tck

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// entity fetches the METS of s with its records inline, and expects all of s in it.
func (k *kit) entity(s sample, version ...string) *answer {
	a := k.get(path("entity", s.ID)+path(version...)+"?useReferences=no").rooted(metsNS, "mets")
	a.expect(a.root.Attr("", "OBJID") == s.ID, "OBJID is %q", a.root.Attr("", "OBJID"))
	a.expect(len(descendants(a.root, metsNS, "mdRef")) == 0, "the answer has an mdRef")
	files := len(descendants(a.root, metsNS, "file"))
	a.expect(files == len(s.Files), "the answer has %d files, want %d", files, len(s.Files))
	for _, l := range levels(s) {
		a.mentions(s.Text(l.subject))
	}
	return a.mentions(s.Representation(), s.Files[0].ID, s.Files[1].ID, s.Bitstream())
}

// readable shows that entities can be read, so that a check may rely on it.
func (k *kit) readable() (sample, error) {
	s, err := k.stored()
	if err != nil {
		return s, err
	}
	return s, blame(getEntity, k.entity(s).err)
}

func (k *kit) checkGetEntity() error {
	s, err := k.readable()
	if err != nil {
		return err
	}
	for _, query := range []string{"?useReferences=yes", ""} {
		a := k.get(path("entity", s.ID)+query).rooted(metsNS, "mets")
		references := descendants(a.root, metsNS, "mdRef")
		a.expect(len(references) > 0, "the answer has no mdRef, although useReferences is yes or defaults to it")
		for _, r := range references {
			a.expect(r.Attr(xlinkNS, "href") != "", "the mdRef in line %d has no xlink:href", r.Line)
		}
		if a.err != nil {
			return a.err
		}
	}
	return steps(
		func() error { return k.notFound(path("entity", unknown)) },
		func() error {
			return k.eachVersion(func(s sample, version string) error { return k.entity(s, version).err })
		},
		func() error { return k.notFound(path("entity", s.ID, "999999")) })
}

func (k *kit) checkListEntities() error {
	pair, err := k.pair()
	if err != nil {
		return err
	}
	list := func(ids ...string) *answer {
		var uris strings.Builder
		for _, id := range ids {
			uris.WriteString(k.URL + path("entity", id) + "\r\n")
		}
		return k.send(http.MethodPost, "/entity-list", "text/uri-list", uris.String())
	}
	want := []string{pair[0].ID, pair[1].ID}
	a := list(want...).status(http.StatusOK)
	got := a.entityParts()
	slices.Sort(got)
	slices.Sort(want)
	if a.expect(slices.Equal(got, want), "the parts are the entities %q, want %q", got, want).err != nil {
		return a.err
	}
	return list(want[0], unknown).about("with an entity that does not exist").status(http.StatusNotFound).err
}

// entityParts expects a multipart body of METS documents, and returns their ids.
func (a *answer) entityParts() (ids []string) {
	mediaType, params, _ := mime.ParseMediaType(a.header.Get("Content-Type"))
	a.expect(strings.HasPrefix(mediaType, "multipart/"), "Content-Type %q, want multipart", mediaType)
	parts := multipart.NewReader(bytes.NewReader(a.body), params["boundary"])
	for a.err == nil {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) {
			break
		}
		var root *xmlin.Element
		if err == nil {
			root, err = xmlin.Parse(part, xmlin.Options{})
		}
		a.expect(err == nil, "part %d: %w", len(ids)+1, err).expect(root.Is(metsNS, "mets"), "part %d is not METS", len(ids)+1)
		ids = append(ids, root.Attr("", "OBJID"))
	}
	return ids
}
