package adapter

import (
	"context"
	"errors"
	"path"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/derive"
	"hatband/adapter/model"
	"hatband/adapter/ranked"
	"hatband/internal/format/ocr"
)

// This file finds where on its images an object has some words.

// A Sighting is a word or a phrase on an image.
type Sighting struct {
	// Image is the component that shows it.
	Image string
	// Boxes has one for each line, in the pixels of that image. It is empty if the text does not place its words.
	Boxes                []ocr.Box
	Before, Match, After string
}

const (
	// maxSightings bounds those of one object, and maxLeaves its files that are read for them.
	maxSightings, maxLeaves = 1000, 200
	// fewTexts is how many files are read without asking the index which have the words.
	fewTexts = 4
	// contextWords is how many a sighting has before it and after it.
	contextWords = 6
)

// Searchable reports whether an object that the caller has retrieved may have words on its images.
func (r *Texts) Searchable(_ access.Caller, o *model.Object) bool {
	return r.objects.ranked.WithText() && (o.Kind == model.Container || len(pageTexts(o)) > 0)
}

// pageTexts returns the files that may say what is on the images, first those that also say where.
func pageTexts(o *model.Object) []textFile {
	files := slices.DeleteFunc(textFiles(o), func(f textFile) bool { return f.kind == pdfText || f.kind == officeText })
	slices.Reverse(files)
	return files
}

// Sightings returns where the words of a query are on some images of an object, in
// the order of those. It reads only the files that the caller may download.
func (r *Texts) Sightings(ctx context.Context, c access.Caller, o *model.Object, images []Exhibit, words string) ([]Sighting, error) {
	q, files := ranked.Parse(words), pageTexts(o)
	images = slices.DeleteFunc(slices.Clone(images), func(e Exhibit) bool { return e.Recording != nil })
	if !q.HasWords() || len(images) == 0 || !r.Searchable(c, o) {
		return nil, nil
	}
	files, err := r.withWords(ctx, c, o, files, words)
	if err != nil {
		return nil, err
	}
	// An image is covered by the first file that has any text for it.
	found, covered, count := make([][]Sighting, len(images)), make([]bool, len(images)), 0
	for _, f := range files {
		at, whole := imageOf(o, f, images)
		if at < 0 || covered[at] || count >= maxSightings {
			continue
		}
		if f.part, err = r.objects.readablePart(ctx, c, f.ref); err == nil {
			err = derive.Pages(ctx, r.source(f), f.kind == plainText, func(p ocr.Page) bool {
				if len(p.Words) > 0 && !covered[at] {
					found[at], covered[at] = sightingsOn(p, q, images[at]), true
					count += len(found[at])
				}
				at++
				return whole && at < len(images) && count < maxSightings
			})
		}
		if err != nil && !noContent(err) && !errors.Is(err, derive.ErrNoText) {
			return nil, err
		}
	}
	all := slices.Concat(found...)
	return all[:min(len(all), maxSightings)], nil
}

// withWords leaves out, of an item with many leaves, the texts of those that the index has no words on.
func (r *Texts) withWords(ctx context.Context, c access.Caller, o *model.Object, files []textFile, words string) ([]textFile, error) {
	if len(files) <= fewTexts {
		return files, nil
	}
	found, err := r.objects.Finder.Search(ctx, c, Sought{Words: words, Within: o.ID, Limit: 1, Passages: maxLeaves})
	if err != nil || len(found.Hits) == 0 {
		return nil, err
	}
	return slices.DeleteFunc(files, func(f textFile) bool {
		k := o.Component(f.ref.Component)
		return k != nil && !slices.ContainsFunc(found.Hits[0].Passages, func(p Passage) bool { return sameLeaf(k, o.Component(p.Component)) })
	}), nil
}

// imageOf returns which image a text begins on, or -1. With whole, its further pages are the next images.
func imageOf(o *model.Object, f textFile, images []Exhibit) (at int, whole bool) {
	k := o.Component(f.ref.Component)
	if at = slices.IndexFunc(images, func(e Exhibit) bool { return sameLeaf(k, &e.File) }); at >= 0 {
		return at, false
	}
	if o.Genre != "" {
		return 0, false
	}
	// The text of a leaf whose image is closed must not land on another, nor one of all leaves if any is.
	leaves := 0
	for _, other := range o.Components {
		if Zoomable(other) && sameLeaf(k, &other) {
			return -1, false
		} else if Zoomable(other) && other.Category == images[0].File.Category {
			leaves++
		}
	}
	if len(images) > 1 && (leaves != len(images) || f.kind != placedText) {
		return -1, false
	}
	return 0, true
}

// sameLeaf goes by two files' order or else by their names, as with 0007.tif and 0007.alto.xml.
func sameLeaf(a, b *model.Component) bool {
	stem := func(k *model.Component) string {
		name := k.FileName
		for _, ending := range []string{path.Ext(name), ".alto", ".hocr", "_alto", "_hocr", "_ocr"} {
			name = strings.TrimSuffix(name, ending)
		}
		return name
	}
	switch {
	case a == nil || b == nil:
		return false
	case a.Order > 0 && b.Order > 0:
		return a.Order == b.Order
	}
	return a.ID == b.ID || stem(a) != "" && stem(a) == stem(b)
}

func sightingsOn(p ocr.Page, q ranked.Query, image Exhibit) (found []Sighting) {
	words := make([]string, len(p.Words))
	for i, w := range p.Words {
		words[i] = w.Text
	}
	marks := q.Marks(words)
	for _, m := range marks[:min(len(marks), maxSightings)] {
		s := Sighting{Image: image.File.ID, Match: strings.Join(words[m.From:m.To], " "), Boxes: p.Lines(m.From, m.To, image.Width, image.Height)}
		if m.From > 0 {
			s.Before = strings.Join(words[max(0, m.From-contextWords):m.From], " ") + " "
		}
		if m.To < len(words) {
			s.After = " " + strings.Join(words[m.To:min(len(words), m.To+contextWords)], " ")
		}
		found = append(found, s)
	}
	return found
}
