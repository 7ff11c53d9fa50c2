package store

import (
	"context"
	"io"

	"hatband/fedora"
)

// FOXML streams one Fedora object with every version of its datastreams.
func (s *Store) FOXML(ctx context.Context, id string) (io.ReadCloser, error) {
	body, err := s.fedora.Export(ctx, id, fedora.FOXML11, fedora.Archive)
	return body, failed(err)
}
