package derive

import (
	"context"
	"io"

	"hatband/adapter/locks"
)

// RenderExternal is Render for an image that comes from another host.
func (r *Renderer) RenderExternal(ctx context.Context, host string, open func() (io.ReadCloser, error), size Size) (picture []byte, err error) {
	err = r.external.Do(ctx, host, func() error {
		body, err := open()
		if err != nil {
			return err
		}
		defer body.Close()
		file := &growing{ctx: ctx, source: body, host: host, large: r.largeExternal}
		defer file.release()
		picture, err = r.render(ctx, file, size)
		return err
	})
	return picture, err
}

// growing reads a file, and waits for a place among the large ones if it turns out to be one.
type growing struct {
	ctx    context.Context
	source io.Reader
	host   string
	large  *locks.FairQueue[string]
	size   int
	// done is set while it has a place.
	done func()
}

func (g *growing) Read(p []byte) (n int, err error) {
	if g.size > smallFile && g.done == nil {
		if g.done, err = g.large.Enter(g.ctx, g.host); err != nil {
			return 0, err
		}
	}
	n, err = g.source.Read(p)
	g.size += n
	return n, err
}

func (g *growing) release() {
	if g.done != nil {
		g.done()
	}
}
