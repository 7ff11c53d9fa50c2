package auditlog

import (
	"errors"
	"os"
)

// file is a path that is opened for each line. So rotation needs no signal, and
// commands can append beside the server.
type file string

// Write returns when the line is on disk.
func (path file) Write(line []byte) (n int, err error) {
	f, err := os.OpenFile(string(path), os.O_RDWR|os.O_APPEND|os.O_CREATE, 0o640)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	if !info.Mode().IsRegular() {
		return f.Write(line)
	}
	// What a full disk has left of a line must not spoil the next one.
	var last [1]byte
	if _, err := f.ReadAt(last[:], info.Size()-1); err == nil && last[0] != '\n' {
		if _, err := f.WriteString("\n"); err != nil {
			return 0, err
		}
	}
	if n, err = f.Write(line); err != nil {
		return n, err
	}
	return n, f.Sync()
}
