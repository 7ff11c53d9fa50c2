//go:build unix

package staging

import (
	"errors"
	"os"
	"syscall"
)

// lockShared locks a file until it is closed.
func lockShared(f *os.File) error {
	return flock(f, syscall.LOCK_SH)
}

// lockExclusive locks a file, or fails with errHeld.
func lockExclusive(path string) (unlock func(), err error) {
	// NFS grants an exclusive lock only on a file that is open for writing.
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	if err := flock(f, syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		f.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, errHeld
		}
		return nil, err
	}
	return func() { f.Close() }, nil
}

func flock(f *os.File, how int) error {
	for {
		if err := syscall.Flock(int(f.Fd()), how); !errors.Is(err, syscall.EINTR) {
			return os.NewSyscallError("flock", err)
		}
	}
}
