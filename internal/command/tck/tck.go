// Package tck is the Technology Compatibility Kit of the SCAPE Connector API
// 1.1: it checks a server's 16 endpoints against the specification. It is a
// part of the service, not a library.
//
// The kit knows nothing of Hatband's own server and must not import its code,
// or a misreading of the specification would be checked against itself.
package tck

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"
)

// Options say which server to check, and how.
type Options struct {
	// URL is what the endpoints' paths are appended to.
	URL            string
	User, Password string
	// Listen is the address at which the kit serves its test files, and FilesURL
	// is how the server reaches that address, if not directly.
	Listen, FilesURL string
	// Wait bounds each answer, an asynchronous ingest, and the lag of a search index.
	Wait time.Duration
}

// An endpoint is the last number of its section, 5.4.n.
type endpoint int

const (
	getEntity endpoint = iota + 1
	getMetadata
	listEntities
	ingest
	ingestAsync
	putEntity
	listVersions
	getFile
	getBitstream
	searchEntities
	searchRepresentations
	searchFiles
	getLifecycle
	getRepresentation
	putRepresentation
	putMetadata
)

func (e endpoint) String() string { return fmt.Sprintf("5.4.%d", int(e)) }

var checks = []struct {
	endpoint
	route string
	run   func(*kit) error
}{
	{getEntity, "GET /entity", (*kit).checkGetEntity},
	{getMetadata, "GET /metadata", (*kit).checkGetMetadata},
	{listEntities, "POST /entity-list", (*kit).checkListEntities},
	{ingest, "POST /entity", (*kit).checkIngest},
	{ingestAsync, "POST /entity-async", (*kit).checkIngestAsync},
	{putEntity, "PUT /entity", (*kit).checkPutEntity},
	{listVersions, "GET /entity-version-list", (*kit).checkListVersions},
	{getFile, "GET /file", (*kit).checkGetFile},
	{getBitstream, "GET /bitstream", (*kit).checkGetBitstream},
	{searchEntities, "GET /sru/entities", (*kit).checkSearchEntities},
	{searchRepresentations, "GET /sru/representations", (*kit).checkSearchRepresentations},
	{searchFiles, "GET /sru/files", (*kit).checkSearchFiles},
	{getLifecycle, "GET /lifecycle", (*kit).checkGetLifecycle},
	{getRepresentation, "GET /representation", (*kit).checkGetRepresentation},
	{putRepresentation, "PUT /representation", (*kit).checkPutRepresentation},
	{putMetadata, "PUT /metadata", (*kit).checkPutMetadata},
}

// A fault is an error that is charged to an endpoint, whichever check met it.
type fault struct {
	endpoint
	cause error
}

func (f fault) Error() string { return f.cause.Error() }

// blame charges err to e, unless it is charged already.
func blame(e endpoint, err error) error {
	if err == nil || errors.As(err, new(fault)) {
		return err
	}
	return fault{e, err}
}

// kit is one run. Its context is a field because it lives no longer than Run.
type kit struct {
	Options
	ctx     context.Context
	client  *http.Client
	files   *fileServer
	prefix  string
	storage string

	// Several checks share these, and each is made when it is first needed.
	pair    func() ([2]sample, error)
	updated func() (update, error)
	history func() (history, error)
}

// Run checks a server. It returns an error only if it could not do that.
func Run(ctx context.Context, o Options) (*Report, error) {
	o.URL = strings.TrimRight(o.URL, "/")
	files, err := serveFiles(ctx, o.Listen, o.FilesURL)
	if err != nil {
		return nil, err
	}
	defer files.Close()
	k := &kit{Options: o, ctx: ctx, files: files, prefix: "tck-" + newWord(), client: &http.Client{
		Timeout:       o.Wait,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	k.pair, k.updated, k.history = sync.OnceValues(k.ingestPair), sync.OnceValues(k.updateEntity), sync.OnceValues(k.readHistory)

	results := make([]Result, len(checks))
	for i, c := range checks {
		results[i] = Result{Section: c.String(), Endpoint: c.route, Verdict: Pass}
	}
	for i, c := range checks {
		var f fault
		if !errors.As(blame(c.endpoint, c.run(k)), &f) {
			continue
		}
		if culprit := &results[f.endpoint-1]; culprit.Verdict != Fail {
			culprit.Verdict, culprit.Cause = Fail, f.Error()
		}
		if results[i].Verdict != Fail {
			results[i].Verdict, results[i].Cause = Blocked, "needs "+f.String()
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return &Report{Results: results, Storage: k.storage, Prefix: k.prefix}, nil
}

// steps runs each function until one fails.
func steps(all ...func() error) error {
	for _, step := range all {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// poll repeats try until it is done or Wait is over, and returns its last error.
func (k *kit) poll(try func() (done bool, err error)) error {
	deadline := time.Now().Add(k.Wait)
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		if done, err := try(); done || time.Now().After(deadline) {
			return err
		}
		select {
		case <-k.ctx.Done():
			return k.ctx.Err()
		case <-time.After(pause):
		}
	}
}
