package staging

import "os"

// A Scratch is gone once it is closed. Where an open file can be unlinked, it is
// also gone when the process is killed.
type Scratch struct {
	*os.File
	unlinked bool
}

// NewScratch creates a Scratch in dir, or in the system's temporary folder if dir is empty.
func NewScratch(dir string) (*Scratch, error) {
	f, err := os.CreateTemp(dir, "hatband-*")
	if err != nil {
		return nil, err
	}
	return &Scratch{File: f, unlinked: os.Remove(f.Name()) == nil}, nil
}

// Close closes and removes the file.
func (f *Scratch) Close() error {
	err := f.File.Close()
	if err == nil && !f.unlinked {
		err = os.Remove(f.Name())
	}
	return err
}
