package escidoc

import (
	"image"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/escidoc/digilib"
	"hatband/internal/web/routing"
)

// transformerRoutes stand in for the Digilib that eSciDoc was installed with.
func (s *service) transformerRoutes() []route {
	const transformer = "/{id}/components/component/{component}/content/{name}"
	items := []model.Kind{model.Item}
	return []route{
		{get, items, transformer, s.authenticated(serveScaled)},
		{get, items, transformer + "/{service}", s.authenticated(sendToViewer)},
	}
}

func (c *call) needDigilib() error {
	if c.name != "digilib" {
		return model.Errorf(model.ErrOperationNotFound, "there is no transformer %.80q; the only one is \"digilib\"", c.name)
	}
	return nil
}

func serveScaled(w http.ResponseWriter, r *http.Request, c *call) error {
	if err := c.needDigilib(); err != nil {
		return err
	}
	if digilib.WantsFile(c.params) {
		file, err := c.repo.Download(r.Context(), c.caller, model.PartRef{Ref: c.ref, Component: c.component, Role: model.File})
		if err != nil {
			return err
		}
		return routing.SendFile(w, r, file)
	}
	m, err := c.repo.Images.Of(r.Context(), c.caller, c.ref, c.component)
	if err != nil {
		return err
	}
	cut, err := digilib.Cut(c.params, image.Pt(m.Width, m.Height), c.maxSide)
	if err != nil {
		return err
	}
	content, err := c.repo.Images.Cut(r.Context(), m, cut)
	if err != nil {
		return err
	}
	defer content.Close()
	w.Header().Set("Content-Length", strconv.FormatInt(content.Length, 10))
	routing.Begin(w, http.StatusOK, "image/"+strings.ToLower(string(cut.Format)))
	_, _ = io.Copy(w, content) // An answer that is short of its length breaks its connection.
	return nil
}

// sendToViewer leads to the item's page, which has a viewer, in place of Digilib's.
func sendToViewer(w http.ResponseWriter, r *http.Request, c *call) error {
	if err := c.needDigilib(); err != nil {
		return err
	}
	if service := routing.Variable(r, "service"); service != "digimage" {
		return model.Errorf(model.ErrOperationNotFound, "Digilib has no service %.80q; the only one is \"digimage\"", service)
	}
	if _, err := c.repo.Images.Of(r.Context(), c.caller, c.ref, c.component); err != nil {
		return err
	}
	w.Header().Set("Location", c.dialect.Base+"/objects/"+url.PathEscape(c.ref.String()))
	routing.Send(w, http.StatusSeeOther, "text/plain; charset=utf-8")
	return nil
}
