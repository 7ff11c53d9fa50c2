package rdf

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"hatband/internal/format/xmlin"
)

// notInIRI is what an IRI must escape, besides control characters.
const notInIRI = " <>\"{}|^`\\"

var languageTag = regexp.MustCompile(`^[a-zA-Z]+(-[a-zA-Z0-9]+)*`)

// ReadNTriples reads an N-Triples document: in UTF-8, or in UTF-16 if it has a
// byte-order mark.
func ReadNTriples(r io.Reader) (Graph, error) {
	var g Graph
	lines := bufio.NewReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	for number := 0; ; {
		text, err := lines.ReadString('\n')
		if err != nil && err != io.EOF {
			return nil, err
		}
		for line := range strings.SplitSeq(strings.TrimRight(text, "\r\n"), "\r") {
			number++
			if err := readLine(&g, line); err != nil {
				return nil, fmt.Errorf("%w: line %d: %w", ErrSyntax, number, err)
			}
		}
		if err == io.EOF {
			return g, nil
		}
	}
}

func skipSpace(s string) string { return strings.TrimLeft(s, " \t") }

func isBlankLine(s string) bool {
	s = skipSpace(s)
	return s == "" || s[0] == '#'
}

func readLine(g *Graph, line string) (err error) {
	if isBlankLine(line) {
		return nil
	}
	var t Triple
	for _, term := range []*Term{&t.Subject, &t.Predicate, &t.Object} {
		if *term, line, err = cutTerm(skipSpace(line)); err != nil {
			return err
		}
	}
	if rest, ok := strings.CutPrefix(skipSpace(line), "."); !ok || !isBlankLine(rest) {
		return fmt.Errorf("a full stop and the end of the line are expected at %.20q", line)
	}
	*g = append(*g, t)
	return t.check()
}

func cutTerm(s string) (Term, string, error) {
	switch {
	case strings.HasPrefix(s, "<"):
		iri, rest, err := cutDelimited(s, '>')
		return IRI(iri), rest, err
	case strings.HasPrefix(s, `"`):
		return cutLiteral(s)
	case strings.HasPrefix(s, "_:"):
		label := labelPrefix(s[2:])
		return Blank(label), s[2+len(label):], nil
	}
	return Term{}, "", fmt.Errorf("an IRI, blank node or literal is expected at %.20q", s)
}

// labelPrefix returns the longest blank node label that s starts with.
func labelPrefix(s string) string {
	for i, r := range s {
		if !xmlin.IsNameChar(r) || i == 0 && !xmlin.IsNameStart(r) && (r < '0' || r > '9') {
			s = s[:i]
			break
		}
	}
	return strings.TrimRight(s, ".")
}

func cutLiteral(s string) (Term, string, error) {
	text, rest, err := cutDelimited(s, '"')
	if err != nil {
		return Term{}, "", err
	}
	rest = skipSpace(rest)
	if after, ok := strings.CutPrefix(rest, "@"); ok {
		language := languageTag.FindString(after)
		if language == "" {
			return Term{}, "", fmt.Errorf("a language tag is expected at %.20q", after)
		}
		return LangLiteral(text, language), after[len(language):], nil
	}
	after, ok := strings.CutPrefix(rest, "^^")
	if !ok {
		return Literal(text), rest, nil
	}
	if after = skipSpace(after); !strings.HasPrefix(after, "<") || strings.HasPrefix(after, "<>") {
		return Term{}, "", fmt.Errorf("a datatype is expected at %.20q", after)
	}
	datatype, rest, err := cutDelimited(after, '>')
	return TypedLiteral(text, datatype), rest, err
}

// cutDelimited unescapes the IRI or string that s starts with.
func cutDelimited(s string, closing byte) (value, rest string, err error) {
	var out []byte
	for i := 1; i < len(s); {
		switch c := s[i]; {
		case c == closing:
			return string(out), s[i+1:], nil
		case c == '\\':
			r, size := unescape(s[i:], closing == '"')
			if size == 0 {
				return "", "", fmt.Errorf("the escape at %.12q is not valid", s[i:])
			}
			out, i = utf8.AppendRune(out, r), i+size
		case closing == '>' && mustEscapeInIRI(c):
			return "", "", fmt.Errorf("an IRI cannot contain %q", c)
		default:
			out, i = append(out, c), i+1
		}
	}
	return "", "", errors.New("the closing " + string(rune(closing)) + " is missing")
}

func mustEscapeInIRI(c byte) bool {
	return c < ' ' || strings.IndexByte(notInIRI, c) >= 0
}

// unescape returns the character and length of the escape that s starts with,
// or a length of 0.
func unescape(s string, inString bool) (rune, int) {
	if len(s) < 2 {
		return 0, 0
	}
	if i := strings.IndexByte(`tbnrf"'\`, s[1]); i >= 0 && inString {
		return rune("\t\b\n\r\f\"'\\"[i]), 2
	}
	r, size := hexEscape(s)
	// Java programs, Fedora among them, escape each half of a surrogate pair.
	if utf16.IsSurrogate(r) {
		low, lowSize := hexEscape(s[size:])
		if pair := utf16.DecodeRune(r, low); pair != utf8.RuneError {
			return pair, size + lowSize
		}
	}
	if !utf8.ValidRune(r) {
		return 0, 0
	}
	return r, size
}

func hexEscape(s string) (rune, int) {
	size := len(`\u0000`)
	if strings.HasPrefix(s, `\U`) {
		size = len(`\U00000000`)
	} else if !strings.HasPrefix(s, `\u`) {
		return 0, 0
	}
	if len(s) < size {
		return 0, 0
	}
	n, err := strconv.ParseUint(s[2:size], 16, 21)
	if err != nil {
		return 0, 0
	}
	return rune(n), size
}
