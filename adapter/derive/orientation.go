package derive

import (
	"bytes"
	"encoding/binary"
	"image"
	"io"
)

// orientation reads from a JPEG's Exif how the camera was held: 1 to 8, or 0.
func orientation(file io.ReaderAt) int {
	const orientationTag, entrySize = 0x112, 12
	head := make([]byte, 64<<10)
	n, _ := file.ReadAt(head, 0) // A short file is no fault.
	_, exif, found := bytes.Cut(head[:n], []byte("Exif\x00\x00"))
	if !found || head[0] != 0xff || len(exif) < 8 {
		return 0
	}
	var order binary.ByteOrder = binary.BigEndian
	if exif[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := int64(order.Uint32(exif[4:]))
	if directory+2 > int64(len(exif)) {
		return 0
	}
	entries := exif[directory+2:]
	for range min(int(order.Uint16(exif[directory:])), len(entries)/entrySize) {
		if order.Uint16(entries) == orientationTag {
			return int(order.Uint16(entries[8:]))
		}
		entries = entries[entrySize:]
	}
	return 0
}

// turned sets an image upright.
func turned(m *image.RGBA, orientation int) *image.RGBA {
	if orientation < 2 || orientation > 8 {
		return m
	}
	size := m.Rect.Size()
	if orientation > 4 {
		size.X, size.Y = size.Y, size.X
	}
	upright := image.NewRGBA(image.Rectangle{Max: size})
	for y := range m.Rect.Dy() {
		for x := range m.Rect.Dx() {
			to := image.Pt(x, y)
			if orientation > 4 {
				to = image.Pt(y, x)
			}
			if orientation%4 >= 2 {
				to.X = size.X - 1 - to.X
			}
			if orientation%4 == 3 || orientation%4 == 0 {
				to.Y = size.Y - 1 - to.Y
			}
			upright.SetRGBA(to.X, to.Y, m.RGBAAt(x, y))
		}
	}
	return upright
}
