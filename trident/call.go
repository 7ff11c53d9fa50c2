package trident

import (
	"context"
	"encoding/xml"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
	"hatband/internal/staging"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
)

// call is one request.
type call struct {
	*Config
	w      http.ResponseWriter
	r      *http.Request
	caller access.Caller
	// parameters has those of the query and of a form, by their names in lower case.
	parameters map[string]string
	// body is a document that was sent in place of a form, and charset what its type says.
	body, charset string
	upload        *staging.File
}

// variable returns a segment of the path.
func (c *call) variable(name string) string { return routing.Variable(c.r, name) }

// link returns the URL of a resource.
func (c *call) link(segments ...string) string {
	link := edge.Base(c.r) + root
	for _, segment := range segments {
		link += "/" + url.PathEscape(segment)
	}
	return link
}

// itemLink is link for what belongs to an item, in the version that the path names.
func (c *call) itemLink(o *model.Object, segments ...string) string {
	return c.link(append([]string{"items", c.ref(o).String()}, segments...)...)
}

// ref names an item as the request did: with a version only if the path has one.
func (c *call) ref(o *model.Object) model.Ref {
	if ref := model.ParseRef(o.Kind, c.variable("item")); ref.ID == o.ID {
		return ref
	}
	return model.Ref{Kind: o.Kind, ID: o.ID}
}

// item returns the item that the path names.
func (c *call) item(ctx context.Context) (*model.Object, error) {
	return c.itemNamed(ctx, c.variable("item"))
}

// itemNamed takes an id, perhaps with a version, or the identifier that a depositor chose.
func (c *call) itemNamed(ctx context.Context, name string) (*model.Object, error) {
	o, err := c.Repository.Retrieve(ctx, c.caller, model.ParseRef("", name))
	if errors.Is(err, model.ErrNotFound) {
		var ref model.Ref
		if ref, err = c.Repository.ItemNamed(ctx, c.caller, name); err == nil {
			o, err = c.Repository.Retrieve(ctx, c.caller, ref)
		}
	}
	if err == nil && !o.Kind.Deposited() {
		return nil, model.Ref{Kind: model.Item, ID: name}.NotFound()
	}
	return o, err
}

// update changes an item. One that is left incomplete gets that status.
func (c *call) update(ctx context.Context, o *model.Object, comment string, edit func(*model.Content) error) (*model.Object, error) {
	return c.Repository.Update(ctx, c.caller, c.ref(o), adapter.Change{Comment: comment, Reopen: true, Edit: edit})
}

func (c *call) send(status int, doc []byte) {
	routing.Send(c.w, status, routing.XMLType, []byte(xml.Header), doc, []byte("\n"))
}

// sendWithin answers with what write puts inside the elements of a path such as item/schemas.
func (c *call) sendWithin(path string, write func(*xmlout.Writer)) error {
	var w xmlout.Writer
	names := strings.Split(path, "/")
	for _, name := range names {
		w.Open(name)
	}
	write(&w)
	for range names {
		w.Close()
	}
	c.send(http.StatusOK, w.Bytes())
	return nil
}

// sendValues answers with an element for each value.
func (c *call) sendValues(path, name string, values ...string) error {
	return c.sendWithin(path, func(w *xmlout.Writer) {
		for _, value := range values {
			w.Leaf(name, value)
		}
	})
}

// succeed answers a write. The leaves are names and texts in turn.
func (c *call) succeed(status int, message string, leaves ...string) error {
	w := response("00", message)
	for i := 0; i < len(leaves); i += 2 {
		w.Leaf(leaves[i], leaves[i+1])
	}
	w.Close()
	c.send(status, w.Bytes())
	return nil
}

func (c *call) serve(d *adapter.Download, err error) error {
	if err != nil {
		return err
	}
	if d.Open != nil {
		return routing.SendFile(c.w, c.r, d)
	}
	c.w.Header().Set("Location", d.Redirect)
	return c.succeed(http.StatusFound, "The file lies elsewhere")
}
