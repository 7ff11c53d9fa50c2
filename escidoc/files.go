package escidoc

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"os"
	"path"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/web/download"
)

// fileRoutes serve a site's own copy of the schemas and stylesheets that came with eSciDoc. Anybody may read them.
func (s *service) fileRoutes() []route {
	return []route{
		{get, nil, "/xsd/{name:.+}", s.serveSiteFile},
		{get, nil, "/xsl/{name:.+}", s.serveSiteFile},
		{get, nil, "/ontologies/{name:.+}", s.serveSiteFile},
	}
}

var siteFileTypes = map[string]string{".xsd": "text/xml", ".xsl": "text/xml", ".xslt": "text/xml", ".xml": "text/xml", ".css": "text/css"}

func (s *service) serveSiteFile(w http.ResponseWriter, r *http.Request, _ model.Kind) error {
	if s.files == "" {
		return model.Errorf(model.ErrNotFound, "Hatband does not come with eSciDoc's file %.200s; the setting escidoc-files serves a site's own copy", r.URL.Path)
	}
	name := strings.TrimPrefix(r.URL.Path, "/")
	missing := model.Errorf(model.ErrNotFound, "the folder of the setting escidoc-files has no file %.200q", name)
	// No step may lead to the folder's other contents, or to a hidden file.
	if strings.Contains(name, "/.") {
		return missing
	}
	f, err := os.OpenInRoot(s.files, name)
	if err != nil {
		return missing
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return missing
	}
	return download.Serve(w, r, download.File{
		Name: info.Name(), MIMEType: cmp.Or(siteFileTypes[path.Ext(name)], "application/octet-stream"), Size: info.Size(), Modified: info.ModTime(),
		Open: func(_ context.Context, offset, length int64) (io.ReadCloser, error) {
			if length < 0 {
				length = info.Size() - offset
			}
			return io.NopCloser(io.NewSectionReader(f, offset, length)), nil
		},
	})
}
