package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"hatband/fedora"
	"hatband/internal/upstream/census"
)

// Fedora reads the objects of a running Fedora, to which it sends only GET
// requests. For tempDir, see [Options].
func Fedora(client *fedora.Client, tempDir string) Opener { return &server{client, tempDir} }

type server struct {
	client  *fedora.Client
	tempDir string
}

// listed is a running Fedora with its census.
type listed struct {
	Opener
	census *census.Census
}

func (s listed) List(ctx context.Context) (Listing, error) { return List(ctx, s.census) }

// List returns what a running Fedora holds, as [Source] does.
func List(ctx context.Context, c *census.Census) (Listing, error) {
	var pids []string
	err := c.Take(ctx, "*", time.Time{}, func(hit fedora.Hit, _ bool) {
		if !isSystemObject(hit.PID) {
			pids = append(pids, hit.PID)
		}
	})
	slices.Sort(pids)
	return Listing{PIDs: slices.Compact(pids)}, err
}

func (s *server) Open(ctx context.Context, pid string) (*Object, error) {
	o, err := s.read(ctx, func() (io.ReadCloser, error) { return s.client.GetObjectXML(ctx, pid) })
	if errors.Is(err, fedora.ErrNotFound) {
		return nil, fmt.Errorf("%w: %s", ErrNotFound, pid)
	}
	if err != nil {
		return nil, err
	}
	if err := s.untangle(ctx, o); err != nil {
		_ = o.Close() // the first error says more
		return nil, err
	}
	return o, nil
}

func (s *server) read(ctx context.Context, get func() (io.ReadCloser, error)) (*Object, error) {
	foxml, err := get()
	if err != nil {
		return nil, err
	}
	defer foxml.Close()
	return readObject(foxml, s.tempDir, func(o *fedora.Object, d *fedora.Datastream, v *fedora.Version) *fedora.Content {
		pid, id, created := o.PID, d.ID, v.Created
		return &fedora.Content{Size: -1, Open: func() (io.ReadCloser, error) {
			content, err := s.client.GetDatastreamDissemination(ctx, pid, id, fedora.Read{AsOf: created})
			if e, ok := errors.AsType[*fedora.Error](err); ok && (e.Status == 404 || e.Status == 500) {
				// Fedora answers so when the file has gone from its store.
				return nil, fmt.Errorf("%w: %s", ErrNoContent, e.Error())
			}
			return content, err
		}}
	})
}

// untangle gives the right bytes to Managed versions that share a date. Fedora
// finds a version by its date alone, so only an archive export holds them all.
func (s *server) untangle(ctx context.Context, o *Object) error {
	if !slices.ContainsFunc(o.Datastreams, sharesDates) {
		return nil
	}
	archive, err := s.read(ctx, func() (io.ReadCloser, error) {
		return s.client.Export(ctx, o.PID, fedora.FOXML11, fedora.Archive)
	})
	if err != nil {
		return err
	}
	o.spool = archive.spool
	embedded := map[string]*fedora.Content{}
	for _, v := range Versions(archive.Object) {
		embedded[v.ID] = v.Content
	}
	for d, v := range Versions(o.Object) {
		if d.ControlGroup != fedora.Managed {
			continue
		}
		if v.Content = embedded[v.ID]; v.Content == nil {
			v.Content = unreadable(fmt.Errorf("%w: version %s has just been purged", ErrNoContent, v.ID))
		}
	}
	return nil
}

func sharesDates(d fedora.Datastream) bool {
	if d.ControlGroup != fedora.Managed || len(d.Versions) < 2 {
		return false
	}
	seen := make(map[int64]bool, len(d.Versions))
	for _, v := range d.Versions {
		if seen[v.Created.UnixMilli()] || v.Created.IsZero() {
			return true
		}
		seen[v.Created.UnixMilli()] = true
	}
	return false
}
