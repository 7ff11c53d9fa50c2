package xmlin

import (
	"bytes"
	"regexp"
	"strings"
	"unicode/utf8"
)

const (
	// A DOCTYPE may add this much to a document, plus twice what has been
	// read, but never more than MaxBytes.
	freeExpansion = 1 << 20
	// The elements and attributes that it adds may take freeTree, plus this much
	// for each byte read. So no short document stands for a large tree.
	growthFactor = 8
	// expansionCost is added for each use, so that empty entities count too.
	expansionCost    = 16
	maxEntityNesting = 32
	maxDoctypeBytes  = 1 << 20
)

// dtd holds what the internal subset declares. An external one is never read.
type dtd struct {
	doctypeSeen    bool
	entities       map[string]*entity // a parameter entity's name starts with '%'
	attributeLists map[string][]attributeDecl
	expanded       int64
	grown          int64 // the memory for added elements and attributes

	atBoundary   bool // only ']' has been read since an entity began or ended
	afterBracket bool
}

type entity struct {
	name     string
	text     []byte
	external bool
	open     bool
}

type attributeDecl struct {
	name
	value      string
	hasDefault bool
	tokenized  bool
}

const (
	word       = `[^\s"'<>%&;()|\[\]]+`
	literal    = `(?:"[^"]*"|'[^']*')`
	externalID = `(?:SYSTEM|PUBLIC\s+` + literal + `)\s+` + literal
)

var (
	doctypeStart = regexp.MustCompile(`^<!DOCTYPE\s+` + word + `(?:\s+` + externalID + `)?\s*[\[>]$`)
	entityDecl   = regexp.MustCompile(`^<!ENTITY\s+(?:(%)\s+)?(` + word + `)\s+(?:(` + literal + `)|` + externalID + `(?:\s+NDATA\s+` + word + `)?)\s*>$`)
	attlistStart = regexp.MustCompile(`^<!ATTLIST\s+(` + word + `)`)
	attlistEntry = regexp.MustCompile(`^\s+(` + word + `)\s+([A-Z]+|(?:NOTATION\s+)?\([^)]*\))\s+(?:#REQUIRED|#IMPLIED|(?:#FIXED\s+)?(` + literal + `))`)
	otherDecl    = regexp.MustCompile(`^<!(?:ELEMENT|NOTATION)\s+` + word + `\s+[^\s>]`)
)

func (d *Decoder) doctype() error {
	d.doctypeSeen = true
	d.entities, d.attributeLists = map[string]*entity{}, map[string][]attributeDecl{}
	end := d.findTagEnd('[')
	if end < 0 {
		return d.unfinished("the DOCTYPE")
	}
	if end > maxDoctypeBytes || !doctypeStart.Match(d.rest[:end]) {
		return d.malformed("the DOCTYPE is not valid")
	}
	if d.take(end)[end-1] == '>' {
		return nil
	}
	for start := d.consumed(); len(d.suspended) > 0 || !d.at("]"); {
		if err := d.subsetItem(start); err != nil {
			return err
		}
	}
	if end = d.find(1, ">"); end < 0 {
		return d.unfinished("the DOCTYPE")
	}
	if len(trimSpace(d.take(end)[1:])) != 1 {
		return d.malformed("the DOCTYPE is not valid")
	}
	return nil
}

// consumed is the position in the document, give or take folded line ends.
func (d *Decoder) consumed() int64 {
	if len(d.suspended) > 0 {
		return d.total - int64(len(d.suspended[0].rest))
	}
	return d.total - int64(len(d.rest))
}

func (d *Decoder) subsetItem(start int64) (err error) {
	switch {
	case len(d.rest) == 0 && len(d.suspended) > 0:
		return d.leaveEntity()
	case !d.need(1):
		return d.unfinished("the DOCTYPE")
	case isSpace(d.rest[0]):
		d.take(1)
	case d.at("%"):
		return d.parameterReference()
	case d.at("<?"):
		_, err = d.procInst()
	case d.at("<!--"):
		_, err = d.comment()
	default:
		end := d.findTagEnd('>')
		if end < 0 {
			return d.unfinished("a declaration")
		}
		if d.consumed()-start+int64(end) > maxDoctypeBytes {
			return d.errorf(ErrTooLarge, "the DOCTYPE is longer than %d bytes", maxDoctypeBytes)
		}
		err = d.declare(d.rest[:end])
		d.take(end)
	}
	return err
}

func (d *Decoder) parameterReference() error {
	end := d.find(1, ";")
	if end < 0 {
		return d.unfinished("a reference")
	}
	ref := string(d.take(end)[:end-1])
	if !IsNCName(ref[1:]) {
		return d.malformed("%.20q is not a reference", ref)
	}
	// One that is external is passed over. Whatever needed it fails later.
	if e := d.entities[ref]; e != nil && !e.external {
		return d.enterEntity(e)
	}
	return nil
}

