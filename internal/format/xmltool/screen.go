package xmltool

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

const (
	xsltNamespace      = "http://www.w3.org/1999/XSL/Transform"
	functionsNamespace = "http://exslt.org/functions"
)

var xsltElements = strings.Fields(`apply-imports apply-templates attribute attribute-set call-template choose
	comment copy copy-of decimal-format element fallback for-each if import include key message namespace-alias
	number otherwise output param preserve-space processing-instruction sort strip-space stylesheet template text
	transform value-of variable when with-param`)

// fileElements are the elements of libxslt that read or write a file.
var fileElements = map[string][]string{
	xsltNamespace:                               {"import", "include", "document", "result-document", "import-schema"},
	"http://exslt.org/common":                   {"document"},
	"http://icl.com/saxon":                      {"output"},
	"http://www.jclark.com/xt":                  {"document"},
	"http://xml.apache.org/xalan/redirect":      {"write"},
	"org.apache.xalan.xslt.extensions.Redirect": {"write"},
}

// These patterns go by spelling, not by XPath's grammar, because libxslt is
// laxer than the grammar: it reads "1 ordocument(…)" as a call, and a prefix may
// be bound outside its scope. So they refuse a little more than they must.
var (
	literal       = regexp.MustCompile(`'[^']*'|"[^"]*"`)
	documentCall  = regexp.MustCompile(`([\w.:-]*document)\s*\((\s*(?:''|"")\s*\))?`)
	prefixedName  = regexp.MustCompile(`[^:]:[A-Za-z_][\w.-]*$`)
	evaluatorCall = regexp.MustCompile(`([\w.-]*:(?:evaluate|eval|expression|map|closure))\s*\(`)
)

// screen refuses a stylesheet that could read or write anything but its input,
// its output and itself, and one that needs a later XSLT.
func screen(root *xmlin.Element) error {
	elements := slices.AppendSeq([]*xmlin.Element{root}, root.Descendants())
	rebased := slices.ContainsFunc(elements, func(e *xmlin.Element) bool {
		_, ok := e.LookupAttr(xmlin.XMLNamespace, "base")
		return ok
	})
	for _, e := range elements {
		if slices.Contains(fileElements[e.Space], e.Local) {
			return refusal(e, strings.TrimPrefix(e.Prefix+":"+e.Local, ":")+", which reads or writes another file")
		}
		// libxslt would pass over it and leave its part out of the result.
		if e.Space == xsltNamespace && !slices.Contains(xsltElements, e.Local) && e.Child(xsltNamespace, "fallback") == nil {
			return fmt.Errorf("%w stylesheet: xsl:%s on line %d is not part of XSLT 1.0", ErrInvalid, e.Local, e.Line)
		}
		for _, a := range e.Attrs {
			if construct := forbiddenCall(code(e, a), rebased); construct != "" {
				return refusal(e, construct)
			}
		}
	}
	return nil
}

func refusal(e *xmlin.Element, construct string) error {
	return fmt.Errorf("%w: line %d of the stylesheet uses %s", ErrRefused, e.Line, construct)
}

// code returns the part of an attribute that libxslt may evaluate.
func code(e *xmlin.Element, a xmlin.Attr) string {
	if e.Space == xsltNamespace || e.Space == functionsNamespace {
		switch a.Local {
		case "select", "test":
			if strings.Contains(a.Value, "{") && !isInstruction(e) {
				return a.Value
			}
			// Only in a whole expression is it certain where the literals are.
			return literal.ReplaceAllStringFunc(a.Value, func(s string) string {
				if len(s) == 2 {
					return s
				}
				return "'text'"
			})
		case "match", "use", "count", "from", "value":
			return a.Value
		}
	}
	_, template, _ := strings.Cut(a.Value, "{")
	return template
}

// isInstruction reports whether e is sure not to be copied to the result, which
// would make its attributes templates.
func isInstruction(e *xmlin.Element) bool {
	return e.Space == xsltNamespace &&
		slices.Contains([]string{"apply-templates", "copy-of", "for-each", "if", "param", "value-of", "variable", "when", "with-param"}, e.Local)
}

// forbiddenCall names a call that could reach a file, or returns "".
func forbiddenCall(code string, rebased bool) string {
	if call := evaluatorCall.FindStringSubmatch(code); call != nil {
		return call[1] + "(), which runs text as an expression"
	}
	for _, call := range documentCall.FindAllStringSubmatch(code, -1) {
		switch {
		case prefixedName.MatchString(call[1]): // the stylesheet's own function
		case call[2] == "":
			return "document() with an argument other than '', which reads another file"
		case rebased:
			return "document('') together with xml:base, which reads another file"
		}
	}
	return ""
}
