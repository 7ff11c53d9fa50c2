package backup

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// A backup is lines of JSON in ASCII. So it is the same text in whichever
// encoding a shell or an editor saves it, and its checksum still holds.

// maxLineBytes allows for older versions, in which an account has all its grants on one line.
const maxLineBytes = 64 << 20

type lineWriter struct {
	out *bufio.Writer
	sum hash.Hash
}

func newLineWriter(w io.Writer) *lineWriter { return &lineWriter{bufio.NewWriter(w), sha256.New()} }

func (w *lineWriter) write(value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	line := make([]byte, 0, len(text)+1)
	for _, r := range string(text) {
		if r < utf8.RuneSelf {
			line = append(line, byte(r))
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			line = fmt.Appendf(line, `\u%04x`, unit)
		}
	}
	if line = append(line, '\n'); len(line) >= maxLineBytes {
		return fmt.Errorf("an entry is longer than the %d MiB that can be restored", maxLineBytes>>20)
	}
	w.sum.Write(line)
	_, err = w.out.Write(line)
	return err
}

func (w *lineWriter) end() error {
	if err := w.write(entry{End: &trailer{hex.EncodeToString(w.sum.Sum(nil))}}); err != nil {
		return err
	}
	return w.out.Flush()
}

var (
	errEmpty    = errors.New("it is empty")
	errNoBackup = errors.New(`it is not a file that "hatband state backup" wrote`)
	errCutShort = errors.New("it is cut short: its last line, with the checksum, is missing")
)

type lineReader struct {
	lines *bufio.Scanner
	sum   hash.Hash
	// number counts the lines that are not blank.
	number int
}

func newLineReader(r io.Reader) *lineReader {
	lines := bufio.NewScanner(narrowed(r))
	lines.Buffer(nil, maxLineBytes)
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		if i := bytes.IndexAny(data, "\r\n"); i >= 0 {
			return i + 1, data[:i], nil
		}
		return bufio.ScanLines(data, atEOF)
	})
	return &lineReader{lines: lines, sum: sha256.New()}
}

// narrowed knows UTF-16 and UTF-32 by their mark, or by the zeros of an ASCII first character.
func narrowed(r io.Reader) io.Reader {
	in := bufio.NewReader(r)
	head, err := in.Peek(4)
	switch start := string(head); {
	case errors.Is(err, io.EOF):
		return in
	case err != nil:
		return failingReader{err}
	case start[:2] == "\x00\x00":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM).NewDecoder().Reader(in)
	case start[2:] == "\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM).NewDecoder().Reader(in)
	case start[:2] == "\xfe\xff", start[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().Reader(in)
	case start[:2] == "\xff\xfe", start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder().Reader(in)
	}
	return in
}

type failingReader struct{ err error }

func (r failingReader) Read([]byte) (int, error) { return 0, r.err }

// next returns a line that is valid until the next call, or io.EOF.
func (r *lineReader) next() ([]byte, error) {
	for r.lines.Scan() {
		if line := bytes.Trim(r.lines.Bytes(), "\ufeff \t"); len(line) > 0 {
			r.number++
			return line, nil
		}
	}
	if err := r.lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, errNoBackup
	} else if err != nil {
		return nil, err
	}
	return nil, io.EOF
}

func (r *lineReader) count(line []byte) {
	r.sum.Write(line)
	r.sum.Write([]byte{'\n'})
}

func (r *lineReader) header() (h header, err error) {
	line, err := r.next()
	if errors.Is(err, io.EOF) {
		return h, errEmpty
	} else if err != nil {
		return h, err
	}
	r.count(line)
	// A newer format may give the other fields other types.
	if err := json.Unmarshal(line, &h); h.Format == formatName && h.Version > formatVersion {
		return h, fmt.Errorf("a newer Hatband wrote it in format %d, and this one reads up to format %d", h.Version, formatVersion)
	} else if err != nil || h.Format != formatName || h.Version < 1 {
		return h, errNoBackup
	}
	return h, nil
}

// read visits the entries of a backup. Only a nil error says that they were sound.
func read(in io.Reader, visit func(entry) error) (header, error) {
	r := newLineReader(in)
	h, err := r.header()
	for err == nil {
		var e entry
		if e, err = r.entry(); err == nil && e.End != nil {
			return h, r.end(e.End)
		} else if err == nil {
			err = visit(e)
		}
	}
	return h, err
}

func (r *lineReader) entry() (e entry, err error) {
	line, err := r.next()
	if errors.Is(err, io.EOF) {
		return e, errCutShort
	} else if err != nil {
		return e, err
	}
	// JSON's own complaint could quote a part of a hash.
	if json.Unmarshal(line, &e) != nil || e == (entry{}) {
		if _, err := r.next(); errors.Is(err, io.EOF) {
			return e, errCutShort
		} else if err != nil {
			return e, err
		}
		return e, fmt.Errorf("line %d is damaged", r.number-1)
	}
	if e.End == nil {
		r.count(line)
	}
	return e, nil
}

func (r *lineReader) end(t *trailer) error {
	if t.SHA256 != hex.EncodeToString(r.sum.Sum(nil)) {
		return errors.New("it has been changed or damaged: its checksum does not match")
	}
	_, err := r.next()
	if errors.Is(err, io.EOF) {
		return nil
	} else if err == nil {
		err = fmt.Errorf("line %d follows its end", r.number)
	}
	return err
}
