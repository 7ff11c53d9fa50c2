package xmltool

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"hatband/internal/child"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

const stylesheetFile = "stylesheet.xsl"

// CheckStylesheet reports whether a stylesheet compiles and keeps to itself.
func CheckStylesheet(ctx context.Context, xslt []byte) error {
	_, err := runStylesheet(ctx, xslt, map[string][]byte{}, stylesheetFile)
	return err
}

// Transform applies a stylesheet to doc, with params as strings. The result is
// as the stylesheet's xsl:output asks, so it may be empty or not XML. It fails
// for a stylesheet that [CheckStylesheet] would not accept.
func Transform(ctx context.Context, xslt, doc []byte, params map[string]string) ([]byte, error) {
	doc, err := normalize(doc)
	if err != nil {
		return nil, err
	}
	var args []string
	for _, name := range slices.Sorted(maps.Keys(params)) {
		if !xmlin.IsNCName(name) || !xmlout.Representable(params[name]) {
			return nil, fmt.Errorf("%w parameter %q: XML cannot hold its name or value", ErrInvalid, name)
		}
		args = append(args, "--param", name, stringExpression(params[name]))
	}
	return runStylesheet(ctx, xslt, map[string][]byte{documentFile: doc}, append(args, stylesheetFile, documentFile)...)
}

func runStylesheet(ctx context.Context, xslt []byte, files map[string][]byte, args ...string) ([]byte, error) {
	root, source, err := parse("stylesheet", xslt)
	if err != nil {
		return nil, err
	}
	if err := screen(root); err != nil {
		return nil, err
	}
	files[stylesheetFile] = source
	// No --novalid: the inputs have no DTD, and with it --huge has no effect.
	out, err := run(ctx, xsltproc, files, append([]string{"--nonet", "--nowrite", "--nomkdir", "--huge"}, args...)...)
	if err != nil {
		return nil, err
	}
	if out.Status != 0 {
		return nil, fmt.Errorf("%w stylesheet: %s", ErrInvalid, child.Summary(out.Messages))
	}
	return out.Output, nil
}

// stringExpression spells s in XPath 1.0, whose literals have no escapes.
// xsltproc's --stringparam rejects a value that has both kinds of quote.
func stringExpression(s string) string {
	return `concat('', '` + strings.ReplaceAll(s, `'`, `', "'", '`) + `')`
}
