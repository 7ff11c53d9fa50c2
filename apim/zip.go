package apim

import (
	"archive/zip"
	"fmt"
	"io"
	"slices"
)

// An archive is the ZIP of an ingest, with the entries that its manifest has named.
type archive struct {
	*zip.Reader
	named  []*zip.File
	byName map[string]*zip.File
	used   map[string]bool
}

// openZIP refuses a directory of more than limit bytes, since it is held in memory.
func openZIP(r io.ReaderAt, size, limit int64) (*archive, error) {
	// The reader looks for the directory's end in the last 64 KiB.
	directory := &directoryReader{ReaderAt: r, left: limit + 128<<10, limit: limit}
	reader, err := zip.NewReader(directory, size)
	if err != nil {
		return nil, err
	}
	directory.read = true
	a := &archive{Reader: reader, byName: make(map[string]*zip.File), used: make(map[string]bool)}
	for _, file := range slices.Backward(reader.File) { // Of two with one name, the first counts.
		a.byName[file.Name] = file
	}
	return a, nil
}

// use returns the entry of a name, or nil.
func (a *archive) use(name string) *zip.File {
	file := a.byName[name]
	if file != nil && !a.used[name] {
		a.named, a.used[name] = append(a.named, file), true
	}
	return file
}

type directoryReader struct {
	io.ReaderAt
	left, limit int64
	read        bool
}

func (d *directoryReader) ReadAt(p []byte, offset int64) (int, error) {
	if d.left -= int64(len(p)); d.left < 0 && !d.read {
		return 0, fmt.Errorf("its directory has more than %d bytes, which is Hatband's max-xml-size", d.limit)
	}
	return d.ReaderAt.ReadAt(p, offset)
}
