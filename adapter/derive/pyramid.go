package derive

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"io"
	"os"
	"path"
)

// A pyramid has all tiles of an image, each a whole JPEG, in a ZIP file without compression.
// That is vips's Deep Zoom form: NAME.dzi gives the size, and a tile is LEVEL/COLUMN_ROW.jpg,
// with the smallest level first. A ZIP file has checksums, and is none until it is whole.
type pyramid struct {
	Grid
	file  *os.File
	close func() error
	tiles map[tile]span
	// length is that of the file, and kept says that the store has it.
	length int64
	kept   bool
}

type span struct {
	offset           int64
	length, checksum uint32
}

// errDamaged is the failure of a pyramid, and not of its image.
var errDamaged = errors.New("the tiles on disk are damaged")

const tileName, maxTileBytes = "%d/%d_%d.jpg", 4 * TileSize * TileSize

// descriptor is the content of NAME.dzi.
type descriptor struct {
	Size struct {
		Width  int32 `xml:",attr"`
		Height int32 `xml:",attr"`
	}
}

// readPyramid finds the tiles in a file.
func readPyramid(file *os.File) (*pyramid, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(file, info.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	p := &pyramid{Grid: gridOf(archive), file: file, close: file.Close, tiles: map[tile]span{}, length: info.Size()}
	if p.X <= 0 || p.Y <= 0 {
		return nil, fmt.Errorf("%w: they have no size", errDamaged)
	}
	levels := p.Levels()
	for _, f := range archive.File {
		var t tile
		if _, err := fmt.Sscanf(path.Base(path.Dir(f.Name))+"/"+path.Base(f.Name), tileName, &t.level, &t.X, &t.Y); err != nil {
			continue
		}
		t.level = len(levels) - 1 - t.level
		if offset, err := f.DataOffset(); err == nil && t.level >= 0 && !p.bounds(t).Empty() && f.CompressedSize64 <= maxTileBytes {
			p.tiles[t] = span{offset, uint32(f.CompressedSize64), f.CRC32}
		}
	}
	missing := -len(p.tiles)
	for _, size := range levels {
		missing += ((size.X-1)/TileSize + 1) * ((size.Y-1)/TileSize + 1)
	}
	if missing != 0 {
		return nil, fmt.Errorf("%w: %d are missing", errDamaged, missing)
	}
	return p, nil
}

// gridOf returns the zero Grid if the descriptor cannot be read.
func gridOf(archive *zip.Reader) Grid {
	for _, f := range archive.File {
		if path.Ext(f.Name) != ".dzi" {
			continue
		}
		content, err := f.Open()
		if err != nil {
			break
		}
		data, err := io.ReadAll(io.LimitReader(content, 1<<10))
		content.Close()
		var d descriptor
		if err == nil && xml.Unmarshal(data, &d) == nil {
			return Grid{int(d.Size.Width), int(d.Size.Height)}
		}
	}
	return Grid{}
}

func (p *pyramid) read(t tile) ([]byte, error) {
	s := p.tiles[t]
	data := make([]byte, s.length)
	if _, err := p.file.ReadAt(data, s.offset); err != nil || crc32.ChecksumIEEE(data) != s.checksum {
		return nil, errors.Join(errDamaged, err)
	}
	return data, nil
}

// A pyramidWriter writes what vips would. Its first failure is that of close.
type pyramidWriter struct {
	archive *zip.Writer
	top     int
	err     error
}

func newPyramidWriter(to io.Writer, size image.Point) *pyramidWriter {
	w := &pyramidWriter{archive: zip.NewWriter(to), top: len(Grid(size).Levels()) - 1}
	w.file("image.dzi", fmt.Appendf(nil, `<Image><Size Width="%d" Height="%d"/></Image>`, size.X, size.Y))
	return w
}

func (w *pyramidWriter) add(t tile, data []byte) {
	w.file(fmt.Sprintf(tileName, w.top-t.level, t.X, t.Y), data)
}

func (w *pyramidWriter) file(name string, data []byte) {
	if w.err != nil {
		return
	}
	var content io.Writer
	if content, w.err = w.archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store}); w.err == nil {
		_, w.err = content.Write(data)
	}
}

func (w *pyramidWriter) close() error { return errors.Join(w.err, w.archive.Close()) }
