package cql

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind int

const (
	end tokenKind = iota
	word
	quoted
	comparison
	punctuation
)

type token struct {
	kind   tokenKind
	text   string
	offset int
}

// is reports whether the token is one of the given keywords or symbols.
func (t token) is(texts ...string) bool {
	return t.kind != quoted && slices.ContainsFunc(texts, func(s string) bool { return strings.EqualFold(s, t.text) })
}

func (t token) isOperator() bool { return t.is("and", "or", "not", "prox") }

// isString holds for keywords too: they are terms wherever a term must stand.
func (t token) isString() bool { return t.kind == word || t.kind == quoted }

func (t token) isPlainString() bool { return t.isString() && !t.isOperator() && !t.is("sortby") }

func (t token) String() string {
	if t.kind == end {
		return "the end of the query"
	}
	return strconv.Quote(t.text)
}

func scan(query string) ([]token, error) {
	var tokens []token
	for rest := query; ; {
		rest = strings.TrimLeftFunc(rest, unicode.IsSpace)
		t := token{offset: len(query) - len(rest)}
		n := 1
		switch {
		case rest == "":
			return append(tokens, t), nil
		case strings.IndexByte("()/", rest[0]) >= 0:
			t.kind = punctuation
		case strings.IndexByte("=<>", rest[0]) >= 0:
			t.kind = comparison
			if len(rest) > 1 && slices.Contains([]string{"==", "<>", "<=", ">="}, rest[:2]) {
				n = 2
			}
		case rest[0] == '"':
			t.kind = quoted
			n = 2 + span(rest[1:], func(r rune) bool { return r == '"' })
			if n > len(rest) {
				return nil, errorAt(BadQuotes, query, t, "this quotation mark is never closed")
			}
		default:
			t.kind = word
			n = span(rest, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`()/=<>"`, r) })
			if n > len(rest) {
				return nil, errorAt(SyntaxError, query, t, "a backslash ends the query")
			}
		}
		t.text, rest = rest[:n], rest[n:]
		if t.kind == quoted {
			t.text = t.text[1 : n-1]
		}
		tokens = append(tokens, t)
	}
}

// span returns the length of s up to the first unescaped character at which to
// stop. It exceeds len(s) if s ends within an escape.
func span(s string, stop func(rune) bool) int {
	escaped := false
	for i, r := range s {
		if !escaped && stop(r) {
			return i
		}
		escaped = !escaped && r == '\\'
	}
	if escaped {
		return len(s) + 1
	}
	return len(s)
}

func errorAt(code Code, query string, t token, message string) error {
	position := strconv.Itoa(utf8.RuneCountInString(query[:t.offset]) + 1)
	return Errorf(code, position, "at character %s of the query: %s", position, message)
}
