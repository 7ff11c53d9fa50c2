package riquery

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

type kind int

const (
	end kind = iota
	iri
	variable
	literal
	name // with a prefix
	word
	mark
)

type token struct {
	kind
	text string
}

func (t token) is(texts ...string) bool {
	return (t.kind == word || t.kind == mark) && slices.Contains(texts, strings.ToLower(t.text))
}

const (
	iriPattern  = "<[^<>\"'{}|^`\\\\\\s]*>"
	namePattern = `(?:[A-Za-z][\w-]*)?:(?:[\w.-]*[\w-])?`
	// SPARQL replaces \u before it parses, so an escape of ASCII could end a string.
	escape = `\\[tnrbf"'\\]|\\u(?:00[89a-fA-F]|0[1-9a-fA-F][0-9a-fA-F]|[1-9a-fA-F][0-9a-fA-F]{2})[0-9a-fA-F]`
)

// tokenPattern has a group for each kind, in their order.
var tokenPattern = regexp.MustCompile(`^(?:(` + iriPattern + `)|([?$]\w+)` +
	`|((?:"(?:[^"\\\r\n]|` + escape + `)*"|'(?:[^'\\\r\n]|` + escape + `)*')` +
	`(?:@[A-Za-z][A-Za-z0-9-]*|\^\^(?:` + iriPattern + `|` + namePattern + `))?|\d+(?:\.\d+)?)` +
	`|(` + namePattern + `)|([A-Za-z_]\w*)|(&&|\|\||[<>!]=|[^"'\\]))`)

func scan(query string) ([]token, error) {
	var tokens []token
	for {
		query = strings.TrimLeft(query, " \t\r\n")
		if query == "" {
			return tokens, nil
		}
		if query[0] == '#' {
			query = strings.TrimLeftFunc(query, func(r rune) bool { return r != '\r' && r != '\n' })
			continue
		}
		groups := tokenPattern.FindStringSubmatch(query)
		if groups == nil || strings.HasPrefix(query, `"""`) || strings.HasPrefix(query, "'''") {
			return nil, fmt.Errorf("the string or escape at %.20q is not supported", query)
		}
		tokens = append(tokens, token{kind(1 + slices.Index(groups[1:], groups[0])), groups[0]})
		query = query[len(groups[0]):]
	}
}

var escapes = regexp.MustCompile(escape)

// unescape returns the text of a string that has been scanned.
func unescape(text string) string {
	return escapes.ReplaceAllStringFunc(text, func(escaped string) string {
		if r, _, _, err := strconv.UnquoteChar(escaped, 0); err == nil {
			return string(r)
		}
		return escaped[1:] // a quotation mark
	})
}

var ownGraph = regexp.MustCompile(`^<(?:rmi://localhost/fedora)?#[\w-]+>$`)

// Check refuses a query that names a graph outside the index, which Fedora would fetch.
func Check(query string) error {
	tokens, err := scan(query)
	if err != nil {
		return err
	}
	inFrom := false
	for i, t := range tokens {
		afterKeyword := i > 0 && (tokens[i-1].is("graph") || tokens[i-1].is("in") && !t.is("("))
		switch {
		case t.is("base", "service", "load", "alias", "insert", "delete", "create", "drop", "backup", "restore", "export", "apply"):
			return fmt.Errorf("%s is not supported", t.text)
		case t.is("from", "where", "{") && !afterKeyword:
			inFrom = t.is("from")
		case inFrom && t.is("named", "and", "or", "(", ")"):
		case (inFrom || afterKeyword) && !ownGraph.MatchString(t.text):
			return fmt.Errorf("the graph %s is not one of the index, such as <#ri>", t.text)
		}
	}
	return nil
}
