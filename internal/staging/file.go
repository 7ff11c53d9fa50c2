package staging

import (
	"encoding/json"
	"os"
	"sync"
	"time"
)

// File is a complete file in an area. Release and Remove may be called in any
// order and more than once, so a caller can defer one and still call the other.
type File struct {
	Token    string    `json:"-"`
	Owner    string    `json:"owner"`
	MIMEType string    `json:"mimeType"`
	FileName string    `json:"fileName"`
	Size     int64     `json:"size"`
	SHA256   string    `json:"sha256"`  // lower-case hex
	Created  time.Time `json:"created"` // when the upload ended

	area *Area
	mu   sync.Mutex
	held *os.File // carries the lock while the file is claimed

	// A shared file is in PostgreSQL. While it is claimed, it has a copy in the folder.
	shared bool
	copy   *File
}

// Open returns a new reader of the content, which the caller closes.
func (f *File) Open() (*os.File, error) {
	if f.copy != nil {
		return f.copy.Open()
	}
	return os.Open(f.area.path(f.Token, dataSuffix))
}

// Release ends the claim. A staged file can be claimed again until it expires.
func (f *File) Release() {
	if f.copy != nil {
		f.copy.Release()
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.held != nil {
		f.held.Close()
		f.held = nil
	}
	logFailure(f.area.collect(f.Token))
}

// Remove ends the claim and makes the token unknown. The content is deleted as
// soon as nobody else holds it; what cannot be deleted is left to a later sweep.
func (f *File) Remove() {
	if f.shared {
		logFailure(f.area.removeShared(f.Token))
	}
	logFailure(remove(f.area.path(f.Token, metaSuffix)))
	f.Release()
}

// publish makes a file claimable. The content reaches the disk first, so that
// a power cut cannot leave a description without it.
func (f *File) publish() error {
	if err := f.held.Sync(); err != nil {
		return err
	}
	f.Created = time.Now().UTC()
	text, err := json.Marshal(f)
	if err != nil {
		return err
	}
	return os.WriteFile(f.area.path(f.Token, metaSuffix), text, 0o600)
}
