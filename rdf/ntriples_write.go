package rdf

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"
)

// WriteNTriples writes g in UTF-8, one triple a line.
func WriteNTriples(w io.Writer, g Graph) error {
	for _, t := range g {
		if err := t.check(); err != nil {
			return unwritable(t, err)
		}
	}
	out := bufio.NewWriter(w)
	for _, t := range g {
		if _, err := out.Write(append(appendTriple(out.AvailableBuffer(), t), '\n')); err != nil {
			return err
		}
	}
	return out.Flush()
}

func unwritable(t Triple, reason error) error {
	return fmt.Errorf("%w: %w, in %.200s %.200s %.200s", ErrUnwritable, reason, t.Subject, t.Predicate, t.Object)
}

// check reports what keeps t from being a triple in any syntax.
func (t Triple) check() error {
	if t.Subject.Kind == KindLiteral {
		return errors.New("a subject cannot be a literal")
	}
	if t.Predicate.Kind != KindIRI {
		return errors.New("a predicate must be an IRI")
	}
	return cmp.Or(t.Subject.check(), t.Predicate.check(), t.Object.check())
}

func (t Term) check() error {
	switch {
	case t.Kind < KindIRI || t.Kind > KindBlank:
		return errors.New("a term has no kind")
	case !utf8.ValidString(t.Value) || !utf8.ValidString(t.Datatype):
		return errors.New("a term is not valid UTF-8")
	case t.Kind != KindLiteral && t.Datatype+t.Language != "":
		return errors.New("only a literal can have a datatype or language")
	case t.Kind == KindIRI && !isAbsolute(t.Value):
		return fmt.Errorf("the IRI %.200q is not absolute", t.Value)
	case t.Kind == KindBlank && (t.Value == "" || labelPrefix(t.Value) != t.Value):
		return fmt.Errorf("%.80q is not a blank node label", t.Value)
	case t.Datatype != "" && t.Language != "":
		return errors.New("a literal cannot have both a datatype and a language")
	case t.Datatype != "" && !isAbsolute(t.Datatype):
		return fmt.Errorf("the datatype %.200q is not absolute", t.Datatype)
	case t.Language != "" && languageTag.FindString(t.Language) != t.Language:
		return fmt.Errorf("%.80q is not a language tag", t.Language)
	}
	return nil
}

func appendTriple(b []byte, t Triple) []byte {
	b = append(appendTerm(b, t.Subject), ' ')
	b = append(appendTerm(b, t.Predicate), ' ')
	return append(appendTerm(b, t.Object), " ."...)
}

func appendTerm(b []byte, t Term) []byte {
	switch t.Kind {
	case KindIRI:
		return appendIRI(b, t.Value)
	case KindBlank:
		return append(append(b, "_:"...), t.Value...)
	}
	b = appendString(b, t.Value)
	if t.Language != "" {
		return append(append(b, '@'), t.Language...)
	}
	if t.Datatype != "" {
		return appendIRI(append(b, "^^"...), t.Datatype)
	}
	return b
}

func appendIRI(b []byte, iri string) []byte {
	b = append(b, '<')
	for i := range len(iri) {
		if c := iri[i]; mustEscapeInIRI(c) {
			b = fmt.Appendf(b, `\u%04X`, c)
		} else {
			b = append(b, c)
		}
	}
	return append(b, '>')
}

func appendString(b []byte, s string) []byte {
	b = append(b, '"')
	for i := range len(s) {
		switch c := s[i]; {
		case c == '"' || c == '\\':
			b = append(b, '\\', c)
		case c == '\n':
			b = append(b, `\n`...)
		case c == '\r':
			b = append(b, `\r`...)
		case c == '\t':
			b = append(b, `\t`...)
		case c < ' ' || c == 0x7F:
			b = fmt.Appendf(b, `\u%04X`, c)
		default:
			b = append(b, c)
		}
	}
	return append(b, '"')
}
