package escidoc

import (
	"context"
	"io"
	"mime"
	"net/http"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlin"
	"hatband/internal/staging"
	"hatband/internal/web/download"
	"hatband/internal/web/routing"
)

// These endpoints carry bytes rather than eSciDoc's documents, so only REST has them.

// content serves the bytes of the part with the given role.
func (s *service) content(role model.Role) endpoint {
	return s.authenticated(func(w http.ResponseWriter, r *http.Request, c *call) error {
		d, err := c.repo.Download(r.Context(), c.caller, c.part(role))
		if err != nil {
			return err
		}
		return c.exactly(routing.SendFile(w, r, d), model.ErrFileNotFound, model.ErrInternal)
	})
}

func stage(w http.ResponseWriter, r *http.Request, c *call) error {
	if c.exact && !c.caller.Anonymous() && r.ContentLength == 0 && r.Header.Get("Content-Type") == "" {
		return model.Errorf(wire.ErrMissingParameter, "the request has no file; an empty one needs a Content-Type")
	}
	_, disposition, _ := mime.ParseMediaType(r.Header.Get("Content-Disposition"))
	meta := staging.Meta{MIMEType: r.Header.Get("Content-Type"), FileName: disposition["filename"]}
	if meta.MIMEType == "application/x-www-form-urlencoded" { // what curl says of any body
		meta.MIMEType = ""
	}
	f, err := c.repo.Stage(r.Context(), c.caller, r.Body, meta)
	if err != nil {
		return err
	}
	doc, err := c.dialect.StagingFile(f.Token, f.Created)
	if err != nil {
		return err
	}
	sendXML(w, http.StatusOK, doc)
	return nil
}

// serveStaged gives a staged file out once, and so always whole.
func serveStaged(w http.ResponseWriter, r *http.Request, c *call) error {
	f, err := c.repo.TakeStaged(r.Context(), c.caller, c.name)
	if err != nil {
		return err
	}
	defer f.Release()
	whole := r.WithContext(r.Context())
	whole.Header = http.Header{}
	err = download.Serve(w, whole, download.File{
		Name: f.FileName, MIMEType: f.MIMEType, Size: f.Size,
		Open: func(context.Context, int64, int64) (io.ReadCloser, error) { return f.Open() },
	})
	if err == nil {
		f.Remove()
	}
	return err
}

// serveTransformation leaves the encoding to the output, as the stylesheet chose it.
func serveTransformation(w http.ResponseWriter, r *http.Request, c *call) error {
	out, err := c.repo.Models.Transform(r.Context(), c.caller, c.ref, c.name)
	if err != nil {
		return err
	}
	contentType := "text/xml"
	if _, err := xmlin.ParseBytes(out); err != nil {
		contentType = http.DetectContentType(out)
	}
	routing.Send(w, http.StatusOK, contentType, out)
	return nil
}

func serveRules(w http.ResponseWriter, r *http.Request, c *call) error {
	doc, contentType, err := c.repo.Models.Rules(r.Context(), c.caller, c.ref)
	if err != nil {
		return err
	}
	routing.Send(w, http.StatusOK, contentType, doc)
	return nil
}
