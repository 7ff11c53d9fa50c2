package iiif

import (
	"cmp"
	"html"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/internal/web/edge"
)

// A resource is any part of a document of Presentation 3, whose classes share their properties.
type resource struct {
	Context string `json:"@context,omitempty"`
	ID      string `json:"id,omitempty"`
	Type    string `json:"type"`
	Label   words  `json:"label,omitempty"`

	Summary           words      `json:"summary,omitempty"`
	Metadata          []entry    `json:"metadata,omitempty"`
	RequiredStatement *entry     `json:"requiredStatement,omitempty"`
	Rights            string     `json:"rights,omitempty"`
	NavDate           string     `json:"navDate,omitempty"`
	Provider          []resource `json:"provider,omitempty"`
	Thumbnail         []resource `json:"thumbnail,omitempty"`

	Format           string   `json:"format,omitempty"`
	Profile          string   `json:"profile,omitempty"`
	Width            int      `json:"width,omitempty"`
	Height           int      `json:"height,omitempty"`
	Duration         float64  `json:"duration,omitempty"`
	ViewingDirection string   `json:"viewingDirection,omitempty"`
	Behavior         []string `json:"behavior,omitempty"`

	Homepage  []resource `json:"homepage,omitempty"`
	Rendering []resource `json:"rendering,omitempty"`
	SeeAlso   []resource `json:"seeAlso,omitempty"`
	PartOf    []resource `json:"partOf,omitempty"`
	Service   []any      `json:"service,omitempty"`

	Motivation string    `json:"motivation,omitempty"`
	Body       *resource `json:"body,omitempty"`
	Target     string    `json:"target,omitempty"`

	// Items is nil in a reference, and else a list even if it is empty.
	Items       []resource `json:"items,omitzero"`
	Annotations []resource `json:"annotations,omitempty"`
}

// An entry is a term with its values.
type entry struct {
	Label words `json:"label"`
	Value words `json:"value"`
}

// words has texts by their language.
type words map[string][]string

const noLanguage = "none"

func english(text string) words { return words{"en": {text}} }

func untagged(text string) words { return words{noLanguage: {text}} }

// wordsOf drops the languages unless each text has one, since a client shows one language and hides the rest.
func wordsOf(texts ...description.Text) words {
	w := words{}
	tagged := !slices.ContainsFunc(texts, func(t description.Text) bool { return languageOf(t) == noLanguage })
	for _, t := range texts {
		tag := noLanguage
		if tagged {
			tag = languageOf(t)
		}
		w[tag] = append(w[tag], t.Value)
	}
	return w
}

// languageOf gives the shortest tag. Validators take none with digits, such as es-419.
func languageOf(t description.Text) string {
	tag, err := language.Parse(t.Language)
	base, sure := tag.Base()
	switch {
	case err != nil || sure != language.Exact:
		return noLanguage
	case strings.ContainsAny(tag.String(), "0123456789"):
		return base.String()
	}
	return tag.String()
}

// asText is for the values that clients may read as HTML. With an address, the text links to it.
func asText(t description.Text, address string) description.Text {
	switch {
	case address != "":
		t.Value = `<a href="` + html.EscapeString(address) + `">` + html.EscapeString(t.Value) + "</a>"
	case strings.Contains(t.Value, "<"):
		t.Value = "<span>" + html.EscapeString(t.Value) + "</span>"
	}
	return t
}

// refOf names a version only if the request does, so that other addresses follow the object.
func (c *call) refOf(o *model.Object) model.Ref {
	if asked := c.ref(); asked.ID == o.ID {
		return asked
	}
	return model.Ref{ID: o.ID}
}

// address returns the URL of something of an object's among the APIs.
func (c *call) address(o *model.Object, segments ...string) string {
	return c.below(root, c.refOf(o), segments...)
}

// inConsole returns the URL of an object's landing page, or of something below it.
func (c *call) inConsole(o *model.Object, segments ...string) string {
	return c.below("/objects", c.refOf(o), segments...)
}

func (c *call) below(path string, ref model.Ref, segments ...string) string {
	address := edge.Base(c.r) + path + "/" + url.PathEscape(ref.String())
	for _, s := range segments {
		address += "/" + url.PathEscape(s)
	}
	return address
}

// typeOf returns the class of a file of some media type.
func typeOf(mediaType string) string {
	general, _, _ := strings.Cut(mediaType, "/")
	if mediaType == "application/pdf" {
		general = "text"
	}
	return cmp.Or(map[string]string{"image": "Image", "audio": "Sound", "video": "Video", "text": "Text"}[general], "Dataset")
}
