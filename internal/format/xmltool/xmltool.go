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
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"time"

	"hatband/internal/format/xmlin"
)

var (
	// ErrMissingTool means that xmllint or xsltproc is not installed.
	ErrMissingTool = errors.New("a program is missing")
	// ErrRefused means that a schema or stylesheet would reach outside itself.
	ErrRefused = errors.New("refused")
	// ErrInvalid means that an input is malformed, uses an external entity,
	// does not compile, or fails when it runs.
	ErrInvalid = errors.New("invalid")
	// ErrLimit means that a run took too much time or memory, or produced too much.
	ErrLimit = errors.New("limit exceeded")
)

const (
	maxOutput   = 32 << 20
	maxMessages = 64 << 10

	documentFile = "document.xml"
)

var (
	timeLimit          = 20 * time.Second
	memoryLimit uint64 = 2 << 30
	slots              = make(chan struct{}, max(runtime.GOMAXPROCS(0), 2))
)

// A tool is a program and the package that has it.
type tool struct{ name, pkg string }

var (
	xmllint  = tool{"xmllint", "libxml2-utils (libxml2 outside Debian and Ubuntu)"}
	xsltproc = tool{"xsltproc", "xsltproc (libxslt outside Debian and Ubuntu)"}
)

// An outcome is what a tool that ran to its end left behind.
type outcome struct {
	status   int
	output   []byte
	messages string
}

// run runs the tool in a new folder that holds the files.
func (t tool) run(ctx context.Context, files map[string][]byte, args ...string) (outcome, error) {
	program, err := exec.LookPath(t.name)
	if err != nil {
		return outcome{}, fmt.Errorf("%w: %s is not in the PATH; install the package %s", ErrMissingTool, t.name, t.pkg)
	}
	select {
	case slots <- struct{}{}:
		defer func() { <-slots }()
	case <-ctx.Done():
		return outcome{}, ctx.Err()
	}
	dir, err := os.MkdirTemp("", "hatband-xml-")
	if err != nil {
		return outcome{}, err
	}
	defer os.RemoveAll(dir)
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			return outcome{}, err
		}
	}
	return t.execute(ctx, program, dir, args)
}

// Short of memory, libxml2 says so but goes on, and may end with status 0 and a
// wrong result. What follows a quote is the text of a document.
var outOfMemory = regexp.MustCompile(`(?mi)^[^'\n]*(memory allocation failed|out of memory)`)

func (t tool) execute(parent context.Context, program, dir string, args []string) (outcome, error) {
	ctx, cancel := context.WithTimeout(parent, timeLimit)
	defer cancel()
	stdout := &capped{limit: maxOutput, onFull: cancel}
	stderr := &capped{limit: maxMessages, onFull: func() {}}
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, stdout, stderr
	// None of our secrets, and none of the system's catalogs.
	cmd.Env = []string{"XML_CATALOG_FILES=", "LC_ALL=C"}
	if err := cmd.Start(); err != nil {
		return outcome{}, fmt.Errorf("start %s: %w", t.name, err)
	}
	restrain(cmd.Process.Pid)
	err := cmd.Wait()

	status := cmd.ProcessState.ExitCode()
	messages := strings.ToValidUTF8(string(stderr.data), "\uFFFD")
	switch {
	case parent.Err() != nil:
		return outcome{}, parent.Err()
	case stdout.full:
		return outcome{}, fmt.Errorf("%w: %s wrote more than %d MiB", ErrLimit, t.name, maxOutput>>20)
	case err != nil && ctx.Err() != nil:
		return outcome{}, fmt.Errorf("%w: %s ran for more than %v", ErrLimit, t.name, timeLimit)
	case outOfMemory.MatchString(messages):
		return outcome{}, fmt.Errorf("%w: %s ran out of memory", ErrLimit, t.name)
	case err == nil && stderr.full:
		return outcome{}, fmt.Errorf("%w: %s wrote more than %d KiB of messages", ErrLimit, t.name, maxMessages>>10)
	case err != nil && status <= 0:
		return outcome{}, fmt.Errorf("%s: %w: %s", t.name, err, summary(messages))
	}
	return outcome{status, stdout.data, messages}, nil
}

// capped keeps the first bytes that are written to it.
type capped struct {
	limit  int
	onFull func()
	data   []byte
	full   bool
}

func (c *capped) Write(p []byte) (int, error) {
	room := c.limit - len(c.data)
	if len(p) > room {
		c.full = true
		c.onFull()
	}
	c.data = append(c.data, p[:min(len(p), room)]...)
	return len(p), nil
}

// summary turns a tool's messages into one short line.
func summary(messages string) string {
	const limit = 600
	line := strings.Join(strings.Fields(messages), " ")
	if len(line) > limit {
		return strings.ToValidUTF8(line[:limit], "") + "…"
	}
	return line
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
