package archive

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// The limits bound the memory of a list, whatever a container decompresses to.
const (
	maxLine     = 64 << 10
	maxListSize = 256 << 20
	recordCost  = 128 // a Record without its text
)

// List reads a container once and returns its records in order. With ErrDamaged
// it also returns the records that lie whole before the damage.
func List(container io.Reader) ([]Record, error) {
	stored := &counter{Reader: bufio.NewReaderSize(container, maxLine)}
	magic, err := stored.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if string(magic) != "\x1f\x8b" {
		return scanner{stored}.records()
	}
	m := &members{stored: stored}
	records, err := scanner{&counter{Reader: bufio.NewReaderSize(m, maxLine)}}.records()
	for i := range records {
		if !m.locate(&records[i]) {
			return records[:i], err
		}
	}
	return records, err
}

// A scanner reads the records of a container that is not, or no longer, gzipped.
type scanner struct{ *counter }

func (s scanner) records() ([]Record, error) {
	header, err := s.format()
	if err != nil {
		return nil, err
	}
	var records []Record
	for size := 0; size < maxListSize; {
		if err := s.skipLineEnds(); errors.Is(err, io.EOF) {
			return records, nil
		} else if err != nil {
			return records, classify(err)
		}
		r, err := s.record(header)
		if err != nil {
			return records, fmt.Errorf("record %d, at byte %d: %w", len(records)+1, r.Position, classify(err))
		}
		records = append(records, r)
		size += recordCost + len(r.ID) + len(r.TargetURI) + len(r.Type) + len(r.MIMEType)
	}
	return nil, fmt.Errorf("the container has too many records to list: more than %d", len(records))
}

// format returns the reader for the headers of this kind of container.
func (s scanner) format() (func(*Record) error, error) {
	start, err := s.Peek(len("filedesc:"))
	switch {
	case bytes.HasPrefix(start, []byte("WARC/")):
		return s.warcHeader, nil
	case string(start) == "filedesc:":
		return s.arcHeader, nil
	case err != nil && !errors.Is(err, io.EOF):
		return nil, classify(err)
	}
	return nil, ErrNotArchive
}

func (s scanner) record(header func(*Record) error) (Record, error) {
	r := Record{Offset: s.n, Position: s.n}
	if err := header(&r); err != nil {
		return r, err
	}
	r.Skip = s.n - r.Position
	_, err := io.CopyN(io.Discard, s.counter, r.Size)
	r.Length = s.n - r.Position
	return r, err
}

// skipLineEnds passes what parts two records. Writers differ in how much that is.
func (s scanner) skipLineEnds() error {
	for {
		next, err := s.Peek(1)
		if err != nil || next[0] != '\r' && next[0] != '\n' {
			return err
		}
		if _, err := s.ReadByte(); err != nil {
			return err
		}
	}
}

func (s scanner) line() (string, error) {
	line, err := s.ReadSlice('\n')
	s.n += int64(len(line))
	if errors.Is(err, bufio.ErrBufferFull) {
		return "", fmt.Errorf("%w: a header line is longer than %d bytes", ErrDamaged, maxLine)
	}
	return strings.TrimRight(string(line), "\r\n"), err
}

func (s scanner) warcHeader(r *Record) error {
	line, err := s.line()
	if err == nil && !strings.HasPrefix(line, "WARC/") {
		return fmt.Errorf("%w: %.40q is not the start of a WARC record", ErrDamaged, line)
	}
	var length string
	wanted := map[string]*string{
		"warc-record-id": &r.ID, "warc-target-uri": &r.TargetURI, "warc-type": &r.Type,
		"content-type": &r.MIMEType, "content-length": &length,
	}
	var field *string
	for err == nil {
		if line, err = s.line(); line == "" {
			break
		}
		if line[0] != ' ' && line[0] != '\t' { // else it continues the line before
			name, value, _ := strings.Cut(line, ":")
			if field = wanted[strings.ToLower(strings.TrimSpace(name))]; field != nil {
				*field, line = "", value
			}
		}
		if field != nil && len(*field) < maxLine {
			*field = strings.TrimSpace(*field + " " + strings.TrimSpace(line))
		}
	}
	if err != nil {
		return err
	}
	r.ID, r.TargetURI = unbracket(r.ID), unbracket(r.TargetURI)
	r.Size, err = parseSize(length)
	return err
}

// arcLine matches the header of ARC 1 and 2: URL, address, date, MIME type, five
// more fields in version 2, length. Crawlers left spaces in URLs and MIME types.
var arcLine = regexp.MustCompile(`^(.+?) \S+ \d{12,17} ([^\s;]*).* (\d+)$`)

func (s scanner) arcHeader(r *Record) error {
	line, err := s.line()
	if err != nil {
		return err
	}
	fields := arcLine.FindStringSubmatch(line)
	if fields == nil {
		return fmt.Errorf("%w: %.40q is not the start of an ARC record", ErrDamaged, line)
	}
	r.TargetURI, r.MIMEType, r.Type = fields[1], fields[2], "resource"
	switch scheme, _, _ := strings.Cut(strings.ToLower(r.TargetURI), ":"); scheme {
	case "filedesc":
		r.Type = scheme
	case "http", "https":
		// The header's type is that of the document inside the response.
		r.Type, r.MIMEType = "response", "application/http; msgtype=response"
	}
	r.Size, err = parseSize(fields[3])
	return err
}

func parseSize(s string) (int64, error) {
	size, err := strconv.ParseInt(s, 10, 64)
	if err != nil || size < 0 {
		return 0, fmt.Errorf("%w: the length %.40q is not a number of bytes", ErrDamaged, s)
	}
	return size, nil
}
