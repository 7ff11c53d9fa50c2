package xmlin

import (
	"bytes"
	"fmt"
	"io"
	"sync"
	"unicode/utf8"

	"hatband/internal/format/xmlout"
)

const (
	windowSize = 32 << 10
	minRead    = 1 << 10
	whiteSpace = " \t\n\r"
)

var windows = sync.Pool{New: func() any { return new([windowSize]byte) }}

// input is a moving window on a document. What it shows is valid UTF-8, made of
// whole characters that XML allows, with every line ending in one line feed.
type input struct {
	r       io.Reader
	buf     []byte
	rest    []byte // the part of buf that is checked and not yet consumed
	partial []byte // the first bytes of a character whose others are still to come
	afterCR bool
	err     error // why nothing follows rest
	line    int   // of rest[0]
	total   int64 // bytes read so far
	maxHeld int64

	// While an entity's text is in rest, the text around it waits here.
	suspended []suspension
}

type suspension struct {
	rest   []byte
	entity *entity
	depth  int
}

// take consumes n bytes. They stay valid until the next call of more.
func (in *input) take(n int) []byte {
	taken := in.rest[:n]
	in.rest = in.rest[n:]
	if len(in.suspended) == 0 {
		in.line += bytes.Count(taken, []byte{'\n'})
	}
	return taken
}

// more lengthens rest, or reports that it cannot.
func (in *input) more() bool {
	if len(in.suspended) > 0 {
		return false
	}
	had := len(in.rest)
	for in.err == nil && len(in.rest) == had {
		if int64(had) > in.maxHeld {
			in.err = in.errorf(ErrTooLarge, "a tag, comment or declaration is longer than %d bytes", in.maxHeld)
			break
		}
		in.read()
	}
	return len(in.rest) > had
}

func (in *input) read() {
	had := len(in.rest)
	if cap(in.rest)-had < minRead {
		in.makeRoom()
	}
	free := in.rest[had:cap(in.rest)]
	kept := copy(free, in.partial)
	n, err := in.r.Read(free[kept:])
	in.total += int64(n)
	fresh := in.foldLineEnds(free[:kept+n])
	valid := validPrefix(fresh)
	in.rest = in.rest[:had+valid]
	in.partial = append(in.partial[:0], fresh[valid:]...)
	in.err = err
	if utf8.FullRune(in.partial) || len(in.partial) > 0 && in.atEOF() {
		in.err = in.badCharacter()
	}
}

func (in *input) makeRoom() {
	if in.buf == nil {
		in.buf = windows.Get().(*[windowSize]byte)[:]
	}
	if size := 2 * len(in.rest); size > cap(in.buf) {
		in.buf = make([]byte, 0, size)
	}
	in.rest = append(in.buf[:0], in.rest...)
}

// release gives the window to the next document. Nothing may be read after it.
func (in *input) release() {
	if cap(in.buf) == windowSize {
		windows.Put((*[windowSize]byte)(in.buf[:windowSize]))
	}
}

// atEOF compares by identity: a reader's own failure may wrap io.EOF.
func (in *input) atEOF() bool {
	return in.err == io.EOF //nolint:errorlint // see above
}

// foldLineEnds turns CR LF and a lone CR into LF, in place.
func (in *input) foldLineEnds(b []byte) []byte {
	if !in.afterCR && bytes.IndexByte(b, '\r') < 0 {
		return b
	}
	out := b[:0]
	for _, c := range b {
		if c == '\r' {
			out = append(out, '\n')
		} else if c != '\n' || !in.afterCR {
			out = append(out, c)
		}
		in.afterCR = c == '\r'
	}
	return out
}

func validPrefix(b []byte) int {
	for i := 0; i < len(b); {
		if c := b[i]; c-' ' < utf8.RuneSelf-' ' || c == '\n' {
			i++
			continue
		}
		r, size := utf8.DecodeRune(b[i:])
		if r == utf8.RuneError && size == 1 || !xmlout.IsChar(r) {
			return i
		}
		i += size
	}
	return len(b)
}

func (in *input) badCharacter() error {
	line := in.line + bytes.Count(in.rest, []byte{'\n'})
	if r, _ := utf8.DecodeRune(in.partial); r != utf8.RuneError {
		return fmt.Errorf("%w: line %d: the character %U is not allowed", ErrMalformed, line, r)
	}
	return fmt.Errorf("%w: line %d: bytes that are not valid in the document's encoding (UTF-8 unless another is declared)", ErrMalformed, line)
}

// need tries to have n bytes in rest.
func (in *input) need(n int) bool {
	for len(in.rest) < n {
		if !in.more() {
			return false
		}
	}
	return true
}

func (in *input) at(prefix string) bool {
	return in.need(len(prefix)) && string(in.rest[:len(prefix)]) == prefix
}

// find returns the offset just past the first delimiter at or after from, or -1.
func (in *input) find(from int, delimiter string) int {
	for {
		if i := bytes.Index(in.rest[from:], []byte(delimiter)); i >= 0 {
			return from + i + len(delimiter)
		}
		from = max(from, len(in.rest)-len(delimiter)+1)
		if !in.more() {
			return -1
		}
	}
}

// findTagEnd returns the offset just past the first '>' or alternative that is
// outside quotes, or -1.
func (in *input) findTagEnd(alternative byte) int {
	for i := 1; i < len(in.rest) || in.more(); {
		switch c := in.rest[i]; c {
		case '>', alternative:
			return i + 1
		case '"', '\'':
			if i = in.find(i+1, string(rune(c))); i < 0 {
				return -1
			}
		default:
			i++
		}
	}
	return -1
}

func (in *input) errorf(kind error, format string, args ...any) error {
	return fmt.Errorf("%w: line %d: %s", kind, in.line, fmt.Sprintf(format, args...))
}

func (in *input) malformed(format string, args ...any) error {
	return in.errorf(ErrMalformed, format, args...)
}

// unfinished is the error for input that stops inside something.
func (in *input) unfinished(what string) error {
	if len(in.suspended) == 0 && !in.atEOF() {
		return in.err
	}
	return in.malformed("%s is not closed", what)
}
