package adapter

import (
	"cmp"
	"context"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/derive"
	"hatband/adapter/model"
	"hatband/internal/format/ocr"
)

// Texts reads the text of files.
type Texts struct{ objects *Repository }

// A textKind says how a file may hold text. Of two files that say the same, the earlier kind is quoted.
type textKind int

const (
	noText textKind = iota
	pdfText
	plainText
	// placedText is hOCR or ALTO, or markup that has yet to show whether it is.
	placedText
	officeText
)

// textFile is a file or a record that may hold text.
type textFile struct {
	// ref names it within the version, as for a download.
	ref  model.PartRef
	part model.Part
	kind textKind
}

// textFiles returns what is searched as the text of an object, in the order of the kinds.
// It leaves out what a surrogate shows, and what lies on other hosts and can change unseen.
func textFiles(o *model.Object) (files []textFile) {
	ref := model.Ref{ID: o.ID, Version: o.Version.Number}
	for _, k := range o.Components {
		if p := k.File(); p != nil && !k.Inherited && p.Storage == model.Managed && p.Size != 0 {
			if kind := textKindOf(&k); kind != noText {
				files = append(files, textFile{model.PartRef{Ref: ref, Component: k.ID, Role: model.File}, *p, kind})
			}
		}
	}
	// A foreign object's ALTO is a record, as all its XML is.
	for _, p := range o.Parts.All(model.Record) {
		if !p.Inherited && ocr.PlacesWords(p.Data) {
			files = append(files, textFile{model.PartRef{Ref: ref, Role: model.Record, Name: p.Name}, p, placedText})
		}
	}
	slices.SortStableFunc(files, func(a, b textFile) int { return cmp.Compare(a.kind, b.kind) })
	return files
}

// technicalCategory matches the categories under which depositors keep what programs say of a file.
var technicalCategory = regexp.MustCompile(`(?i)techn?(md|ical)|characteri[sz]ation|checksum|\b(fits|jhove|exif|mix|mediainfo|premis)\b`)

// officeName matches the types and the extensions of Office Open XML and OpenDocument.
var officeName = regexp.MustCompile(`^application/vnd\.(openxmlformats-officedocument\.|oasis\.opendocument\.(text|presentation|spreadsheet)$)|^\.(docx|pptx|xlsx|od[tps])$`)

func textKindOf(k *model.Component) textKind {
	mimeType, _, _ := strings.Cut(strings.ToLower(cmp.Or(k.MIMEType, k.File().MIMEType)), ";")
	extension := ""
	// A name counts only where the type says nothing.
	if mimeType = strings.TrimSpace(mimeType); mimeType == "" || strings.HasSuffix(mimeType, "octet-stream") {
		extension = strings.ToLower(path.Ext(k.FileName))
	}
	markup := strings.HasSuffix(mimeType, "xml") && !isImage(mimeType) || strings.HasSuffix(mimeType, "html") ||
		slices.Contains([]string{".xml", ".alto", ".html", ".hocr"}, extension)
	switch {
	case k.File().Technical && (markup || k.Category == model.FullTextCategory || strings.EqualFold(k.Category, "ALTO")):
		return placedText
	case k.File().Technical, technicalCategory.MatchString(k.Category):
		return noText
	case formatNamed(mimeType, extension) == derive.PDF:
		return pdfText
	case officeName.MatchString(mimeType), officeName.MatchString(extension):
		return officeText
	case markup && k.Category != model.FullTextCategory:
		return placedText
	case mimeType == "text/plain", extension == ".txt", k.Category == model.FullTextCategory:
		return plainText
	}
	return noText
}

// pagesOf returns the text of each page of a file, and checks no permission. An error that wraps
// [derive.ErrNoText] is the file's fault. Markup that is neither hOCR nor ALTO has no pages.
func (r *Texts) pagesOf(ctx context.Context, f textFile) ([]string, error) {
	return r.objects.renderer.Text(ctx, r.source(f), f.kind == plainText)
}

func (r *Texts) source(f textFile) derive.Source {
	file := r.objects.download(f.part)
	source := derive.Source{Size: file.Size, Open: func(ctx context.Context) (io.ReadCloser, error) { return file.Open(ctx, 0, -1) }}
	source.Named = map[textKind]derive.Format{pdfText: derive.PDF, officeText: derive.Office}[f.kind]
	return source
}
