package trident

import (
	"bytes"
	"context"
	"io"

	"hatband/adapter"
	"hatband/adapter/rendering"
)

func render(size rendering.Size) endpoint {
	return func(ctx context.Context, c *call) error {
		o, k, err := c.component(ctx)
		if err != nil {
			return err
		}
		return c.serve(c.Repository.Render(ctx, c.caller, c.ref(o), k.ID, size))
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
	cover, err := c.Repository.Cover(ctx, c.caller, o)
	if err != nil {
		return err
	} else if cover != "" {
		return c.serve(c.Repository.Render(ctx, c.caller, c.ref(o), cover, rendering.Thumbnail))
	}
	icon := rendering.Icon("")
	return c.serve(&adapter.Download{Name: "icon.jpg", MIMEType: rendering.MIMEType, Size: -1,
		Open: func(context.Context, int64, int64) (io.ReadCloser, error) {
			return io.NopCloser(bytes.NewReader(icon)), nil
		},
	}, nil)
}
