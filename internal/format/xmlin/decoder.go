package xmlin

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// Kind says what a Token is.
type Kind uint8

// The kinds of token.
const (
	StartElement Kind = iota + 1
	EndElement
	CharData
	Comment
	ProcInst

	// nothing is a step that yields no token, such as a declaration.
	nothing Kind = 0
)

// A Token is one piece of a document.
type Token struct {
	Kind Kind
	// Element is the element that starts or ends. It has its name, attributes,
	// parent and namespaces, but no content unless ReadElement is called.
	Element *Element
	// Data is the text, or what stands between the delimiters of a comment or
	// processing instruction. It is valid until the Decoder's next call. One
	// run of text may come in several tokens.
	Data []byte
}

// A Decoder reads a document of any size piece by piece. After an error it
// keeps returning that error.
type Decoder struct {
	input
	dtd
	options Options
	failure error

	current     *Element // the innermost open element
	depth       int
	rootSeen    bool
	begun       bool // something other than white space has been read
	selfEnds    bool // current was written as <a/>
	inCDATA     bool
	justStarted bool // the last token was a StartElement

	raw     []byte // the last step's source, with declared entities expanded
	scratch []byte
	attrs   []rawAttr
	names   map[string]name
	spaces  map[string]string // by prefix, at current
}

// NewDecoder returns a Decoder that reads from r.
func NewDecoder(r io.Reader, o Options) *Decoder {
	o = o.withDefaults()
	return &Decoder{
		input:   input{r: r, line: 1, maxHeld: o.MaxBytes},
		options: o,
		names:   make(map[string]name, 32),
		spaces:  map[string]string{"xml": XMLNamespace},
	}
}

// Next returns the next token, or io.EOF after a complete document.
func (d *Decoder) Next() (Token, error) {
	for {
		if t, err := d.step(); err != nil || t.Kind != nothing {
			return t, err
		}
	}
}

// Root reads up to the start of the root element.
func (d *Decoder) Root() (*Element, error) {
	return d.NextChild()
}

// NextChild reads up to the start of the open element's next child, passing
// over text. At the end of the open element it returns nil. The caller reads
// each child to its end: with NextChild, ReadElement, TextReader or Skip.
func (d *Decoder) NextChild() (*Element, error) {
	for {
		t, err := d.step()
		if err != nil || t.Kind == EndElement {
			return nil, err
		}
		if t.Kind == StartElement {
			return t.Element, nil
		}
	}
}

// Skip reads to the end of the open element.
func (d *Decoder) Skip() error {
	for depth := d.depth; d.depth >= depth; {
		if _, err := d.step(); err != nil {
			return err
		}
	}
	return nil
}

