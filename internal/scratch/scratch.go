// Package scratch makes temporary files that do not outlive the process. It is a
// part of the service, not a library.
package scratch

import "os"

// A File is gone once it is closed. Where an open file can be unlinked, it is
// also gone when the process is killed.
type File struct {
	*os.File
	unlinked bool
}

// New creates a File in dir, or in the system's temporary folder if dir is empty.
func New(dir string) (*File, error) {
	f, err := os.CreateTemp(dir, "hatband-*")
	if err != nil {
		return nil, err
	}
	return &File{File: f, unlinked: os.Remove(f.Name()) == nil}, nil
}

// Close closes and removes the file.
func (f *File) Close() error {
	err := f.File.Close()
	if err == nil && !f.unlinked {
		err = os.Remove(f.Name())
	}
	return err
}
