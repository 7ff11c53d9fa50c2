package apim

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"

	"hatband/internal/format/zipin"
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
	reader, err := zipin.Open(r, size, limit)
	if errors.Is(err, zipin.ErrTooLarge) {
		return nil, fmt.Errorf("its directory has more than %d bytes, which is Hatband's max-xml-size", limit)
	} else if err != nil {
		return nil, err
	}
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