// Finish reads and checks the rest of the document.
func (d *Decoder) Finish() error {
	for {
		if _, err := d.step(); d.ended() {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// TextReader streams the character data from here to the end of the open
// element, which it consumes.
func (d *Decoder) TextReader() io.Reader {
	return &textReader{d: d, depth: d.depth}
}

type textReader struct {
	d     *Decoder
	depth int
	data  []byte
	done  bool
}

func (r *textReader) Read(p []byte) (int, error) {
	for len(r.data) == 0 {
		if r.done {
			return 0, io.EOF
		}
		t, err := r.d.step()
		if err != nil {
			return 0, err
		}
		if t.Kind == CharData {
			r.data = t.Data
		}
		r.done = r.d.depth < r.depth
	}
	n := copy(p, r.data)
	r.data = r.data[n:]
	return n, nil
}

func (d *Decoder) ended() bool {
	return d.failure == io.EOF //nolint:errorlint // a reader's own failure may wrap io.EOF
}

func (d *Decoder) step() (Token, error) {
	if d.failure == nil && d.buf == nil {
		d.r, d.failure = toUTF8(d.r, d.options.Charset)
	}
	if d.failure != nil {
		return Token{}, d.failure
	}
	d.raw = nil
	t, err := d.scan()
	d.justStarted = t.Kind == StartElement
	if d.failure = err; err != nil {
		return Token{}, err
	}
	return t, nil
}

func (d *Decoder) scan() (Token, error) {
	switch {
	case d.selfEnds:
		d.selfEnds = false
		return d.pop(), nil
	case d.inCDATA:
		return d.cdata()
	case !d.need(1):
		return Token{}, d.endOfInput()
	case d.rest[0] == '<':
		t, err := d.markup()
		d.begun = true
		return t, err
	case d.current == nil:
		return Token{}, d.outerSpace()
	case d.rest[0] == '&':
		return d.reference()
	}
	return d.text()
}

func (d *Decoder) endOfInput() error {
	switch {
	case len(d.suspended) > 0:
		return d.leaveEntity()
	case !d.atEOF():
		return d.err
	case d.current != nil:
		return d.malformed("the document ends inside <%.80s>, opened on line %d", d.current.qualifiedName(), d.current.Line)
	case !d.begun:
		return ErrEmpty
	case !d.rootSeen:
		return d.malformed("there is no root element")
	}
	return io.EOF
}

func (d *Decoder) markup() (Token, error) {
	if !d.need(2) {
		return Token{}, d.unfinished("a tag")
	}
	switch c := d.rest[1]; {
	case c == '/':
		return d.endTag()
	case c == '?':
		return d.procInst()
	case c != '!':
		return d.startTag()
	case d.at("<!--"):
		return d.comment()
	case d.current != nil && d.at("<![CDATA["):
		d.raw, d.inCDATA = d.take(len("<![CDATA[")), true
		return Token{}, nil
	case !d.rootSeen && !d.doctypeSeen && d.at("<!DOCTYPE"):
		err := d.doctype()
		d.raw = nil
		return Token{}, err
	case !d.need(len("<![CDATA[")):
		return Token{}, d.unfinished("a tag")
	}
	return Token{}, d.malformed("%.9q is not allowed here", d.rest)
}

func (d *Decoder) outerSpace() error {
	d.raw = d.take(len(d.rest) - len(trimSpace(d.rest)))
	switch {
	case len(d.raw) > 0:
		return nil
	case d.rootSeen:
		return d.malformed("text after the root element")
	}
	return fmt.Errorf("%w: line %d: %w", ErrMalformed, d.line, ErrNotXML)
}

func (d *Decoder) comment() (Token, error) {
	end := d.find(len("<!--"), "--")
	if end < 0 || !d.need(end+1) {
		return Token{}, d.unfinished("a comment")
	}
	if d.raw = d.take(end + 1); d.raw[end] != '>' {
		return Token{}, d.malformed(`"--" is not allowed inside a comment`)
	}
	return Token{Kind: Comment, Data: d.raw[len("<!--") : end-len("--")]}, nil
}

var declaration = regexp.MustCompile(`^xml\s+version\s*=\s*("1\.\d+"|'1\.\d+')` +
	`(\s+encoding\s*=\s*("[\w.:-]+"|'[\w.:-]+'))?(\s+standalone\s*=\s*("(yes|no)"|'(yes|no)'))?\s*$`)

func (d *Decoder) procInst() (Token, error) {
	end := d.find(len("<?"), "?>")
	if end < 0 {
		return Token{}, d.unfinished("a processing instruction")
	}
	data := d.rest[len("<?") : end-len("?>")]
	target, after := cutName(data)
	switch {
	case !IsNCName(string(target)) || len(after) > 0 && !isSpace(after[0]):
		return Token{}, d.malformed("a processing instruction has no valid target")
	case !strings.EqualFold(string(target), "xml"):
		d.raw = d.take(end)
		return Token{Kind: ProcInst, Data: data}, nil
	case d.begun || d.doctypeSeen: // white space before it is let through
		return Token{}, d.malformed("an XML declaration is allowed only at the start of the document")
	case !bytes.Equal(data, []byte(`xml version="1.0" encoding="UTF-8"`)) && !declaration.Match(data):
		return Token{}, d.malformed("the XML declaration is not valid")
	}
	d.take(end)
	return Token{}, nil
}
