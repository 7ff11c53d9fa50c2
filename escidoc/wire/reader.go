package wire

import (
	"cmp"
	"encoding/base64"
	"net/url"
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/web/edge"
)

// match returns the arguments with which xmlin finds a name.
func (d Dialect) match(name string) (space, local string) {
	space, local = d.Vocabulary.resolve(name)
	return cmp.Or(space, xmlin.Any), local
}

func (d Dialect) is(e *xmlin.Element, name string) bool { return e.Is(d.match(name)) }

func (d Dialect) child(e *xmlin.Element, name string) *xmlin.Element { return e.Child(d.match(name)) }

func (d Dialect) text(e *xmlin.Element, name string) string { return textOf(d.child(e, name)) }

func textOf(e *xmlin.Element) string { return strings.TrimSpace(e.Text()) }

func attr(e *xmlin.Element, local string) string { return strings.TrimSpace(e.Attr("", local)) }

func href(e *xmlin.Element) string { return strings.TrimSpace(e.Attr(xlinkSpace, "href")) }

func seenIn(root *xmlin.Element) time.Time {
	seen, _ := ParseTime(attr(root, modifiedAttribute))
	return seen
}

// own returns a list's elements without those that a surrogate inherits.
func own(list *xmlin.Element) []*xmlin.Element {
	isInherited := func(e *xmlin.Element) bool { v := attr(e, "inherited"); return v == "true" || v == "1" }
	return slices.DeleteFunc(slices.Clone(list.Elements()), isInherited)
}

// reader takes values from a document whose shape has been checked. It keeps
// the first error, so that the code that reads can follow the document.
type reader struct {
	Dialect
	err error
	// unplaced is as in [Submission].
	unplaced error
}

func (r *reader) fail(code model.Code, e *xmlin.Element, format string, args ...any) {
	if r.err == nil {
		r.err = errorAt(code, e, format, args...)
	}
}

// link reads a reference to an object of one of the given kinds. A link to
// anything else fails with the code.
func (r *reader) link(e *xmlin.Element, wrongKind model.Code, kinds ...model.Kind) model.Link {
	if e == nil {
		return model.Link{}
	}
	noun, id := parseLink(href(e))
	objid := attr(e, "objid")
	kind, _ := kindOfNoun(noun)
	switch {
	case id == "" && objid == "":
		r.fail(ErrMissingAttribute, e, "needs an xlink:href or an objid")
	case id != "" && objid != "" && id != objid:
		r.fail(model.ErrInvalidContent, e, "names both %.80q and %.80q", id, objid)
	case noun != "" && !slices.Contains(kinds, kind):
		r.fail(wrongKind, e, "links to %.200q, which is not of the form %s/ID", href(e), KindPath(kinds[0]))
	case len(kinds) == 1:
		kind = kinds[0]
	}
	return model.Link{ID: cmp.Or(id, objid), Kind: kind}
}

// source reads where an element's bytes come from: nil if it has no link.
func (r *reader) source(e *xmlin.Element) *model.Source {
	link := href(e)
	if link == "" {
		return nil
	}
	path, local := edge.Local(r.Base, link, "/ir/", "/st/", "/cmm/")
	if token, ok := stepBetween(path, StagingPath+"/", ""); ok {
		return &model.Source{Staged: token}
	}
	if part, ok := parseContentPath(path); ok {
		return &model.Source{Copy: &part}
	}
	if local && isPath(link) && !strings.HasPrefix(path, "/cmm/") {
		r.fail(model.ErrFileNotFound, e, "links to %.200q, where there is no content", link)
	} else if u, err := url.Parse(link); err == nil && !u.IsAbs() {
		r.fail(model.ErrInvalidContent, e, "links to %.200q, which is neither an absolute URL nor a path below /ir or /st", link)
	}
	return &model.Source{URL: link}
}

// refuseSecondSource checks an element that holds its content inline. A link to
// stored content may stay beside it, as a retrieved document has one.
func (r *reader) refuseSecondSource(e *xmlin.Element) {
	if s := r.source(e); s != nil && s.Copy == nil {
		r.fail(model.ErrInvalidContent, e, "has both inline content and a link to other content")
	}
}

// decodeBase64 accepts both alphabets, white space anywhere and missing padding.
func decodeBase64(text string) ([]byte, error) {
	symbols := make([]byte, 0, len(text))
	text = strings.TrimRight(text, "= \t\r\n")
	for i := range len(text) {
		switch c := text[i]; c {
		case ' ', '\t', '\r', '\n':
		case '-':
			symbols = append(symbols, '+')
		case '_':
			symbols = append(symbols, '/')
		default:
			symbols = append(symbols, c)
		}
	}
	return base64.RawStdEncoding.AppendDecode([]byte{}, symbols)
}
