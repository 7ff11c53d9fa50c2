package console

import (
	"bytes"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/adapter/rendering"
	"hatband/internal/web/routing"
)

const filesPerPage = 50

// file is a component as the caller meets it. Its addresses are empty if it is closed to them.
type file struct {
	model.Component
	Name                     string
	Size                     int64
	Href, Thumbnail, Preview string
	// Choose leads to the landing page with this file's preview.
	Choose string
}

func pictured(k model.Component) bool {
	return slices.Contains([]string{"image/jpeg", "image/png", "image/gif", "image/tiff"}, strings.ToLower(k.MIMEType))
}

func (v *visit) files(o *model.Object) ([]file, pager) {
	components, p := paged(v, o.Ordered(), filesPerPage)
	files := make([]file, len(components))
	for i, k := range components {
		f := file{Component: k, Name: k.Label(), Size: -1}
		if content := k.File(); content != nil {
			f.Size = content.Size
		}
		// Opening reads no bytes yet.
		if _, err := v.repo.Download(v.ctx, v.caller, model.PartRef{Ref: refTo(o), Component: k.ID, Role: model.File}); err == nil {
			f.Href = v.prefix + objectPath(refTo(o).String(), "files", k.ID)
			if f.Thumbnail = f.Href + "/thumbnail"; pictured(k) {
				f.Preview = f.Href + "/preview"
			}
		}
		files[i] = f
	}
	return files, p
}

func sendFile(v *visit) error {
	d, err := v.repo.Download(v.ctx, v.caller, model.PartRef{Ref: v.ref(model.Item), Component: v.r.PathValue("file"), Role: model.File})
	if err != nil {
		return err
	}
	return routing.SendFile(v.w, v.r, d)
}

func sendPicture(v *visit) error {
	size, ok := map[string]rendering.Size{"thumbnail": rendering.Thumbnail, "preview": rendering.Preview}[v.r.PathValue("size")]
	if !ok {
		return errNoPage
	}
	d, err := v.repo.Render(v.ctx, v.caller, v.ref(model.Item), v.r.PathValue("file"), size)
	if errors.Is(err, model.ErrTooLarge) {
		// A page is better off with an icon than with a broken image.
		v.w.Header().Set("Cache-Control", "private, no-cache")
		http.ServeContent(v.w, v.r, "icon.jpg", time.Time{}, bytes.NewReader(rendering.Icon("image/")))
		return nil
	} else if err != nil {
		return err
	}
	return routing.SendFile(v.w, v.r, d)
}
