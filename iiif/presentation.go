package iiif

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"

	"hatband/adapter"
	"hatband/adapter/description"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
	"hatband/internal/web/admission"
	"hatband/internal/web/routing"
)

const presentationContext = "http://iiif.io/api/presentation/3/context.json"

var presentationRoutes = []route{
	{"/{id}/manifest", sendManifest, "The manifest of an object, or the collection of its members"},
	{"/{id}/canvas", sendCanvas, "The first canvas of an object's own files"},
	{"/{id}/canvas/{file}", sendCanvas, "The canvas of a file"},
	{"/{id}/content/{file}", sendContent, "A file that a manifest names"},
}

// The classes that an object can be presented as.
const manifestClass, collectionClass = "Manifest", "Collection"

// capacity is how many members one document of each class holds. Presentation 3
// has no paging, so an object with more becomes a collection of such sections.
var capacity = map[string]int{manifestClass: 2000, collectionClass: 200}

// batch is how many members are held at a time.
var batch = 100

const (
	// workers is how many members are looked into at once.
	workers = 4
	// maxParents bounds those that a document says it is part of.
	maxParents = 20
)

// presented returns the object that the path names. Of a withdrawn one there is nothing to show.
func (c *call) presented(ctx context.Context) (*model.Object, error) {
	o, err := c.Repository.Retrieve(ctx, c.caller, c.ref())
	switch {
	case err != nil:
		return nil, err
	case o.Status == model.Withdrawn:
		return nil, model.Errorf(model.ErrNotFound, "%s is withdrawn", o.ID)
	case !o.Kind.Deposited():
		return nil, nothingToShow(o)
	}
	return o, nil
}

func nothingToShow(o *model.Object) error {
	return model.Errorf(model.ErrNotFound, "%s has no image or recording that can be shown", o.ID)
}

// A shape says how an object is presented.
type shape struct {
	*model.Object
	about description.Description
	// holds is the class of a document that holds its members, of which the caller sees so many.
	holds   string
	members int
	// empty says that it would be a manifest, but has no parts and no file whose type promises a canvas.
	empty bool
}

// class is that of the document at the object's own address.
func (s shape) class() string {
	if s.members > capacity[s.holds] {
		return collectionClass
	}
	return s.holds
}

func (c *call) shapeOf(ctx context.Context, o *model.Object) (s shape, err error) {
	s = shape{Object: o, holds: manifestClass}
	if s.about, err = c.Repository.Description(ctx, c.caller, o); err == nil && o.Kind == model.Container {
		s.holds, s.members, err = c.contents(ctx, o, s.about)
	}
	if err != nil || s.holds == collectionClass || s.members > 0 {
		return s, err
	}
	files, err := c.Repository.OpenFiles(ctx, c.caller, o)
	s.empty = !slices.ContainsFunc(files, adapter.Exhibitable)
	return s, err
}

// contents makes a manifest of what is read as one thing, unless it has only volumes of its own.
func (c *call) contents(ctx context.Context, o *model.Object, d description.Description) (class string, members int, _ error) {
	all, err := c.members(ctx, o, index.Query{})
	if err != nil || o.Genre == model.Collection || o.Genre == model.Newspaper || o.Genre == "" && !bound(o, d) {
		return collectionClass, all.Total, err
	}
	items, err := c.members(ctx, o, index.Query{Kinds: []model.Kind{model.Item}})
	if items.Total == 0 && all.Total > 0 {
		return collectionClass, all.Total, err
	}
	return manifestClass, all.Total, err
}

// members leaves out those that are withdrawn.
func (c *call) members(ctx context.Context, o *model.Object, q index.Query) (adapter.Page, error) {
	q.CQL = &cql.Query{Root: cql.Not(nil, cql.OneOf("/properties/public-status", string(model.Withdrawn)))}
	return c.Repository.Members(ctx, c.caller, model.Ref{ID: o.ID, Version: o.Version.Number}, q)
}

