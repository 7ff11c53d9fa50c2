package ranked

import (
	"context"
	"regexp"
	"strings"

	"hatband/adapter/description"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/ocr"
	"hatband/internal/format/xmlin"
)

const (
	// maxDescribed is the count of tokens at which a description takes no more values.
	maxDescribed = 100_000
	// maxValue is how many bytes of a value count.
	maxValue = 512 << 10
)

// Putting is for the index.
func (s *Store) Putting(e *index.Entry) func(context.Context, index.Change) error {
	var rows [2][]string
	described := [2]description.Description{e.Description, e.ReleasedDescription}
	for i, o := range e.Versions() {
		if o == nil || !o.Kind.Deposited() {
			continue
		}
		tokens := descriptionTokens(o, described[i])
		for row := range rowsOf(len(tokens), func(i int) string { return tokens[i] }) {
			rows[i] = append(rows[i], s.engine.encode(tokens[row.From:row.To]))
		}
	}
	return func(ctx context.Context, c index.Change) error { return s.replace(ctx, c, rows, e.Basis.Work, e.Files) }
}

// Removing is for the index.
func (s *Store) Removing(ctx context.Context, c index.Change) error {
	return s.replace(ctx, c, [2][]string{}, "", nil)
}

func (s *Store) replace(ctx context.Context, c index.Change, rows [2][]string, work string, files []index.File) error {
	latest := 2 * c.Number
	if c.Known {
		if err := s.engine.remove(ctx, c.Tx, descriptions, ownedBy(latest, latest+1)); err != nil {
			return err
		}
	}
	for view, rows := range rows {
		for i, row := range rows[:min(len(rows), maxRows)] {
			if err := s.engine.add(ctx, c.Tx, descriptions, rowID(latest+uint32(view), 0, i), row); err != nil {
				return err
			}
		}
	}
	return setFiles(ctx, c, work, files)
}

// A describer gathers tokens, and takes each value once.
type describer struct {
	tokens []string
	seen   map[[2]string]bool
}

func descriptionTokens(o *model.Object, d description.Description) []string {
	b := describer{tokens: []string{gap}, seen: map[[2]string]bool{}}
	b.addField(Title, o.Title)
	for _, element := range d.DublinCore() {
		b.addField(Field("dc."+element.Name), element.Value)
	}
	for _, year := range looseYears(d.Date()) {
		b.add(looseYear, year)
	}
	b.add(anywhere, o.ID, o.PID, o.Version.PID, o.Identifier, o.Name, o.Description)
	for _, id := range o.AltIDs {
		b.add(anywhere, id.Value)
	}
	b.addRecords(o.Parts)
	b.addElement(parsed(o.Parts.Data(model.Specific, "")))
	for _, k := range o.Components {
		if file := k.File(); !k.Inherited && (file == nil || !file.Technical) {
			b.add(anywhere, k.FileName, k.Title, k.Description, k.PID)
			b.addRecords(k.Parts)
		}
	}
	return b.tokens
}

func (b *describer) add(tag string, values ...string) {
	for _, value := range values {
		if key := [2]string{tag, strings.TrimSpace(value)}; !b.seen[key] && len(b.tokens) < maxDescribed {
			b.seen[key], b.tokens = true, appendValue(b.tokens, tag, value[:min(len(value), maxValue)])
		}
	}
}

func (b *describer) addField(f Field, value string) {
	if tag, ok := fieldTags[f]; ok {
		b.add(tag, value)
	}
	b.add(anywhere, value)
}

func (b *describer) addRecords(parts model.Parts) {
	for _, p := range parts {
		if (p.Role == model.Record || p.Role == model.Section) && !p.Inherited && !p.Technical && (p.Purpose == "" || p.Purpose == model.Descriptive) {
			if !ocr.PlacesWords(p.Data) {
				b.addElement(parsed(p.Data))
			}
		}
	}
}

// parsed returns nil for a damaged record, of which the index warns.
func parsed(record []byte) *xmlin.Element {
	if len(record) == 0 {
		return nil
	}
	root, _ := xmlin.ParseBytes(record)
	return root
}

// notDescriptive fits the namespaces of what programs say about files. A
// record may hold that without having been marked for it.
var notDescriptive = regexp.MustCompile(`(?i)\b(fits|jhove|mix|premis|textmd|audiomd|videomd|mediainfo|exiftool|exif)\b`)

func (b *describer) addElement(e *xmlin.Element) {
	if e == nil || len(b.tokens) >= maxDescribed || (e.Parent == nil || e.Space != e.Parent.Space) && notDescriptive.MatchString(e.Space) {
		return
	}
	// Markup within text, as in H<sub>2</sub>O, does not break the text up.
	if strings.TrimSpace(e.OwnText()) != "" {
		b.add(anywhere, e.Text())
	}
	for _, child := range e.Children {
		b.addElement(child)
	}
}
