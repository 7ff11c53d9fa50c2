package loader

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"hatband/internal/format/xmlin"
)

var errTaken = errors.New("the server already has an entity with this id, made from another document")

// A transfer is the ingest of one SIP, over all its tries.
type transfer struct {
	*loader
	sip    *sip
	result *Result
	// derived means that the id was made from the SIP, and so cannot be another's.
	derived bool
	// staged holds the locations of the files that are uploaded.
	staged map[*xmlin.Element]string
	// unsure means that a request may have made the entity without our hearing of it.
	unsure bool
}

func (l *loader) load(ctx context.Context, r *Result) error {
	s, err := l.folder.parse(r.Path)
	if err != nil {
		return err
	}
	r.ID = s.objID()
	if r.Detail, err = l.validate(s); err != nil {
		return err
	}
	t := &transfer{loader: l, sip: s, result: r, derived: r.ID == "", staged: map[*xmlin.Element]string{}}
	if t.derived {
		if r.ID, err = l.folder.derivedID(ctx, s); err != nil {
			return err
		}
	}
	return l.server.retry(ctx, func() error { return t.try(ctx) })
}

func (t *transfer) try(ctx context.Context) error {
	// Asking first saves the upload.
	if there, err := t.alreadyThere(ctx); there || err != nil {
		return err
	}
	reused := len(t.staged) > 0
	doc, err := t.prepare(ctx)
	if err != nil {
		return err
	}
	err = t.server.ingest(ctx, doc)
	switch status := statusOf(err); {
	case err == nil:
		t.result.Status = Ingested
	case status == http.StatusConflict:
		// A request that was given up, perhaps by a run that was killed, may just have landed.
		if there, err := t.alreadyThere(ctx); there || err != nil {
			return err
		}
	case errors.As(err, new(temporary)):
		t.unsure = true
	case reused && !errors.Is(err, errLogin):
		// The staged files may have expired, or an earlier request may have used them up.
		clear(t.staged)
		return temporary{error: err}
	}
	return err
}

// alreadyThere settles the result if the server has the entity.
func (t *transfer) alreadyThere(ctx context.Context) (bool, error) {
	if has, err := t.server.has(ctx, t.result.ID); !has {
		return false, err
	}
	if !t.derived {
		kept, err := t.server.submitted(ctx, t.result.ID)
		if err != nil {
			return false, err
		}
		if !t.sentAs(kept) {
			return false, errTaken
		}
	}
	if t.result.Status = Present; t.unsure {
		t.result.Status = Ingested
	}
	return true, nil
}

// sentAs reports whether kept is what a run made of this SIP: the same XML, with
// a staged file in the place of each file that is to be uploaded.
func (t *transfer) sentAs(kept *xmlin.Element) bool {
	ours, theirs := elementsOf(t.sip.root), elementsOf(kept)
	if len(ours) != len(theirs) {
		return false
	}
	counterpart := make(map[*xmlin.Element]*xmlin.Element, len(ours))
	for i, e := range ours {
		counterpart[e] = theirs[i]
	}
	edits := map[*xmlin.Element]edit{}
	for _, file := range t.sip.files {
		location := hrefOf(counterpart[file.location]).Value
		if strings.HasPrefix(location, stagingPath+"/") {
			edits[file.location] = file.movedTo(location)
		} else if !t.NoUpload {
			return false
		}
	}
	return same(t.sip.root, kept, edits)
}

func (f localFile) movedTo(location string) edit { return edit{f.href.Space, f.href.Local, location} }

// prepare uploads the files that are not staged yet, and returns the SIP to send.
func (t *transfer) prepare(ctx context.Context) ([]byte, error) {
	edits := map[*xmlin.Element]edit{}
	if t.derived {
		edits[t.sip.root] = edit{"", "OBJID", t.result.ID}
	}
	if t.NoUpload {
		return rewrite(t.sip.source, t.sip.root, edits)
	}
	t.result.Files, t.result.Bytes = 0, 0
	for _, file := range t.sip.files {
		if t.staged[file.location] == "" {
			err := t.server.retry(ctx, func() (err error) {
				t.staged[file.location], err = t.server.stage(ctx, t.folder, file)
				return err
			})
			if err != nil {
				return nil, fmt.Errorf("upload %s: %w", file.path, err)
			}
		}
		edits[file.location] = file.movedTo(t.staged[file.location])
		t.result.Files++
		t.result.Bytes += file.size
	}
	return rewrite(t.sip.source, t.sip.root, edits)
}
