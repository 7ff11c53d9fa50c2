package rendering

import (
	"context"
	"io"

	"golang.org/x/sync/semaphore"
)

// RenderExternal is Render for an image that comes from another host.
func (r *Renderer) RenderExternal(ctx context.Context, host string, open func() (io.ReadCloser, error), size Size) (picture []byte, err error) {
	err = r.external.Do(ctx, host, func() error {
		body, err := open()
		if err != nil {
			return err
		}
		defer body.Close()
		file := &growing{ctx: ctx, source: body, large: r.largeExternal}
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
	large  *semaphore.Weighted
	size   int
	placed bool
}

func (g *growing) Read(p []byte) (int, error) {
	if g.size > smallFile && !g.placed {
		if err := g.large.Acquire(g.ctx, 1); err != nil {
			return 0, err
		}
		g.placed = true
	}
	n, err := g.source.Read(p)
	g.size += n
	return n, err
}

func (g *growing) release() {
	if g.placed {
		g.large.Release(1)
	}
}
