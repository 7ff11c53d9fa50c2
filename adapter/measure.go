package adapter

import (
	"context"
	"fmt"
	"io"

	"hatband/adapter/model"
	"hatband/cache"
)

// measure finds out the size of a part for which Fedora has recorded none. It
// returns -1 if the host of external content does not tell.
func (r *reader) measure(ctx context.Context, p model.Part) (int64, error) {
	if p.Storage == model.External {
		response, err := r.fetcher.Open(ctx, p.Location, 0)
		if err != nil {
			return -1, nil //nolint:nilerr // Opening it fails too, and says so without naming the location.
		}
		response.Body.Close()
		return response.Size, nil
	}
	// A version of a datastream never changes, so it is read through only once.
	key := fmt.Sprint("size ", p.Pin.Object, " ", p.Pin.Datastream, " ", p.Pin.Date.UnixMilli())
	return cache.Get(ctx, r.cache, key, 0, func(ctx context.Context) (int64, int64, error) {
		content, err := r.store.Open(ctx, &p, 0, -1)
		if err != nil {
			return 0, 0, err
		}
		defer content.Close()
		size, err := io.Copy(io.Discard, content)
		return size, 0, err
	})
}