func sendManifest(ctx context.Context, c *call) error {
	o, err := c.presented(ctx)
	if err != nil {
		return err
	}
	if o.Kind == model.Container {
		routing.NoteIndex(ctx, c.w.Header(), c.Repository)
	}
	s, err := c.shapeOf(ctx, o)
	if err != nil {
		return err
	} else if s.empty {
		return nothingToShow(o)
	}
	r, err := c.mention(ctx, o, s.about, s.class())
	if err != nil {
		return err
	}
	sections := s.sections(r)
	switch asked := c.r.URL.Query().Get("section"); {
	case asked != "":
		n, _ := strconv.Atoi(asked)
		if n < 1 || n > len(sections) {
			return model.Errorf(model.ErrNotFound, "%s has no section %q", o.ID, asked)
		}
		whole := resource{ID: r.ID, Type: r.Type, Label: r.Label}
		r = sections[n-1]
		r.PartOf, err = []resource{whole}, c.fill(ctx, &r, s, (n-1)*capacity[s.holds])
	case sections != nil:
		r.Items = sections
	default:
		err = c.fill(ctx, &r, s, 0)
	}
	if err == nil && r.PartOf == nil {
		r.PartOf, err = c.parents(ctx, o)
	}
	if err == nil {
		r.Rendering, err = c.renderings(ctx, o)
	}
	if err != nil {
		return err
	}
	describe(&r, o, s.about)
	c.link(&r, o)
	r.Context = presentationContext
	return c.sendJSON(presentationContext, r)
}

// sections is nil for an object whose members fit into one document.
func (s shape) sections(whole resource) (sections []resource) {
	size := capacity[s.holds]
	for first := 0; s.members > size && first < s.members; first += size {
		sections = append(sections, resource{
			ID: fmt.Sprint(whole.ID, "?section=", first/size+1), Type: s.holds,
			Label: untagged(fmt.Sprintf("%s, %d–%d", s.Label(), first+1, min(first+size, s.members))),
		})
	}
	return sections
}

// fill gives a document its items, from one member on.
func (c *call) fill(ctx context.Context, r *resource, s shape, offset int) (err error) {
	if s.holds == collectionClass {
		r.Items, err = c.eachMember(ctx, s.Object, offset, capacity[collectionClass], c.listed)
		return err
	}
	// The pages of a compound's parts have not been counted yet.
	if s.members+len(s.Components) > batch || s.Genre == model.Compound {
		if err := admission.Assemble(ctx); err != nil {
			return err
		}
	}
	if r.Items, err = c.canvasesOfWork(ctx, s.Object, offset); err != nil {
		return err
	} else if len(r.Items) == 0 {
		// Lists and pages link to it for what it promises, and it still has its description and its downloads.
		r.Items = []resource{c.blank(s.Object)}
	}
	if bound(s.Object, s.about) {
		r.Behavior = []string{"paged"}
	}
	if s.RightToLeft {
		r.ViewingDirection = "right-to-left"
	}
	r.Service = c.searchServices(s.Object)
	return nil
}

// eachMember joins what some members give, in their order. Their numbers count from 1.
func (c *call) eachMember(ctx context.Context, o *model.Object, offset, limit int,
	give func(ctx context.Context, member *model.Object, number int) ([]resource, error),
) ([]resource, error) {
	all := []resource{}
	for end := offset + limit; o.Kind == model.Container && offset < end; offset += batch {
		found, err := c.members(ctx, o, index.Query{Offset: offset, Limit: min(batch, end-offset)})
		if err != nil {
			return nil, err
		}
		given := make([][]resource, len(found.Objects))
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(workers)
		for i, member := range found.Objects {
			group.Go(func() (err error) {
				// The index may be behind.
				if member.Status != model.Withdrawn {
					given[i], err = give(ctx, member, offset+i+1)
				}
				return err
			})
		}
		if err := group.Wait(); err != nil {
			return nil, err
		}
		all, end = append(all, slices.Concat(given...)...), min(end, found.Total)
	}
	return all, nil
}

// listed is a member in its collection, if it has a document.
func (c *call) listed(ctx context.Context, o *model.Object, _ int) ([]resource, error) {
	s, err := c.shapeOf(ctx, o)
	if err != nil || s.empty {
		return nil, err
	}
	r, err := c.mention(ctx, o, s.about, s.class())
	return []resource{r}, err
}

// parents returns the containers that the caller may see an object in.
func (c *call) parents(ctx context.Context, o *model.Object) (parents []resource, _ error) {
	_, links, err := c.Repository.Parents(ctx, c.caller, model.Ref{ID: o.ID})
	if err != nil {
		return nil, err
	}
	for _, link := range links[:min(len(links), maxParents)] {
		parent, err := c.Repository.Retrieve(ctx, c.caller, model.Ref{ID: link.ID})
		if errors.Is(err, model.ErrIntegrity) || err == nil && parent.Status == model.Withdrawn {
			continue
		} else if err != nil {
			return nil, err
		}
		s, err := c.shapeOf(ctx, parent)
		if err != nil {
			return nil, err
		}
		parents = append(parents, resource{ID: c.address(parent, "manifest"), Type: s.class(), Label: labelOf(parent, s.about)})
	}
	return parents, nil
}
