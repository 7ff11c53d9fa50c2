package mets

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// listedFile is a file of the fileSec.
type listedFile struct {
	*File
	element *xmlin.Element
	placed  bool
}

func (r *reader) readFiles(parent *xmlin.Element) error {
	for _, e := range parent.Children {
		if e.Is(r.space, "file") {
			if err := r.readFile(e); err != nil {
				return err
			}
		} else if !e.Is(r.space, "fileGrp") {
			continue
		}
		if err := r.readFiles(e); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readFile(e *xmlin.Element) (err error) {
	id := cmp.Or(attr(e, "ID"), "file-"+strconv.Itoa(len(r.files)+1))
	if other := r.fileByID[id]; other != nil {
		return invalid(e.Line, "the file ID %q is used in line %d too", id, other.Line)
	}
	f := &File{ID: Unescape(id), MIMEType: attr(e, "MIMETYPE"), Line: e.Line, Sections: r.claim(nil, e)}
	for _, location := range e.All(r.space, "FLocat") {
		f.Location = cmp.Or(f.Location, hrefOf(location))
		f.Name = cmp.Or(f.Name, location.Attr(xmlin.Any, "title"), attr(location, "TITLE"))
	}
	if f.Content, err = r.contentOf(e.Child(r.space, "FContent")); err != nil {
		return invalid(e.Line, "the content of file %q %v", id, err)
	}
	if f.Fixity, err = fixityOf(e); err != nil {
		return err
	}
	for _, stream := range e.All(r.space, "stream") {
		if err := r.readStream(f, stream); err != nil {
			return err
		}
	}
	listed := &listedFile{File: f, element: e}
	r.files, r.fileByID[id] = append(r.files, listed), listed
	return nil
}

func (r *reader) contentOf(content *xmlin.Element) ([]byte, error) {
	if binData := content.Child(r.space, "binData"); binData != nil {
		data, err := base64.StdEncoding.AppendDecode([]byte{}, []byte(strings.Join(strings.Fields(binData.Text()), "")))
		if err != nil {
			return nil, fmt.Errorf("is not base64: %w", err)
		}
		return data, nil
	}
	if xmlData := content.Child(r.space, "xmlData"); xmlData != nil {
		return append([]byte{}, xmlData.Content()...), nil
	}
	if len(content.Elements()) > 0 || strings.TrimSpace(content.Text()) != "" {
		return nil, errors.New("lies in neither binData nor xmlData of METS")
	}
	return nil, nil
}

// checksumTypes are those of METS, with the length of a value in hex where that tells the type.
var checksumTypes = map[string]int{
	"MD5": 32, "SHA-1": 40, "SHA-256": 64, "SHA-384": 96, "SHA-512": 128,
	"Adler-32": 0, "CRC32": 0, "HAVAL": 0, "MNP": 0, "TIGER": 0, "WHIRLPOOL": 0,
}

func fixityOf(file *xmlin.Element) (f model.Fixity, err error) {
	if value := strings.ToLower(attr(file, "CHECKSUM")); value != "" {
		given := attr(file, "CHECKSUMTYPE")
		f.Checksum = model.Checksum{Algorithm: given, Value: value}
		for name, length := range checksumTypes {
			if simplified(given) == simplified(name) || given == "" && length == len(value) {
				f.Checksum.Algorithm = name
			}
		}
	}
	if f.Size, err = number(file, "SIZE"); f.Size == 0 && f.Checksum.Value == "" {
		// Java clients write 0 for a size that they do not know.
		f.Size = -1
	}
	return f, err
}

// number returns -1 for an attribute that is absent.
func number(e *xmlin.Element, name string) (int64, error) {
	text := attr(e, name)
	if text == "" {
		return -1, nil
	}
	n, err := strconv.ParseInt(text, 10, 63)
	if err != nil || n < 0 {
		return 0, invalid(e.Line, "%s must be a number of bytes, but is %q", name, text)
	}
	return n, nil
}

func (r *reader) readStream(f *File, e *xmlin.Element) error {
	b := &Bitstream{Sections: r.claim(nil, e)}
	b.ID, b.Record = Unescape(attr(e, "ID")), attr(e, "OWNERID")
	if streamType := attr(e, "streamType"); strings.Contains(streamType, "/") {
		b.MIMEType = streamType
	}
	if err := b.readRange(e); err != nil {
		return err
	}
	return f.addBitstream(b, e.Line)
}

func (f *File) addBitstream(b *Bitstream, line int) error {
	b.ID = cmp.Or(b.ID, "bitstream-"+strconv.Itoa(len(f.Bitstreams)+1))
	if len(f.Bitstreams) == maxPerOwner {
		return invalid(line, "file %q has more than %d bitstreams; the records of an archive need not be listed", f.ID, maxPerOwner)
	}
	for _, other := range f.Bitstreams {
		if other.ID == b.ID {
			return invalid(line, "file %q has two bitstreams with the ID %q", f.ID, b.ID)
		}
	}
	f.Bitstreams = append(f.Bitstreams, b)
	return nil
}

// readRange takes END as the last byte, as HTTP does.
func (b *Bitstream) readRange(e *xmlin.Element) error {
	if unit := attr(e, "BETYPE"); unit != "" && !strings.EqualFold(unit, "BYTE") {
		return invalid(e.Line, "a bitstream's BETYPE must be BYTE, but is %q", unit)
	}
	begin, err := number(e, "BEGIN")
	if err != nil {
		return err
	}
	end, err := number(e, "END")
	if b.Offset = max(begin, 0); err != nil || end < 0 {
		return err
	}
	if end < begin {
		return invalid(e.Line, "a bitstream ends at byte %d, before it begins at %d", end, begin)
	}
	b.Length = end - b.Offset + 1
	return nil
}
