package mets

import (
	"bytes"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// A payload is a kind of record that the Java reader knows. Where no section
// says what a record is for, its root element has to.
type payload struct {
	purpose model.Purpose
	mdType  string
}

const nsPREMIS = "info:lc/xmlns/premis-v2"

var payloads = map[[2]string]payload{
	{nsDC, "dublin-core"}:                                          {model.Original, "DC"},
	{nsPREMIS, "premis"}:                                           {model.Provenance, "PREMIS"},
	{nsPREMIS, "rights"}:                                           {model.Rights, "PREMIS:RIGHTS"},
	{"info:lc/xmlns/textmd-v3", "textMD"}:                          {model.Technical, "TEXTMD"},
	{"http://www.loc.gov/mix/v20", "mix"}:                          {model.Technical, "NISOIMG"},
	{"http://hul.harvard.edu/ois/xml/ns/fits/fits_output", "fits"}: {model.Technical, ""},
}

// rootOf returns the start of a stored record's root element.
func rootOf(data []byte) *xmlin.Element {
	root, err := xmlin.NewDecoder(bytes.NewReader(data), xmlin.Stored()).Root()
	if err != nil {
		return new(xmlin.Element)
	}
	return root
}

func payloadOf(root *xmlin.Element) payload { return payloads[[2]string{root.Space, root.Local}] }

// purposeOf also knows other versions of PREMIS, and takes the rest as technical.
func purposeOf(root *xmlin.Element) model.Purpose {
	premis := strings.Contains(root.Space, "premis")
	switch known := payloadOf(root); {
	case known.purpose != "":
		return known.purpose
	case premis && strings.HasPrefix(root.Local, "rights"):
		return model.Rights
	case premis && root.Local != "object":
		return model.Provenance
	case slices.Contains([]string{"dc", "mods", "record"}, root.Local):
		return model.Original
	}
	return model.Technical
}

// TypeOf returns the type that a section is written with.
func TypeOf(s *Section) string {
	if s.Type != "" {
		return s.Type
	}
	return payloadOf(rootOf(s.Data)).mdType
}

// TitleRecord returns a descriptive record that holds only a title.
func TitleRecord(title string) *Section {
	var w xmlout.Writer
	w.Open("dc:dublin-core", "xmlns:dc", nsDC)
	w.Leaf("dc:title", title)
	w.Close()
	return &Section{Purpose: model.Descriptive, Data: w.Bytes()}
}

const (
	holderStart = `<mets:xmlData xmlns:mets="` + Namespace + `">`
	holderEnd   = `</mets:xmlData>`
)

// dataOf returns the content of an xmlData as one document, or nil if it has none.
func dataOf(xmlData *xmlin.Element) []byte {
	text := strings.TrimSpace(xmlData.OwnText()) != ""
	switch children := xmlData.Elements(); {
	case text:
		return xmlData.Standalone()
	case len(children) > 1:
		return slices.Concat([]byte(holderStart), xmlData.Content(), []byte(holderEnd))
	case len(children) == 0 || children[0].Space == nsHatband:
		return nil
	}
	return xmlData.Content()
}

// unheld is the inverse of dataOf.
func unheld(data []byte) []byte {
	if !bytes.HasPrefix(data, []byte(holderStart)) {
		return data
	}
	holder, err := xmlin.ParseBytes(data)
	if err != nil || len(holder.Children) < 2 || strings.TrimSpace(holder.OwnText()) != "" {
		return data
	}
	return holder.Content()
}

// SameData reports whether sent is what a client gets on reading stored out of
// a document.
func SameData(stored, sent []byte) bool {
	if bytes.Equal(stored, sent) {
		return true
	}
	holder, err := xmlin.ParseBytes(slices.Concat([]byte(holderStart), unheld(stored), []byte(holderEnd)))
	return err == nil && (bytes.Equal(dataOf(holder), sent) || len(holder.Children) == 1 && bytes.Equal(holder.Children[0].Standalone(), sent))
}

// Replace gives a section another record. Its type and label stay only while
// the root element does.
func (s *Section) Replace(data []byte) {
	if root := rootOf(data); !rootOf(s.Data).Is(root.Space, root.Local) {
		s.Type, s.Label = "", ""
	}
	s.Data = data
}
