package adapter

import (
	"context"
	"io"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// Export returns an object's FOXML with its content embedded. That holds every
// version, so the caller must be allowed to read unreleased ones and closed files.
func (r *Repository) Export(ctx context.Context, c access.Caller, ref model.Ref) (*Download, error) {
	v, err := r.view(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	if !c.MayDownload(v.target, model.Pending, "", model.Private) {
		return nil, c.Refusal("export " + v.ID + ", since that shows all its versions and files")
	}
	if v.Origin.ID != "" {
		// A surrogate's object holds a copy of its original's Dublin Core.
		if _, err := r.original(ctx, c, v.Origin); err != nil {
			return nil, err
		}
	}
	return &Download{Name: v.ID + ".xml", MIMEType: xmlType, Size: -1, Open: func(ctx context.Context, _, _ int64) (io.ReadCloser, error) {
		return r.store.FOXML(ctx, v.ID)
	}}, nil
}
