// Package loader ingests a folder of METS documents, with the files that lie
// beside them, through the SCAPE Connector API. It is a part of the service,
// not a library.
//
// Nothing is ingested twice because every SIP is sent under an id that is the
// same in each run, and the server takes an id only once. The loader keeps no
// state that a crash could lose: it knows its own entities by the SIP that the server keeps.
package loader

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

// Options say what to load, and where to.
type Options struct {
	Dir string
	// URL is the server's, with or without /scape.
	URL            string
	User, Password string
	// Parallel is the number of SIPs in progress at once.
	Parallel int
	// Retries is how often a failed request is repeated, and Pause the first wait.
	Retries int
	Pause   time.Duration
	// NoUpload leaves every location as it is.
	NoUpload bool
	// Progress, if set, hears of each finished SIP, one at a time.
	Progress func(Result, Progress)
}

// A Status says what became of a SIP.
type Status string

// The statuses.
const (
	Ingested Status = "ingested"
	Present  Status = "present" // an earlier run ingested it
	Failed   Status = "failed"
	Pending  Status = "pending" // the run ended first
)

// A Result is one line of the report.
type Result struct {
	// Path is that of the METS document, from Dir.
	Path   string
	Status Status
	ID     string
	// Files and Bytes count what was uploaded.
	Files int
	Bytes int64
	// Detail is the cause of a failure, or a warning.
	Detail string
}

type loader struct {
	Options
	folder folder
	server *server
}

// Run loads a folder and returns a result for each SIP, in the order of their
// paths. With an error, which means that the run was cut short, it returns those that it has.
func Run(ctx context.Context, o Options) ([]Result, error) {
	f, err := openFolder(o.Dir)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	l := &loader{Options: o, folder: f, server: newServer(o)}
	defer l.server.client.CloseIdleConnections()
	if err := l.server.greet(ctx); err != nil {
		return nil, err
	}
	found, err := f.scan(ctx, !o.NoUpload)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("%s holds no METS document", o.Dir)
	}
	return l.loadAll(ctx, found)
}

func (l *loader) loadAll(ctx context.Context, found []candidate) ([]Result, error) {
	results := make([]Result, len(found))
	meter := newMeter(found, time.Now())
	var reporting sync.Mutex
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(l.Parallel)
	for i, c := range found {
		results[i] = Result{Path: c.path, ID: c.id, Status: Pending}
		group.Go(func() error {
			r, err := &results[i], c.err
			if running.Err() == nil && err == nil {
				err = l.load(running, r)
			}
			switch {
			case errors.Is(err, errLogin):
				return err // more tries could lock the account
			case r.Status == Pending && running.Err() != nil:
				return nil
			case err != nil:
				r.Status, r.Detail = Failed, err.Error()
			}
			reporting.Lock()
			defer reporting.Unlock()
			if progress := meter.finish(c, r.Status, time.Now()); l.Progress != nil {
				l.Progress(*r, progress)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return results, err
	}
	return results, context.Cause(ctx)
}

// cause drops the system call and the path from an error that gets its own path.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
