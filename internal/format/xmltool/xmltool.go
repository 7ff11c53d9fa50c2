// Package xmltool validates against XML Schemas with xmllint and runs XSLT 1.0
// with xsltproc. It is a part of the Hatband service, not a library.
//
// The tools never see a caller's bytes. They run in a folder of their own on
// copies that xmlin has freed of DOCTYPEs and entities, after every construct
// that names another file has been refused or pointed into that folder.
package xmltool

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"hatband/internal/child"
	"hatband/internal/format/xmlin"
)

var (
	// ErrMissingTool means that xmllint or xsltproc is not installed.
	ErrMissingTool = child.ErrMissing
	// ErrRefused means that a schema or stylesheet would reach outside itself.
	ErrRefused = errors.New("refused")
	// ErrInvalid means that an input is malformed, uses an external entity,
	// does not compile, or fails when it runs.
	ErrInvalid = errors.New("invalid")
	// ErrLimit means that a run took too much time or memory, or produced too much.
	ErrLimit = child.ErrLimit
)

const (
	maxOutput = 32 << 20

	documentFile = "document.xml"
)

var (
	timeLimit          = 20 * time.Second
	memoryLimit uint64 = 2 << 30
	slots              = child.NewSlots(1)
)

var (
	xmllint  = child.Program{Name: "xmllint", Package: "libxml2-utils (libxml2 outside Debian and Ubuntu)"}
	xsltproc = child.Program{Name: "xsltproc", Package: "xsltproc (libxslt outside Debian and Ubuntu)"}
)

// Short of memory, libxml2 says so but goes on, and may end with status 0 and a
// wrong result. What follows a quote is the text of a document.
var outOfMemory = regexp.MustCompile(`(?mi)^[^'\n]*(memory allocation failed|out of memory)`)

// run runs a tool in a new folder that holds the files.
func run(ctx context.Context, tool child.Program, files map[string][]byte, args ...string) (child.Outcome, error) {
	done, err := slots.Take(ctx)
	if err != nil {
		return child.Outcome{}, err
	}
	defer done()
	dir, err := os.MkdirTemp("", "hatband-xml-")
	if err != nil {
		return child.Outcome{}, err
	}
	defer os.RemoveAll(dir)
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			return child.Outcome{}, err
		}
	}
	out, err := tool.Run(ctx, child.Job{
		Limits: child.Limits{Time: timeLimit, Memory: memoryLimit, Output: maxOutput},
		Args:   args, Dir: dir, Env: []string{"XML_CATALOG_FILES="}, // none of the system's catalogs
	})
	switch {
	case outOfMemory.MatchString(out.Messages):
		return child.Outcome{}, fmt.Errorf("%w: %s ran out of memory", ErrLimit, tool.Name)
	case out.Status == 0 && out.Talkative:
		return child.Outcome{}, fmt.Errorf("%w: %s wrote more than %d KiB of messages", ErrLimit, tool.Name, child.MaxMessages>>10)
	}
	return out, err
}

// normalize returns doc as UTF-8 without a DOCTYPE, with its root element still
// on the same line, so that the tools' line numbers hold.
func normalize(doc []byte) ([]byte, error) {
	clean, err := xmlin.Normalize(doc)
	if err != nil {
		return nil, unreadable("document", err)
	}
	return append(blankLines(rootLine(doc)-rootLine(clean)), clean...), nil
}

func rootLine(doc []byte) int {
	root, err := xmlin.NewDecoder(bytes.NewReader(doc), xmlin.Stored()).Root()
	if err != nil {
		return 1
	}
	return root.Line
}

// parse reads a schema or stylesheet, and returns its root element both as a
// tree and as source. What stands before the root is left out, for xsltproc
// would obey an xml-stylesheet instruction there.
func parse(what string, doc []byte) (*xmlin.Element, []byte, error) {
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		return nil, nil, unreadable(what, err)
	}
	return root, append(blankLines(root.Line-1), root.Standalone()...), nil
}

func blankLines(n int) []byte {
	return bytes.Repeat([]byte("\n"), max(n, 0))
}

func unreadable(what string, err error) error {
	return fmt.Errorf("%w %s: %w", ErrInvalid, what, err)
}
