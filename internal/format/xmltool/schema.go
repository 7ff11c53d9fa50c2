package xmltool

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"hatband/internal/child"
)

// Exit statuses of xmllint.
const (
	statusNotValid  = 3
	statusBadSchema = 5
)

const maxProblems = 100

// A Problem is one way in which a document breaks a schema.
type Problem struct {
	Line    int // 0 if unknown
	Message string
}

// CheckSchema reports whether a schema compiles. Every schema that it imports,
// includes or redefines, but for that of the xml: namespace, must be in imports,
// which is what [Bundle] returned for it, or nil.
func CheckSchema(ctx context.Context, schema, imports []byte) error {
	// xmllint compiles a schema only for a document.
	_, err := Validate(ctx, schema, imports, []byte("<probe/>"))
	return err
}

// Validate returns the first problems of doc, and none if it is valid. It fails
// for a malformed doc, and for a schema that [CheckSchema] would not accept.
// Schemas that doc itself names are ignored.
func Validate(ctx context.Context, schema, imports, doc []byte) ([]Problem, error) {
	files, err := schemaFiles(schema, imports)
	if err != nil {
		return nil, err
	}
	if files[documentFile], err = normalize(doc); err != nil {
		return nil, err
	}
	out, err := run(ctx, xmllint, files, "--nonet", "--nocatalogs", "--noout", "--huge", "--schema", schemaFile, documentFile)
	if err != nil {
		return nil, err
	}
	switch out.Status {
	case 0:
		return nil, nil
	case statusNotValid:
		return problems(out.Messages), nil
	case statusBadSchema:
		cause, _, _ := strings.Cut(out.Messages, "WXS schema "+schemaFile)
		return nil, fmt.Errorf("%w schema: %s", ErrInvalid, child.Summary(cause))
	default:
		return nil, fmt.Errorf("%w document: xmllint could not check it: %s", ErrInvalid, child.Summary(out.Messages))
	}
}

var problemStart = regexp.MustCompile(`(?m)^document\.xml:(\d+): (?:element \S+ )?Schemas validity error : `)

// problems reads xmllint's messages, each of which may span lines. It returns
// at least one.
func problems(messages string) []Problem {
	messages = strings.TrimSuffix(strings.TrimSpace(messages), documentFile+" fails to validate")
	starts := problemStart.FindAllStringSubmatch(messages, maxProblems)
	if len(starts) == 0 {
		return []Problem{{Message: "the document is not valid: " + child.Summary(messages)}}
	}
	texts := problemStart.Split(messages, maxProblems+2)[1:]
	found := make([]Problem, len(starts))
	for i, start := range starts {
		line, _ := strconv.Atoi(start[1])
		found[i] = Problem{Line: line, Message: child.Summary(texts[i])}
	}
	return found
}
