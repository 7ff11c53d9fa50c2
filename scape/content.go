package scape

import (
	"context"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/internal/web/routing"
	"hatband/scape/mets"
)

// fileRef finds a file without building a view, which would take long for each
// of the thousands of files that an entity may have.
func fileRef(o *model.Object, representation, file string) (model.PartRef, error) {
	for _, id := range []string{file, mets.Unescape(file)} {
		for _, category := range []string{representation, mets.Unescape(representation)} {
			for i := range o.Components {
				if k := &o.Components[i]; k.Category == category && fileID(k) == id {
					return model.PartRef{Ref: model.Ref{ID: o.ID, Version: o.Version.Number}, Component: k.ID, Role: model.File}, nil
				}
			}
		}
	}
	return model.PartRef{}, model.Errorf(model.ErrNotFound, "entity %q has no file %q in a representation %q", nameOf(&o.State), file, representation)
}

func (c *call) requestedFile(ctx context.Context) (*model.Object, model.PartRef, error) {
	o, err := c.object(ctx, c.variable("entity"), c.variable("version"))
	if err != nil {
		return nil, model.PartRef{}, err
	}
	ref, err := fileRef(o, c.variable("representation"), c.variable("file"))
	return o, ref, err
}

func getFile(ctx context.Context, c *call) error {
	_, ref, err := c.requestedFile(ctx)
	if err != nil {
		return err
	}
	return c.serve(c.Repository.Download(ctx, c.caller, ref))
}

func getBitstream(ctx context.Context, c *call) error {
	o, ref, err := c.requestedFile(ctx)
	if err != nil {
		return err
	}
	name := c.variable("bitstream")
	if b := fileOf(o.Component(ref.Component), nil).Bitstream(name); b != nil {
		name = b.ID
	}
	return c.serve(c.Repository.DownloadBitstream(ctx, c.caller, ref, name))
}

func getSIP(ctx context.Context, c *call) error {
	ref, err := c.locate(ctx, c.variable("entity"), "")
	if err != nil {
		return err
	}
	return c.serve(c.Repository.Download(ctx, c.caller, model.PartRef{Ref: ref, Role: model.Submission}))
}

func (c *call) serve(d *adapter.Download, err error) error {
	switch {
	case err != nil:
		return err
	case d.Redirect == nowhere:
		return model.Errorf(model.ErrFileNotFound, "the file was ingested without content or a location")
	}
	return routing.SendFile(c.w, c.r, d)
}
