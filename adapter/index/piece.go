package index

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// A piece is a group, a component or a shared section of one version of an
// item. It holds nothing of its item or of other pieces, so that a change of
// those leaves it alone; a search joins them (join.go).
type piece struct {
	pieceKey
	// level is Files for a shared section too.
	level    Level
	shares   []string
	values   []fieldValue
	sections model.Parts
	digest   string
}

// A pieceKey tells a piece from the others of its item. A component that gets
// other parents becomes another piece.
type pieceKey struct {
	name, component, parents string
	shared                   bool
}

type fieldValue struct {
	field *field
	value string
}

// sharedView is the value of viewField for a shared section. Other pieces have
// the name of their level.
const sharedView = "shared"

func (l Level) pieces() condition { return viewField.is(levelNames[l]) }

// pieces returns those of the latest version and of the latest release.
func (e *Entry) pieces() [2][]*piece {
	latest := piecesOf(e.Latest)
	if public := e.Public(); public != e.Latest {
		return [2][]*piece{latest, piecesOf(public)}
	}
	return [2][]*piece{latest, latest}
}

// piecesOf returns the pieces of a version, which may be nil, parents first.
func piecesOf(o *model.Object) []*piece {
	if o == nil || !o.Can(model.HoldFiles) {
		return nil
	}
	own := model.Content{Groups: o.Groups, Components: ownComponents(o)}
	shared, ofGroups := own.SharedSections(), map[string]model.Parts{}
	var pieces []*piece
	for _, p := range metadataIn(o.Parts) {
		if p.Of != "" {
			ofGroups[p.Of] = append(ofGroups[p.Of], p)
		} else if p.Role == model.Section && shared[p.Name] {
			pieces = append(pieces, &piece{pieceKey: pieceKey{name: p.Name, shared: true}, level: Files, sections: model.Parts{p}})
		}
	}
	for _, g := range own.AllGroups() {
		pieces = append(pieces, &piece{
			pieceKey: pieceKey{name: g.ID}, level: Representations, sections: ofGroups[g.ID],
			values: []fieldValue{{&groupIDField, g.ID}, {&groupTitleField, g.Title}},
		})
	}
	for i := range own.Components {
		pieces = append(pieces, filePiece(&own.Components[i]))
	}
	for _, p := range pieces {
		p.digest = p.sum()
	}
	return pieces
}

func metadataIn(parts model.Parts) (metadata model.Parts) {
	for _, p := range parts {
		if (p.Role == model.Record || p.Role == model.Section) && !p.Inherited {
			metadata = append(metadata, p)
		}
	}
	return metadata
}

// filePiece leaves the location out, which not every reader of the item may know.
func filePiece(c *model.Component) *piece {
	p := &piece{
		pieceKey: pieceKey{name: c.Category, component: c.ID}, level: Files, shares: c.Shares, sections: metadataIn(c.Parts),
		values: []fieldValue{{&pieceIDField, cmp.Or(c.Identifier, c.ID)}, {&pieceNameField, c.FileName}, {&pieceTypeField, c.MIMEType}},
	}
	if file := c.File(); file != nil {
		for _, sum := range []model.Checksum{file.Verified, file.Checksum} {
			p.values = append(p.values, fieldValue{&pieceChecksumField, sum.Value}, fieldValue{&pieceAlgorithmField, sum.Algorithm})
		}
		if file.Size >= 0 {
			p.values = append(p.values, fieldValue{&pieceSizeField, strconv.FormatInt(file.Size, 10)})
		}
	}
	for _, b := range c.Bitstreams {
		p.values = append(p.values, fieldValue{&bitstreamField, b.ID})
	}
	return p
}

// sum covers all that terms reads, and spares parsing what has not changed.
func (p *piece) sum() string {
	h := sha256.New()
	for _, v := range p.values {
		_, _ = fmt.Fprintf(h, "%s %d %s", v.field.code, len(v.value), v.value) // a hash takes every write
	}
	for _, s := range p.sections {
		_, _ = fmt.Fprintf(h, "%q %d %s", s.Purpose, len(s.Data), s.Data)
	}
	return digestEncoding.EncodeToString(h.Sum(nil)[:20])
}

func (p *piece) terms(owner string) string {
	var v view
	if p.shared {
		v.add(viewField, sharedView)
	} else {
		v.add(viewField, levelNames[p.level])
	}
	for _, value := range p.values {
		if value.field.valueType != number {
			v.add(*value.field, value.value)
		} else if n, ok := parseNumber(value.value); ok {
			v.addNumber(*value.field, n)
		}
	}
	for _, s := range p.sections {
		v.addSection(p.level, cmp.Or(s.Purpose, model.Descriptive), "", parse(owner, s.Data))
	}
	v.warnIfFull(owner)
	return strings.Join(v.terms, "\n")
}

// addOwnSections adds those that describe the item as a whole.
func (v *view) addOwnSections(o *model.Object) {
	shared := o.SharedSections()
	for _, s := range o.Parts.All(model.Section) {
		if s.Of != "" || s.Inherited || shared[s.Name] {
			continue
		}
		if root := parse(o.ID, s.Data); root != nil && s.Purpose == model.Descriptive {
			v.addElement(recordPath, root)
		} else {
			v.addSection(Entities, s.Purpose, "", root)
		}
	}
}

// addSection puts each value under its own name, and under that after its
// parent's. Technical schemas nest too deeply for whole paths to be of use.
func (v *view) addSection(l Level, purpose model.Purpose, parent string, e *xmlin.Element) {
	if e == nil || v.full() {
		return
	}
	add := func(parent, name, value string) {
		v.add(l.sectionField(purpose, name), value)
		if parent != "" {
			v.add(l.sectionField(purpose, parent+"."+name), value)
		}
	}
	name := strings.ToLower(e.Local)
	for _, a := range e.Attrs {
		if a.Space != schemaInstance && !v.full() {
			add(name, strings.ToLower(a.Local), a.Value)
		}
	}
	if strings.TrimSpace(e.OwnText()) != "" {
		add(parent, name, e.Text())
	}
	for _, child := range e.Children {
		v.addSection(l, purpose, name, child)
	}
}
