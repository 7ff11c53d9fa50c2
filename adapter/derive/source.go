package derive

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"golang.org/x/sync/semaphore"

	"hatband/adapter/locks"
	"hatband/internal/staging"
)

// A Source is a file to derive from.
type Source struct {
	// Version names these very bytes. Nothing is kept of a file without one.
	Version string
	// Host is where the file comes from, unless that is Fedora.
	Host string
	// Named is the format that its type or name claims, if any.
	Named Format
	// Size is -1 when it is unknown.
	Size int64
	Open func(context.Context) (io.ReadCloser, error)
	// OpenPart, if set, reads at most length bytes from offset on. It spares a header the whole file.
	OpenPart func(ctx context.Context, offset, length int64) (io.ReadCloser, error)
}

// A spooler brings files onto the disk. That is apart from decoding them, so a file
// that comes slowly has only a place among the many that can be on their way.
type spooler struct {
	dir      string
	maxBytes int64
	// Files in Fedora are counted, and the large ones by their bytes too.
	stored, storedBytes *semaphore.Weighted
	// The sizes of other hosts' files are not known, so only a few can be large.
	external, largeExternal *locks.FairQueue[string]
}

const (
	storedFiles, largeFiles        = 128, 4
	externalFiles, filesOfEachHost = 64, 16
	// smallFile is how much of a file arrives without room for a large one.
	smallFile = 16 << 20
)

func newSpooler(dir string, maxBytes int64) *spooler {
	return &spooler{
		dir: dir, maxBytes: maxBytes,
		stored: semaphore.NewWeighted(storedFiles), storedBytes: semaphore.NewWeighted(largeFiles * maxBytes),
		external:      locks.NewFairQueue[string](externalFiles, filesOfEachHost),
		largeExternal: locks.NewFairQueue[string](largeFiles, largeFiles/2),
	}
}

// spooled is a whole file on disk. It has its places until it is closed.
type spooled struct {
	holdings
	format Format
	// dir is the folder that had room for it.
	dir    string
	file   *os.File
	length int64
}

func (f *spooled) reader() *io.SectionReader { return io.NewSectionReader(f.file, 0, f.length) }

func (s *spooler) spool(ctx context.Context, source Source) (f *spooled, err error) {
	// The second folder is for when the first is full or read-only.
	for _, dir := range []string{s.dir, os.TempDir()} {
		f = &spooled{dir: dir}
		if err = s.fill(ctx, f, source, dir); err == nil {
			return f, nil
		}
		f.close()
		if _, ofDisk := errors.AsType[*fs.PathError](err); !ofDisk {
			break
		}
	}
	return nil, err
}

func (s *spooler) fill(ctx context.Context, f *spooled, source Source, dir string) error {
	if err := s.checkLength(source.Size); err != nil && source.Named != "" {
		return err
	}
	if err := s.enter(ctx, f, source); err != nil {
		return err
	}
	stream, err := source.Open(ctx)
	if err != nil {
		return err
	}
	defer stream.Close()
	body := bufio.NewReader(stream)
	head, err := body.Peek(sniffLength)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	var start int
	if f.format, start = sniff(string(head), source.Named); f.format == "" {
		return ErrOtherFormat
	} else if err := s.checkLength(source.Size); err != nil {
		return err
	}
	_, _ = body.Discard(start) // They were peeked at.
	scratch, err := staging.NewScratch(dir)
	if err != nil {
		return err
	}
	f.file, f.release = scratch.File, append(f.release, func() { _ = scratch.Close() })
	if f.length, err = io.Copy(f.file, io.LimitReader(body, smallFile)); err != nil || f.length < smallFile {
		return err
	}
	if err := s.enterLarge(ctx, f, source); err != nil {
		return err
	}
	rest, err := io.Copy(f.file, io.LimitReader(body, s.maxBytes+1-smallFile))
	f.length += rest
	return cmp.Or(err, s.checkLength(f.length))
}

func (s *spooler) checkLength(length int64) error {
	if length > s.maxBytes {
		return fmt.Errorf("%w: it has more than %d bytes", ErrTooLarge, s.maxBytes)
	}
	return nil
}

func (s *spooler) enter(ctx context.Context, f *spooled, source Source) error {
	if source.Host != "" {
		return f.keep(s.external.Enter(ctx, source.Host))
	}
	return f.keep(acquire(ctx, s.stored, 1))
}

func (s *spooler) enterLarge(ctx context.Context, f *spooled, source Source) error {
	switch {
	case source.Host != "":
		return f.keep(s.largeExternal.Enter(ctx, source.Host))
	case source.Size < smallFile:
		return f.keep(acquire(ctx, s.storedBytes, s.maxBytes))
	}
	return f.keep(acquire(ctx, s.storedBytes, source.Size))
}

// holdings are what a piece of work has taken.
type holdings struct{ release []func() }

func (h *holdings) keep(release func(), err error) error {
	if err == nil {
		h.release = append(h.release, release)
	}
	return err
}

func (h *holdings) close() {
	for _, release := range slices.Backward(h.release) {
		release()
	}
}

func acquire(ctx context.Context, from *semaphore.Weighted, n int64) (release func(), err error) {
	return func() { from.Release(n) }, from.Acquire(ctx, n)
}
