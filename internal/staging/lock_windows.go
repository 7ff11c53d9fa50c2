package staging

import (
	"errors"
	"io/fs"
	"os"
)

// lockShared has nothing to do: Windows neither renames nor deletes an open file.
func lockShared(*os.File) error { return nil }

// lockExclusive fails with errHeld if the file is open anywhere.
func lockExclusive(path string) (unlock func(), err error) {
	if err := os.Rename(path, path); errors.Is(err, fs.ErrNotExist) {
		return nil, err
	} else if err != nil {
		return nil, errHeld
	}
	return func() {}, nil
}
