// Package staging holds files on their way into Fedora, and makes scratch files. It is
// a part of the Hatband service, not a library.
//
// A file is TOKEN.data in the area's folder, with its description in TOKEN.json
// once it is complete. Whoever writes or claims a file holds a shared lock on
// the data, and only the holder of an exclusive lock deletes it. So processes
// can share a folder, and one that crashes holds nothing. Instances on several
// machines share their files through PostgreSQL.
package staging

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"time"

	"hatband/internal/state"
)

var (
	// ErrNotFound means that a token is unknown or its file has expired.
	ErrNotFound = errors.New("no such staged file, or it has expired")
	// ErrFull means that a file does not fit into the quota.
	ErrFull = errors.New("the staging area is full")
	// ErrTooLarge means that a file would not fit even into an empty area.
	ErrTooLarge = errors.New("the file is too large")
)

const (
	defaultTTL = 1000 * time.Second
	dataSuffix = ".data"
	metaSuffix = ".json"
)

var tokenPattern = regexp.MustCompile(`^[0-9a-f]{32}$`)

// Options are the limits of an area.
type Options struct {
	// TTL is how long after its upload a file can be claimed; 0 means 1000 s.
	TTL time.Duration
	// MaxBytes limits the size of all files together; 0 means no limit. The
	// files of other processes count from the next sweep on.
	MaxBytes int64
	// MaxFileBytes limits the size of one file; 0 means no limit.
	MaxFileBytes int64
	// DB, if it is PostgreSQL, holds the staged files for all instances. MaxBytes
	// then limits these and the folder separately.
	DB *state.DB
}

// Meta is what the uploader says about a file.
type Meta struct {
	MIMEType, FileName string
	// Brief says that only this request will claim the file, so no other instance needs it.
	Brief bool
}

// Area is a folder of staged files. It is safe for concurrent use.
type Area struct {
	dir   string
	ttl   time.Duration
	quota quota
	// db is nil unless the files are shared.
	db *state.DB

	sweeping  sync.Mutex
	lastSweep time.Time // guarded by sweeping
}

// Open returns the area in dir, which it creates if need be, and sweeps it.
func Open(dir string, opts Options) (*Area, error) {
	if opts.TTL < 0 || opts.MaxBytes < 0 || opts.MaxFileBytes < 0 {
		return nil, errors.New("staging: the lifetime and the quota must not be negative")
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("staging: %w", err)
	}
	a := &Area{dir: dir, ttl: cmp.Or(opts.TTL, defaultTTL), quota: quota{limit: opts.MaxBytes, fileLimit: opts.MaxFileBytes, sizes: map[string]int64{}}}
	if opts.DB != nil && opts.DB.Dialect() == state.PostgreSQL {
		a.db = opts.DB
	}
	if err := a.Sweep(); err != nil {
		return nil, err
	}
	return a, nil
}

// Put stores r until it expires, across restarts. The file is not claimed. If
// reading r fails, the error wraps r's, and nothing is left behind.
func (a *Area) Put(ctx context.Context, owner string, r io.Reader, meta Meta) (*File, error) {
	f, err := a.Spool(ctx, r)
	if err != nil {
		return nil, err
	}
	f.Owner, f.MIMEType, f.FileName = owner, meta.MIMEType, meta.FileName
	if f.shared = a.db != nil && !meta.Brief; f.shared {
		err = a.share(ctx, f)
	} else {
		err = f.publish()
	}
	if err != nil {
		f.Remove()
		return nil, fmt.Errorf("staging: %w", err)
	}
	f.Release()
	return f, nil
}

// Spool stores r in a claimed file that nobody else can claim, and that is gone
// once it is released or removed.
func (a *Area) Spool(ctx context.Context, r io.Reader) (*File, error) {
	a.sweepIfDue()
	f, err := a.create()
	if err != nil {
		return nil, fmt.Errorf("staging: %w", err)
	}
	if err := f.fill(ctx, r); err != nil {
		f.Remove()
		return nil, fmt.Errorf("staging: %w", err)
	}
	return f, nil
}

// Claim returns the file of a token, which stays readable until the caller
// releases or removes it. Several callers can hold the same file. Checking the
// file's Owner is up to the caller.
func (a *Area) Claim(ctx context.Context, token string) (*File, error) {
	if !tokenPattern.MatchString(token) {
		return nil, ErrNotFound
	}
	f, err := a.claimHere(token)
	if errors.Is(err, ErrNotFound) && a.db != nil {
		return a.claimShared(ctx, token)
	}
	return f, err
}

func (a *Area) claimHere(token string) (*File, error) {
	held, err := a.hold(token, os.O_RDONLY)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, ErrNotFound
	} else if err != nil {
		return nil, fmt.Errorf("staging: %w", err)
	}
	f, err := a.describe(token)
	if err != nil {
		held.Close()
		return nil, err
	}
	f.held = held
	return f, nil
}

func (a *Area) path(token, suffix string) string {
	return filepath.Join(a.dir, token+suffix)
}

// hold opens a file's data under a shared lock.
func (a *Area) hold(token string, flag int) (*os.File, error) {
	data, err := os.OpenFile(a.path(token, dataSuffix), flag, 0o600)
	if err != nil {
		return nil, err
	}
	if err = lockShared(data); err == nil {
		// A sweep may have come between opening and locking.
		_, err = os.Stat(data.Name())
	}
	if err != nil {
		data.Close()
		return nil, err
	}
	return data, nil
}

func (a *Area) create() (f *File, err error) {
	for range 5 {
		var random [16]byte
		rand.Read(random[:])
		f = &File{Token: hex.EncodeToString(random[:]), area: a}
		if f.held, err = a.hold(f.Token, os.O_RDWR|os.O_CREATE|os.O_EXCL); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return f, err
}

// describe reads the description of a file that is complete and has not expired.
func (a *Area) describe(token string) (*File, error) {
	text, err := os.ReadFile(a.path(token, metaSuffix))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, ErrNotFound
	} else if err != nil {
		return nil, fmt.Errorf("staging: %w", err)
	}
	f := &File{Token: token, area: a}
	if json.Unmarshal(text, f) != nil || time.Since(f.Created) > a.ttl {
		return nil, ErrNotFound
	}
	return f, nil
}

var buffers = sync.Pool{New: func() any { return new([256 << 10]byte) }}

// fill copies r into a new file.
func (f *File) fill(ctx context.Context, r io.Reader) error {
	buffer := buffers.Get().(*[256 << 10]byte)
	defer buffers.Put(buffer)
	hash := sha256.New()
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		n, readErr := r.Read(buffer[:])
		if readErr != nil && readErr != io.EOF {
			return readErr
		}
		f.Size += int64(n)
		if err := f.area.reserve(f.Token, f.Size); err != nil {
			return err
		}
		if _, err := f.held.Write(buffer[:n]); err != nil {
			return err
		}
		hash.Write(buffer[:n])
		if readErr != nil {
			f.SHA256, f.Created = hex.EncodeToString(hash.Sum(nil)), time.Now().UTC()
			return nil
		}
	}
}
