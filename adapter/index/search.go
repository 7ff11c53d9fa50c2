package index

import (
	"context"
	"errors"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// Query selects objects. Each field that is set narrows it. Without sortBy,
// Within and MemberOf, hits come in the order in which the index met them.
type Query struct {
	// Level can make the hits pieces of the objects. Within and MemberOf do not order those.
	Level Level
	Kinds []model.Kind
	// WithFiles admits only what can hold files: items, and some containers.
	WithFiles bool
	CQL       *cql.Query
	// Context is the id of the context that hits lie in.
	Context string
	// Within, unless nil, gives the ids that hits are among, and their order.
	Within []string
	// MemberOf is the id of the container whose latest version gives the hits
	// and their order. The caller must be allowed to read that version.
	MemberOf string
	// Roots admits only containers that are members of none that the caller finds.
	Roots bool
	// NoParts leaves out the parts of works, such as the pages of books.
	NoParts bool
	// Models, unless nil, are the content models that hits follow.
	Models []string
	// With a Limit of 0, a search only counts.
	Offset, Limit int
	// Effort bounds the cost of the search.
	Effort Effort
	// Public has the adapter search the versions that anybody sees, whoever asks.
	Public bool
	// Text answers the clauses on [FileText]. The adapter sets it.
	Text Text
}

// Text returns the views whose files have the words of a phrase in a row, and
// may be read. With open, the last word may go on.
type Text func(v *Sight, phrase string, open bool) (*roaring.Bitmap, error)

// Page is a part of the hits. An object comes with the version that was matched,
// and a piece with none, as it may be the same in two.
type Page struct {
	Total int
	Hits  []model.Ref
	// Pieces says for each hit which representation or file of it is meant, on those levels.
	Pieces []Piece
}

// Piece names a group of an item, or a component in the group.
type Piece struct{ Group, Component string }

// Search looks in the latest version of the objects in scope, and in the public
// version of all others. The error for a bad query is [model.ErrInvalidQuery],
// and wraps a [*cql.Diagnostic].
func (ix *Index) Search(ctx context.Context, scope access.Scope, q Query) (page Page, err error) {
	if q.CQL == nil {
		q.CQL = new(cql.Query)
	}
	err = ix.view(ctx, func(s *snapshot) (err error) {
		page, err = s.search(scope, q)
		return err
	})
	return page, searchError(err)
}

func searchError(err error) error {
	if _, ok := errors.AsType[*cql.Diagnostic](err); ok {
		return model.Errorf(model.ErrInvalidQuery, "%w", err)
	}
	return failed("read", err)
}

func (s *snapshot) search(scope access.Scope, q Query) (Page, error) {
	order, err := s.readOrder(q.CQL, q.Level)
	if err != nil {
		return Page{}, err
	}
	selected, given, err := s.selection(scope, q)
	if err != nil {
		return Page{}, err
	}
	if q.Level > Entities {
		s, given = s.pieces(), nil
	}
	docs, err := s.matches(selected)
	if err != nil {
		return Page{}, err
	}
	page := Page{Total: int(docs.GetCardinality())}
	offset := max(q.Offset, 0)
	limit := min(q.Limit, page.Total-offset)
	if limit <= 0 {
		return page, nil
	}
	var hits []doc
	switch {
	case len(order) > 0:
		if hits, err = s.sorted(selected, docs, order, offset, limit); err != nil {
			return Page{}, err
		}
	case given != nil:
		hits = given.page(docs, offset, limit)
	default:
		if hits, err = slice(docs, offset, limit); err != nil {
			return Page{}, err
		}
	}
	if q.Level > Entities {
		page.Hits, page.Pieces, err = s.pieceRefs(hits)
		return page, err
	}
	page.Hits, err = s.refs(hits)
	return page, err
}

// selection returns the condition for the hits, and the list that orders them, if any.
func (s *snapshot) selection(scope access.Scope, q Query) (_ condition, given *list, err error) {
	if err := s.limit(q.Effort); err != nil {
		return nil, nil, err
	}
	visible, err := s.visible(scope)
	if err != nil {
		return nil, nil, err
	}
	all := []condition{visible}
	if q.MemberOf != "" {
		if given, err = s.membersOf(q.MemberOf); err != nil {
			return nil, nil, err
		}
		all = append(all, given.docs)
	}
	if q.Within != nil {
		if given, err = s.named(q.Within); err != nil {
			return nil, nil, err
		}
		all = append(all, given.docs)
	}
	if q.Roots {
		roots, err := s.roots(visible)
		if err != nil {
			return nil, nil, err
		}
		all = append(all, roots)
	}
	if q.NoParts {
		all = append(all, without(visible, viewField.is(partView)))
	}
	if len(q.Kinds) > 0 {
		all = append(all, ofKind(q.Kinds...))
	}
	if q.WithFiles {
		// The containers that can hold files are those that can fall due.
		all = append(all, or(ofKind(model.Item), viewField.is(ungrantedView)))
	}
	if q.Context != "" {
		all = append(all, contextField.is(q.Context))
	}
	if q.Models != nil {
		all = append(all, modelField.is(q.Models...))
	}
	selected, err := (&compiler{snapshot: s, visible: visible, level: q.Level, effort: q.Effort, text: q.Text}).narrow(all, q.CQL.Root)
	return selected, given, err
}

// narrow returns the condition for the hits among the objects that meet all the
// conditions. The query may be nil.
func (c *compiler) narrow(all []condition, query cql.Node) (condition, error) {
	if c.level > Entities {
		pieces, err := c.move(and(all...), Entities, c.level)
		if err != nil {
			return nil, err
		}
		all = []condition{pieces, c.level.pieces()}
	}
	if query == nil {
		return and(all...), nil
	}
	asked, err := c.node(query, nil)
	if err == nil {
		asked, err = c.place(asked, max(c.level, Entities))
	}
	if err != nil {
		return nil, err
	}
	return and(append(all, asked)...), nil
}

func slice(docs *roaring.Bitmap, offset, limit int) ([]doc, error) {
	start, err := docs.Select(uint32(offset))
	if err != nil {
		return nil, err
	}
	rest := docs.Iterator()
	rest.AdvanceIfNeeded(start)
	hits := make([]doc, limit)
	for i := range hits {
		hits[i] = rest.Next()
	}
	return hits, nil
}

func (s *snapshot) refs(docs []doc) ([]model.Ref, error) {
	var ref model.Ref
	var number uint32
	var versions [2]int
	found := make(map[doc]model.Ref, 2*len(docs))
	err := s.each(`SELECT number, kind, id, latest, released FROM search_object WHERE number IN $1`,
		[]any{ownersOf(docs)}, []any{&number, &ref.Kind, &ref.ID, &versions[0], &versions[1]}, func() error {
			for i, version := range versions {
				ref.Version = version
				found[latestDoc(number)+doc(i)] = ref
			}
			return nil
		})
	refs := make([]model.Ref, len(docs))
	for i, d := range docs {
		refs[i] = found[d]
	}
	return refs, err
}

func (s *snapshot) pieceRefs(docs []doc) ([]model.Ref, []Piece, error) {
	type hit struct {
		ref   model.Ref
		piece Piece
	}
	var h hit
	var number uint32
	found := make(map[uint32]hit, len(docs))
	err := s.each(`SELECT p.number, o.kind, o.id, p.name, p.component
		FROM search_piece p CROSS JOIN search_object o ON o.number = p.object WHERE p.number IN $1`,
		[]any{ownersOf(docs)}, []any{&number, &h.ref.Kind, &h.ref.ID, &h.piece.Group, &h.piece.Component},
		func() error { found[number] = h; return nil })
	refs, pieces := make([]model.Ref, len(docs)), make([]Piece, len(docs))
	for i, d := range docs {
		refs[i], pieces[i] = found[d/2].ref, found[d/2].piece
	}
	return refs, pieces, err
}
