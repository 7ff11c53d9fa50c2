// Package submission rewrites a document for ingest, in FOXML, METS or Atom, so
// that Fedora reads nothing in it that a guard has not seen. It is a part of the
// service, not a library.
//
// The result is UTF-8 without a DOCTYPE, and is written from what was parsed, so
// the two parsers cannot disagree about it. Embedded files are streamed.
package submission

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// ErrInvalid marks a document that is XML, but not of its format.
var ErrInvalid = errors.New("invalid document for ingest")

func invalid(e *xmlin.Element, format string, args ...any) error {
	return fmt.Errorf("%w: line %d: %s", ErrInvalid, e.Line, fmt.Sprintf(format, args...))
}

// Version is what a document has said of a datastream version when its content comes.
type Version struct{ Datastream, Group, ChecksumType, Checksum string }

// A Guard sees the parts of a document in order. Its errors end the rewriting.
type Guard interface {
	Label(label string)
	Datastream(id string) error
	// AltIDs is given the alternate ids of a version, as the document lists them.
	AltIDs(ids string) error
	// Inline is given each root element of inline XML.
	Inline(v Version, doc *xmlin.Element) error
	// Embedded is given a file that the document holds in base64.
	Embedded(v Version, content io.Reader) error
	// Text is called for an Atom entry whose content is not XML.
	Text(v Version) error
	// Location reports whether a location stays, or gives way to a gap.
	Location(v Version, location string) (stays bool, err error)
}

// Result describes a rewritten document.
type Result struct {
	// PID is empty if the document names none.
	PID string
	// Gaps are the offsets at which locations were left out, in order.
	Gaps []int64
}

// Rewrite copies a document of the format that a format URI names.
func Rewrite(dst io.Writer, src io.Reader, formatURI string, o xmlin.Options, guard Guard) (Result, error) {
	f, ok := formats[formatURI]
	if !ok {
		return Result{}, fmt.Errorf("%w: Fedora ingests no format %q", ErrInvalid, formatURI)
	}
	sink := &counter{Writer: dst}
	r := &rewriter{in: xmlin.NewDecoder(src, o), out: bufio.NewWriter(sink), sink: sink, format: f, guard: guard, groups: make(map[string]string)}
	root, err := r.in.Root()
	if err != nil {
		return Result{}, err
	}
	if !root.Is(f.space, f.root) {
		return Result{}, invalid(root, "the root of %s is {%s}%s, not {%s}%s", formatURI, f.space, f.root, root.Space, root.Local)
	}
	r.write(`<?xml version="1.0" encoding="UTF-8"?>`)
	if err := r.element(root); err != nil {
		return Result{}, err
	}
	return r.Result, errors.Join(r.in.Finish(), r.out.Flush())
}

type counter struct {
	io.Writer
	n int64
}

func (c *counter) Write(p []byte) (int, error) {
	c.n += int64(len(p))
	return c.Writer.Write(p)
}

type rewriter struct {
	Result
	format
	in    *xmlin.Decoder
	out   *bufio.Writer
	sink  *counter
	guard Guard
	// version follows the document as Fedora's own readers do: the last word counts.
	version Version
	atom    atomState
	// groups has the control group of each datastream in METS.
	groups map[string]string
}

// write leaves errors to the final flush.
func (r *rewriter) write(parts ...string) {
	for _, s := range parts {
		_, _ = r.out.WriteString(s)
	}
}

// prefix is that of every element outside inline XML. With no default namespace
// around it, inline XML keeps its meaning.
const prefix = "ingest"

func (r *rewriter) element(e *xmlin.Element) error {
	if e.Space == "" {
		return invalid(e, "element %s has no namespace", e.Local)
	}
	p, err := r.see(r, e)
	if err != nil {
		return err
	}
	r.write("<", prefix, ":", e.Local)
	if e.Parent == nil || e.Parent.Space != e.Space {
		r.write(" xmlns:", prefix, `="`, xmlout.Escape(e.Space), `"`)
	}
	if err := r.attributes(e, p.location); err != nil {
		return err
	}
	r.write(">")
	switch {
	case p.binary:
		err = r.binary()
	case p.text != nil:
		err = r.value(p.text)
	default:
		err = r.children(e, p.inline)
	}
	r.write("</", prefix, ":", e.Local, ">")
	return err
}

func (r *rewriter) attributes(e *xmlin.Element, location string) error {
	seen := make(map[string]bool)
	for i, a := range e.Attrs {
		if seen[a.Local] {
			return invalid(e, "element %s has two attributes named %s", e.Local, a.Local)
		}
		seen[a.Local] = true
		if a.Local == "ALT_IDS" || a.Local == "term" && attr(e, "scheme") == nsModel+"altIds" {
			if err := r.guard.AltIDs(a.Value); err != nil {
				return err
			}
		}
		switch {
		case a.Local == "schemaLocation", a.Local == "noNamespaceSchemaLocation":
			continue
		case a.Space == "":
			r.write(" ", a.Local, `="`)
		case a.Space == xmlin.XMLNamespace:
			r.write(" xml:", a.Local, `="`)
		default:
			p := prefix + strconv.Itoa(i)
			r.write(" xmlns:", p, `="`, xmlout.Escape(a.Space), `" `, p, ":", a.Local, `="`)
		}
		if a.Local == location {
			if stays, err := r.guard.Location(r.version, a.Value); err != nil {
				return err
			} else if !stays {
				r.Gaps, a.Value = append(r.Gaps, r.sink.n+int64(r.out.Buffered())), ""
			}
		}
		r.write(xmlout.Escape(a.Value), `"`)
	}
	return nil
}

func (r *rewriter) children(e *xmlin.Element, inline bool) error {
	for {
		t, err := r.in.Next()
		switch {
		case err != nil:
		case t.Kind == xmlin.EndElement:
			return nil
		case t.Kind == xmlin.StartElement && inline:
			err = r.inline()
		case t.Kind == xmlin.StartElement:
			err = r.element(t.Element)
		case t.Kind == xmlin.CharData:
			if inline && len(bytes.TrimSpace(t.Data)) > 0 {
				err = r.looseText(e)
			}
			r.write(xmlout.Escape(string(t.Data)))
		}
		if err != nil {
			return err
		}
	}
}

func (r *rewriter) looseText(e *xmlin.Element) error {
	if r.space != nsAtom {
		return invalid(e, "%s holds text outside any element", e.Local)
	}
	return r.guard.Text(r.version)
}

func (r *rewriter) inline() error {
	doc, err := r.in.ReadElement()
	if err != nil {
		return err
	}
	_, _ = r.out.Write(doc.Standalone())
	return r.guard.Inline(r.version, doc)
}

func (r *rewriter) value(take func(string) error) error {
	e, err := r.in.ReadElement()
	if err != nil {
		return err
	}
	r.write(xmlout.Escape(e.Text()))
	return take(e.Text())
}

func (r *rewriter) binary() error {
	content := Base64(io.TeeReader(r.in.TextReader(), r.out))
	if err := r.guard.Embedded(r.version, content); err != nil {
		return err
	}
	// Only valid base64 is left in the copy, so it needs no escaping.
	_, err := io.Copy(io.Discard, content)
	return err
}
