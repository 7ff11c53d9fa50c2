// Package source reads the objects that a migration copies: from a running
// Fedora, from a folder of FOXML exports, or from Fedora's stores on disk. It
// never writes to a source, and follows no link. It is a part of the service,
// not a library.
package source

import (
	"context"
	"errors"
	"log/slog"
	"strings"

	"hatband/fedora"
	"hatband/internal/state"
	"hatband/internal/upstream/census"
)

var (
	// ErrNotFound says that the source has no object with that PID.
	ErrNotFound = errors.New("the source has no such object")
	// ErrNoContent says that the source names managed content but does not hold it.
	ErrNoContent = errors.New("the source lacks the content")
)

// A Source holds Fedora objects. It is safe for concurrent use.
type Source interface {
	// List returns all that the source holds. It finishes before any slow work
	// begins, because Fedora forgets a search that waits.
	// With [census.ErrIncomplete] it returns what it has found.
	List(ctx context.Context) (Listing, error)
	Opener
}

// An Opener reads objects. It is safe for concurrent use.
type Opener interface {
	// Open reads an object, which the caller must close. Its content stays
	// readable for as long as ctx lasts.
	Open(ctx context.Context, pid string) (*Object, error)
}

// A Listing says what a source holds.
type Listing struct {
	// PIDs is sorted, and leaves out the objects of the namespace fedora-system,
	// which each Fedora makes for itself.
	PIDs []string
	// Others are the files of a folder that hold no Fedora object.
	Others []File
}

// A File is one that holds no Fedora object.
type File struct {
	Path string
	// Namespace and Root name the root element, if the file is XML.
	Namespace, Root string
	// Err is set if the file should hold an object, but cannot be read as one.
	Err error
}

// Options say how to reach a source.
type Options struct {
	// User and Password are those of a running Fedora.
	User, Password string
	// State remembers its damaged objects and failed searches, and Log is told of them.
	State *state.DB
	Log   *slog.Logger
	// TempDir takes the large content of an archive export while its object is
	// open. The default is the system's temporary folder.
	TempDir string
}

// New returns the source at a location, which is a Fedora's URL or a folder. It
// checks that the Fedora answers, or looks through the folder.
func New(ctx context.Context, location string, o Options) (Source, error) {
	if !IsURL(location) {
		return newFolder(ctx, location, o.TempDir)
	}
	client, err := fedora.New(fedora.Config{URL: location, User: o.User, Password: o.Password, ReadOnly: true})
	if err != nil {
		return nil, err
	}
	if err := client.Check(ctx); err != nil {
		return nil, err
	}
	return listed{Fedora(client, o.TempDir), census.New(client, o.State, strings.TrimRight(location, "/"), o.Log)}, nil
}

// IsURL reports whether a location names a server rather than a folder.
func IsURL(location string) bool { return strings.Contains(location, "://") }

func isSystemObject(pid string) bool { return strings.HasPrefix(pid, "fedora-system:") }
