package adapter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"sync"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/staging"
)

// intake gathers the content of one operation, so that its size and digest are
// known before Fedora sees it. Each source is read once, however often the
// operation runs.
type intake struct {
	reader   *reader
	caller   access.Caller
	received map[any]*received
	// files has all content by its SHA-256.
	files           map[string]*fedora.Content
	spooled, staged []*staging.File
}

// stagingToken tells a token from a URL among the keys of what was received.
type stagingToken string

// received is content that is at hand.
type received struct {
	*fedora.Content
	sha256 string
	// mimeType and fileName are what the source said, if anything.
	mimeType, fileName string
}

func newIntake(r *reader, c access.Caller) *intake {
	return &intake{reader: r, caller: c, received: make(map[any]*received), files: make(map[string]*fedora.Content)}
}

// close frees the files. Staged ones stay for another try unless they were used.
func (in *intake) close(used bool) {
	for _, f := range in.spooled {
		f.Remove()
	}
	for _, f := range in.staged {
		if used {
			f.Remove()
		}
		f.Release()
	}
}

func (in *intake) receive(ctx context.Context, source *model.Source) (got *received, err error) {
	switch {
	case source.Bytes != nil:
		got = &received{Content: fedora.Bytes(source.Bytes), sha256: model.Digest(source.Bytes)}
	case source.Reader != nil:
		got, err = in.once(source.Reader, func() (*received, error) { return in.spool(ctx, source.Reader) })
	case source.Staged != "":
		got, err = in.once(stagingToken(source.Staged), func() (*received, error) { return in.claim(ctx, source.Staged) })
	case source.Copy != nil:
		got, err = in.once(*source.Copy, func() (*received, error) { return in.copy(ctx, *source.Copy) })
	default:
		got, err = in.once(source.URL, func() (*received, error) { return in.fetch(ctx, source.URL) })
	}
	if err == nil {
		in.files[got.sha256] = got.Content
	}
	return got, err
}

func (in *intake) once(key any, read func() (*received, error)) (*received, error) {
	if got := in.received[key]; got != nil {
		return got, nil
	}
	got, err := read()
	in.received[key] = got
	return got, err
}

func receivedFile(f *staging.File) *received {
	open := func() (io.ReadCloser, error) { return f.Open() }
	return &received{&fedora.Content{Open: open, Size: f.Size}, f.SHA256, f.MIMEType, f.FileName}
}

func (in *intake) spool(ctx context.Context, content io.Reader) (*received, error) {
	f, err := in.reader.staging.Spool(ctx, content)
	if err != nil {
		return nil, fetchFailed(stagingFailed(err))
	}
	in.spooled = append(in.spooled, f)
	return receivedFile(f), nil
}

func (in *intake) claim(ctx context.Context, token string) (*received, error) {
	f, err := in.reader.takeStaged(ctx, in.caller, token)
	if errors.Is(err, model.ErrStagingFileNotFound) {
		return nil, model.Errorf(model.ErrFileNotFound, "%w", staging.ErrNotFound)
	} else if err != nil {
		return nil, err
	}
	in.staged = append(in.staged, f)
	return receivedFile(f), nil
}

func (in *intake) fetch(ctx context.Context, url string) (*received, error) {
	response, err := in.reader.fetcher.Open(ctx, url, 0)
	if err != nil {
		return nil, fetchFailed(err)
	}
	defer response.Body.Close()
	got, err := in.spool(ctx, response.Body)
	if err == nil {
		got.mimeType, got.fileName = response.MIMEType, response.FileName
	}
	return got, err
}

// copy takes content from the repository, as far as the caller may read it.
func (in *intake) copy(ctx context.Context, ref model.PartRef) (*received, error) {
	p, err := in.reader.readablePart(ctx, in.caller, ref)
	if errors.Is(err, model.ErrComponentNotFound) && ref.Version == 0 {
		p, err = in.removedFile(ctx, ref, err)
	}
	if err != nil {
		return nil, err
	}
	if p.Storage == model.Redirect {
		return in.fetch(ctx, p.Location)
	}
	body, err := in.reader.download(p).Open(ctx, 0, -1)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	got, err := in.spool(ctx, body)
	if err == nil {
		got.mimeType = p.MIMEType
		if p.Name != ref.Component {
			got.fileName = p.Name
		}
	}
	return got, err
}

// removedFile finds the file of a component in the last version that had it. A document
// that was retrieved before the component went can so be sent back to restore it.
func (in *intake) removedFile(ctx context.Context, ref model.PartRef, missing error) (model.Part, error) {
	v, err := in.reader.view(ctx, in.caller, ref.Ref)
	if err != nil {
		return model.Part{}, err
	}
	for ref.Version = v.Version.Number - 1; ref.Version > 0; ref.Version-- {
		older, err := in.reader.view(ctx, in.caller, ref.Ref)
		switch {
		case unseen(err):
		case err != nil:
			return model.Part{}, err
		case older.Component(ref.Component) != nil:
			return in.reader.readablePart(ctx, in.caller, ref)
		}
	}
	return model.Part{}, missing
}

// parallelFetches bounds the requests of one operation to other servers.
const parallelFetches = 4

// gather receives in parallel the managed files that come from a chosen URL or
// staging token, and that are not at hand yet.
func (in *intake) gather(ctx context.Context, components []model.Component, chosen func(*model.Source) bool) error {
	wanted := make(map[any]int)
	for i, k := range components {
		f := k.File()
		if f == nil || f.Storage != model.Managed || f.Source == nil || !chosen(f.Source) {
			continue
		}
		var key any = f.Source.URL
		if f.Source.Staged != "" {
			key = stagingToken(f.Source.Staged)
		}
		if _, again := wanted[key]; !again && in.received[key] == nil {
			wanted[key] = i
		}
	}
	var mu sync.Mutex
	group, stopped := errgroup.WithContext(ctx)
	group.SetLimit(parallelFetches)
	for _, i := range slices.Sorted(maps.Values(wanted)) {
		if stopped.Err() != nil {
			break
		}
		group.Go(func() error {
			own := newIntake(in.reader, in.caller)
			if _, err := own.receive(stopped, components[i].File().Source); err != nil {
				return fmt.Errorf("%s: %w", placeOf(components[i], i), err)
			}
			mu.Lock()
			defer mu.Unlock()
			maps.Copy(in.received, own.received)
			in.spooled, in.staged = append(in.spooled, own.spooled...), append(in.staged, own.staged...)
			return nil
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// placeOf names a component that was sent, for a message.
func placeOf(k model.Component, index int) string {
	if f := k.File(); f != nil && f.Source != nil && f.Source.Place != "" {
		return f.Source.Place
	}
	return "component " + strconv.Itoa(index+1)
}
