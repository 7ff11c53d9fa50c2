package trident

import (
	"context"
	"errors"

	"hatband/adapter/derive"
	"hatband/adapter/model"
)

func render(size derive.Size) endpoint {
	return func(ctx context.Context, c *call) error {
		o, k, err := c.component(ctx)
		if err != nil {
			return err
		}
		return c.sendPicture(ctx, o, k.ID, size)
	}
}

func getPreviewURL(ctx context.Context, c *call) error {
	o, k, err := c.component(ctx)
	if err != nil {
		return err
	}
	return c.sendValues("response", "previewurl", c.itemLink(o, "components", k.ID, "preview"))
}

// getThumbnailURL gives one that stays right when the components change, so that it can be indexed.
func getThumbnailURL(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	return c.sendValues("response", "thumbnailurl", c.itemLink(o, "thumbnail"))
}

func getItemThumbnail(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	return c.sendPicture(ctx, o, "", derive.Thumbnail)
}

func (c *call) sendPicture(ctx context.Context, o *model.Object, component string, size derive.Size) error {
	picture, err := c.Repository.Picture(ctx, c.caller, c.ref(o), component, size)
	if err != nil {
		return err
	} else if picture.Failure != nil && !errors.Is(picture.Failure, derive.ErrNoImage) {
		return picture.Failure
	}
	return c.serve(picture.Download, nil)
}