func (d *Decoder) declare(decl []byte) error {
	if m := entityDecl.FindSubmatch(decl); m != nil {
		return d.declareEntity(string(m[1])+string(m[2]), m[3])
	}
	if m := attlistStart.FindSubmatch(decl); m != nil {
		return d.declareAttributes(string(m[1]), decl[len(m[0]):])
	}
	if !otherDecl.Match(decl) {
		return d.malformed("the declaration %.40q is not valid", decl)
	}
	return nil
}

func (d *Decoder) declareEntity(name string, quoted []byte) error {
	if !IsNCName(strings.TrimPrefix(name, "%")) {
		return d.malformed("%.80q is not a valid name", name)
	}
	e := &entity{name: name, external: quoted == nil}
	// Character references are replaced now, entity references on use.
	for rest, _, _ := cutQuoted(quoted); len(rest) > 0; {
		if !bytes.HasPrefix(rest, []byte("&#")) {
			e.text, rest = append(e.text, rest[0]), rest[1:]
			continue
		}
		r, _, after, err := d.cutReference(rest)
		if err != nil {
			return err
		}
		e.text, rest = utf8.AppendRune(e.text, r), after
	}
	if d.entities[name] == nil {
		d.entities[name] = e
	}
	return nil
}

func (d *Decoder) declareAttributes(element string, rest []byte) error {
	for len(trimSpace(rest)) > 1 {
		m := attlistEntry.FindSubmatch(rest)
		if m == nil {
			return d.malformed("the attribute list of %.80s is not valid", element)
		}
		n, ok := splitName(string(m[1]))
		if !ok {
			return d.malformed("%.80q is not a valid name", m[1])
		}
		written, _, hasDefault := cutQuoted(m[3])
		value, err := d.attributeValue(written)
		if err != nil {
			return err
		}
		decl := attributeDecl{n, value, hasDefault, string(m[2]) != "CDATA"}
		d.attributeLists[element] = append(d.attributeLists[element], decl)
		rest = rest[len(m[0]):]
	}
	return nil
}

// applyAttributeList adds declared defaults to d.attrs, and collapses the
// spaces in attributes of a type other than CDATA.
func (d *Decoder) applyAttributeList(element name) error {
	decls := d.attributeLists[element.qualified]
	if decls == nil {
		return nil
	}
	index, applied := make(map[string]int), make(map[string]bool)
	for i, a := range d.attrs {
		index[a.qualified] = i
	}
	for _, decl := range decls {
		if err := d.spend(1 + len(decl.value)); err != nil {
			return err
		}
		i, given := index[decl.qualified]
		if applied[decl.qualified] {
			continue
		}
		applied[decl.qualified] = true
		if !given && decl.hasDefault {
			i, given = len(d.attrs), true
			d.attrs = append(d.attrs, rawAttr{name: decl.name, value: decl.value, rewrite: true})
			d.expanded += int64(len(decl.qualified))
			d.grown += attributeCost
		}
		if given && decl.tokenized {
			a := &d.attrs[i]
			tokens := strings.Join(strings.FieldsFunc(a.value, func(r rune) bool { return r == ' ' }), " ")
			a.value, a.rewrite = tokens, a.rewrite || tokens != a.value
		}
	}
	return nil
}

func (d *Decoder) spend(n int) error {
	d.expanded += int64(n)
	if read := d.consumed(); d.expanded > min(freeExpansion+2*read, d.options.MaxBytes) || d.grown > freeTree+growthFactor*read {
		return d.errorf(ErrTooLarge, "entities and default attributes expand to more than is allowed")
	}
	return nil
}

func (d *Decoder) openEntity(e *entity, nesting int) error {
	if e.open {
		return d.malformed("the entity %.80s refers to itself", e.name)
	}
	if nesting >= maxEntityNesting {
		return d.errorf(ErrTooDeep, "the limit for entities is %d levels", maxEntityNesting)
	}
	e.open = true
	if tags := bytes.Count(e.text, []byte("<")) - bytes.Count(e.text, []byte("</")); tags > 0 {
		d.grown += int64(elementCost*tags + attributeCost*bytes.Count(e.text, []byte("=")))
	}
	return d.spend(expansionCost + len(e.text))
}

// enterEntity makes the entity's text the input until leaveEntity.
func (d *Decoder) enterEntity(e *entity) error {
	if err := d.openEntity(e, len(d.suspended)); err != nil {
		return err
	}
	d.suspended = append(d.suspended, suspension{d.rest, e, d.depth})
	d.rest, d.atBoundary = e.text, true
	return nil
}

func (d *Decoder) leaveEntity() error {
	s := d.suspended[len(d.suspended)-1]
	if d.depth != s.depth {
		return d.malformed("the entity %.80s leaves an element open", s.entity.name)
	}
	d.suspended = d.suspended[:len(d.suspended)-1]
	d.rest, d.atBoundary, s.entity.open = s.rest, true, false
	return nil
}
