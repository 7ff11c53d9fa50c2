package escidoc

import (
	"context"
	"errors"
	"io"
	"maps"
	"net/url"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

const srwPath = "/srw/search"

// srwRoutes is the search service. Clients name the database in all these ways.
func (s *service) srwRoutes() (routes []route) {
	for _, path := range []string{srwPath, srwPath + "/", srwPath + "/{name}", srwPath + "/{name}/", srwPath + "/{name}/SRW"} {
		routes = append(routes, route{get, nil, path, s.orSRW(s.bare(searchDatabase))}, route{post, nil, path, s.orSRW(s.bare(searchByForm))})
	}
	return routes
}

// searchByForm adds the parameters in the body to those of the address.
func searchByForm(ctx context.Context, c *call) ([]byte, error) {
	var form []byte
	body, err := c.body(maxSmallBytes)
	if err == nil {
		form, err = io.ReadAll(body)
	}
	if errors.Is(err, xmlin.ErrTooLarge) {
		return nil, model.Errorf(model.ErrInvalidQuery, "the form has more than %d bytes", maxSmallBytes)
	} else if err != nil {
		return nil, err
	}
	params, err := url.ParseQuery(string(form))
	if err != nil {
		return nil, model.Errorf(model.ErrInvalidQuery, "the body is no URL-encoded form: %v", err)
	}
	maps.Copy(c.params, params)
	return searchDatabase(ctx, c)
}
