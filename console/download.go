package console

import (
	"mime"
	"net/http"
	"strings"

	"hatband/adapter/derive"
	"hatband/adapter/model"
	"hatband/internal/web/routing"
)

func sendFile(v *visit) error {
	ref := model.PartRef{Ref: v.ref(""), Component: v.r.PathValue("file"), Role: model.File}
	o, err := v.retrieveFor(ref.Component)
	if err != nil {
		return err
	}
	// An old link to a datastream does not tell a record from a file.
	if record, _ := findRecord(o, ref.Component); record != nil && o.Component(ref.Component) == nil {
		return v.sendRecordOf(o, ref.Component)
	}
	d, err := v.repo.Download(v.ctx, v.caller, ref)
	if err != nil {
		return err
	}
	if err := routing.MeasureForRange(v.ctx, v.r, d); err != nil {
		return err
	}
	v.signpostLanding("collection", o.ID)
	return routing.SendFile(v.w, v.r, d)
}

func sendRecord(v *visit) error {
	name := v.r.PathValue("name")
	o, err := v.retrieveFor(name)
	if err != nil {
		return err
	}
	return v.sendRecordOf(o, name)
}

func (v *visit) sendRecordOf(o *model.Object, name string) error {
	_, component := findRecord(o, name)
	d, err := v.repo.Download(v.ctx, v.caller, model.PartRef{Ref: v.ref(""), Component: component, Role: model.Record, Name: name})
	if err != nil {
		return err
	}
	// A record is kept in UTF-8, whatever its type says.
	d.Name, d.MIMEType = recordName(o.ID, name), routing.XMLType
	return routing.SendFile(v.w, v.r, d)
}

func sendDublinCore(v *visit) error {
	dc, err := v.repo.DublinCore(v.ctx, v.caller, v.ref(""))
	if err != nil {
		return err
	}
	v.signpostLanding("describes", v.ref("").ID)
	v.w.Header().Set("Content-Disposition", mime.FormatMediaType("inline", map[string]string{"filename": recordName(v.ref("").ID, "dc")}))
	routing.Send(v.w, http.StatusOK, routing.XMLType, dc)
	return nil
}

func fileStem(id string) string { return strings.ReplaceAll(id, ":", "_") }

func recordName(id, record string) string { return fileStem(id) + "_" + record + ".xml" }

// The last segments of the addresses of pictures.
const (
	thumbnail = "thumbnail"
	preview   = "preview"
)

var pictureSizes = map[string]derive.Size{thumbnail: derive.Thumbnail, preview: derive.Preview}

func sendFilePicture(v *visit) error {
	size, ok := pictureSizes[v.r.PathValue("size")]
	if !ok {
		return errNoPage
	}
	if _, err := v.retrieveFor(v.r.PathValue("file")); err != nil {
		return err
	}
	return v.sendPicture(v.r.PathValue("file"), size)
}

func sendThumbnail(v *visit) error { return v.sendPicture("", derive.Thumbnail) }

func sendPreview(v *visit) error { return v.sendPicture("", derive.Preview) }

func (v *visit) sendPicture(component string, size derive.Size) error {
	picture, err := v.repo.Picture(v.ctx, v.caller, v.ref(""), component, size)
	if err != nil {
		return err
	}
	return routing.SendFile(v.w, v.r, picture.Download)
}
