package derive

import (
	"context"
	"fmt"
	"io"

	"hatband/internal/format/media"
)

// Extent returns the length of a recording, and the size of its picture, from a few
// parts of a file whose size is known. It fails with [media.ErrUnknown] if they do not say.
func (r *Renderer) Extent(ctx context.Context, source Source) (e media.Extent, err error) {
	key := "extent 1 " + source.Version
	if kept, ok := r.store.get(key); ok && source.Version != "" {
		_, err = fmt.Sscan(string(kept), &e.Seconds, &e.Width, &e.Height)
		return e, err
	}
	var places spooled
	defer places.close()
	if err := r.enter(ctx, &places, source); err != nil {
		return e, err
	}
	file := &distant{open: func(offset int64) (io.ReadCloser, error) {
		return source.OpenPart(ctx, offset, min(distantBlock, source.Size-offset))
	}}
	switch e, err = media.Measure(file, source.Size); {
	case file.err != nil && len(file.blocks) < distantBlocks:
		return e, file.err
	case err == nil && source.Version != "":
		r.store.put(key, fmt.Append(nil, e.Seconds, e.Width, e.Height))
	}
	return e, err
}
