package adapter

import (
	"context"
	"errors"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// view is a version that a caller may read.
type view struct {
	*model.Object
	head   *store.Commit
	target access.Target
	// whole has the closed parts that the caller is not shown, too.
	whole *model.Object
}

func (r *reader) view(ctx context.Context, c access.Caller, ref model.Ref) (view, error) {
	v, err := r.viewOnce(ctx, c, ref)
	if errors.Is(err, model.ErrIntegrity) {
		// A delete, or an update without versioning, may have purged what the head pinned.
		r.store.Forget(ref.ID)
		return r.viewOnce(ctx, c, ref)
	}
	return v, err
}

func (r *reader) viewOnce(ctx context.Context, c access.Caller, ref model.Ref) (v view, err error) {
	if v.head, err = r.head(ctx, ref); err != nil {
		return v, err
	}
	if v.target, err = r.target(ctx, c, v.head); err != nil {
		return v, err
	}
	refusal := func() error {
		err := c.Refusal("read " + v.head.Kind.Noun() + " " + ref.String())
		if embargo := c.Embargo(v.head.Restrictions, ""); embargo != nil {
			return &model.Embargoed{Refusal: err, Until: embargo.Until}
		}
		return err
	}
	number := visibleVersion(c, v.target)
	if number == 0 {
		return v, refusal()
	}
	if ref.Version != 0 {
		number = ref.Version
	}
	if v.Object, err = r.store.Read(ctx, v.head, number); err != nil {
		return v, err
	}
	if !c.MayRead(v.target, v.Version.Status) {
		return view{}, refusal()
	}
	if v.whole = v.Object; hasSecrets(v.Object) && !c.IsStaff(v.target) {
		v.Object = seenBy(c, v.Object)
	}
	v.Object, err = r.withoutHiddenTitle(ctx, v.Object)
	return v, err
}

// permitSight refuses a caller who may read no version of an object.
func (r *reader) permitSight(ctx context.Context, c access.Caller, verb string, head *store.Commit) error {
	t, err := r.target(ctx, c, head)
	if err == nil && visibleVersion(c, t) == 0 {
		return c.Refusal(verb + " " + head.Kind.Noun() + " " + head.ID)
	}
	return err
}

// visibleVersion is the newest version that the caller may read, or 0.
func visibleVersion(c access.Caller, t access.Target) int {
	switch {
	case c.MayRead(t, t.Latest.Status):
		return t.Latest.Number
	case c.MayRead(t, model.Released):
		return t.Release.Number
	}
	return 0
}

// head returns the head of an object of the kind that ref asks for.
func (r *reader) head(ctx context.Context, ref model.Ref) (*store.Commit, error) {
	head, err := r.store.Head(ctx, ref.ID)
	return ofKind(ref, head, err)
}

func ofKind(ref model.Ref, head *store.Commit, err error) (*store.Commit, error) {
	if errors.Is(err, model.ErrNotFound) || err == nil && ref.Kind != "" && head.Kind != ref.Kind {
		return nil, ref.NotFound()
	}
	return head, err
}

// latest reads the latest version of an object, whoever asks.
func (r *reader) latest(ctx context.Context, id string) (subject, error) {
	head, err := r.store.KnownHead(ctx, id)
	if err != nil {
		return subject{}, err
	}
	o, err := r.store.Read(ctx, head, head.Latest.Number)
	return subject{o, head}, err
}

// referenced is latest for an object that must be of a certain kind.
func (r *reader) referenced(ctx context.Context, kind model.Kind, id string) (subject, error) {
	s, err := r.latest(ctx, id)
	_, err = ofKind(model.Ref{Kind: kind, ID: id}, s.head, err)
	return s, err
}

// History returns an object, and those of its versions that the caller may
// read, newest first.
func (r *Repository) History(ctx context.Context, c access.Caller, ref model.Ref) (*model.Object, []model.HistoryEntry, error) {
	v, err := r.view(ctx, c, ref)
	if err != nil {
		return nil, nil, err
	}
	entries, err := r.store.History(ctx, v.head)
	if err != nil {
		return nil, nil, err
	}
	hidden := func(e model.HistoryEntry) bool { return !c.MayRead(v.target, e.Status) }
	return v.Object, slices.DeleteFunc(slices.Clone(entries), hidden), nil
}

// Parents returns an object, and the containers that hold it both now and in
// the version that the caller sees of them.
func (r *Repository) Parents(ctx context.Context, c access.Caller, ref model.Ref) (*model.Object, []model.Link, error) {
	v, err := r.view(ctx, c, ref)
	if err != nil {
		return nil, nil, err
	}
	ids, err := r.index.Parents(ctx, ref.ID)
	if err != nil {
		return nil, nil, err
	}
	var parents []model.Link
	for _, id := range ids {
		parent, err := r.view(ctx, c, model.Ref{ID: id})
		if unseen(err) {
			continue
		} else if err != nil {
			return nil, nil, err
		}
		if !parent.Can(model.ListMembers) || holds(parent.Members, ref.ID) {
			parents = append(parents, parent.Link())
		}
	}
	return v.Object, parents, nil
}

func holds(links []model.Link, id string) bool {
	return slices.ContainsFunc(links, func(l model.Link) bool { return l.ID == id })
}

// unseen reports whether a read of an object of any kind failed only because
// there is nothing that the caller may see.
func unseen(err error) bool {
	return errors.Is(err, model.ErrNotFound) || errors.Is(err, model.ErrForbidden) || errors.Is(err, model.ErrUnauthenticated)
}
