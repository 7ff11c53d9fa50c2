package store

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"hatband/adapter/mapping"
	"hatband/adapter/model"
	"hatband/cache"
)

// A part is never more open than its work, nor than the work of that, and so on.

// unreadPrefix, before the name of a work, makes a source that each sweep
// reviews: a work can become readable again without a change in Fedora.
const unreadPrefix = "unread "

// work is an object as its parts find it. It has no head if it is missing or unreadable.
type work struct {
	head       *Commit
	unreadable bool
	asked      time.Time
}

// digest is empty for a missing work, as the index has it.
func (w work) digest() string {
	switch {
	case w.unreadable:
		return "unreadable"
	case w.head == nil:
		return ""
	case w.head.foreign != nil:
		return w.head.foreign.workDigest()
	case w.released():
		return "released"
	}
	return "closed"
}

// released is for an object of ours or eSciDoc's.
func (w work) released() bool { return w.head.Status == model.Released && !w.head.Unpublished }

// workDigest covers all in the object that decides who sees its parts.
func (e *foreignObject) workDigest() string {
	if e.mapping.Collection {
		return shortDigest(e.standing.source, e.containers)
	}
	// Its statements and its policy count too where a collection's mapping reads them otherwise.
	return shortDigest(e.standing.source, e.containers, e.standing.restrictions, e.stated, e.policy.Viewing(), e.hasRights, e.governors, e.wholes)
}

func workKey(id string) string { return "work " + id }

// work remembers a failure too, for as long as a head is trusted. Each read of
// each page would otherwise repeat it.
func (s *Store) work(ctx context.Context, id string) (work, error) {
	w, err := cache.Get(ctx, s.cache, workKey(id), max(s.fresh, time.Nanosecond), func(ctx context.Context) (work, int64, error) {
		w, err := s.loadWork(ctx, id)
		return w, 256, err
	})
	if err != nil || w.head == nil {
		return w, err
	}
	// The head may have been replaced or outlived its time since.
	return s.loadWork(ctx, id)
}

func (s *Store) loadWork(ctx context.Context, id string) (work, error) {
	asked := time.Now()
	head, err := s.anyHead(ctx, id)
	if err == nil && asked.Sub(head.fetched) > s.fresh {
		s.cache.Invalidate(headKey(id))
		head, err = s.anyHead(ctx, id)
	}
	switch {
	case errors.Is(err, errAbsent), err == nil && head.Kind == "":
		return work{asked: asked}, nil
	case Unreadable(err):
		return work{asked: asked, unreadable: true}, nil
	case err != nil:
		return work{}, err
	}
	return work{head: head, asked: head.fetched}, nil
}

// ascent goes from an object through all its works, each once, and gathers what restricts them.
type ascent struct {
	*Store
	basis *model.Basis
	now   time.Time
	// reached has the object and then its works, in the order in which they are taken.
	reached      []*foreignObject
	restrictions mapping.Restrictions
	// own is the standing of the object, and grants says that grants apply to it and to all its works.
	own    *standing
	grants bool
}

// ascend finds what restricts an object or its works, and notes what that rests on.
// It stops once the object is shut, since nothing else matters until that changes.
func (s *Store) ascend(ctx context.Context, e *foreignObject, basis *model.Basis, now time.Time) (*ascent, error) {
	basis.WorksRead, basis.NamedBy = make(map[string]time.Time), make(map[string][]string)
	a := &ascent{Store: s, basis: basis, now: now, reached: []*foreignObject{e}, grants: true}
	for i := 0; i < len(a.reached) && !a.shut(); i++ {
		if err := a.take(ctx, a.reached[i]); err != nil {
			return nil, err
		}
	}
	if len(a.reached) > 1 {
		basis.Work = a.reached[1].PID
	} else if i := slices.IndexFunc(e.wholes, func(w mapping.Whole) bool { return w.AsPart }); i >= 0 && a.shut() {
		// The ascent has stopped before its first step.
		basis.Work = e.wholes[i].ID
	}
	basis.InWork = basis.Work != "" || e.mapping.NeedsWork
	return a, nil
}

// shut reports whether no reader and no grant can reach the object, and none is told of an embargo.
func (a *ascent) shut() bool {
	return !a.grants && slices.ContainsFunc(a.restrictions.At(a.now, ""), func(r model.Restriction) bool { return r.Readers == nil && !r.Embargo })
}

// restrict notes restrictions of the object, or of one of its works.
func (a *ascent) restrict(id string, rs mapping.Restrictions) {
	for _, r := range rs {
		if id != a.reached[0].PID {
			r.Reason = "of its work " + id + ": " + r.Reason
		}
		a.restrictions = append(a.restrictions, r)
	}
}

// take notes what restricts one object, and reaches its works.
func (a *ascent) take(ctx context.Context, e *foreignObject) error {
	s, err := a.standingOf(ctx, e)
	if err != nil {
		return err
	}
	a.own, a.grants, a.basis.Sources[s.source] = cmp.Or(a.own, s), a.grants && s.mapping.Grants, s.digest
	own, err := a.restrictionsOf(ctx, e, s, a.basis)
	if a.restrict(e.PID, own); err != nil || a.shut() {
		return err
	}
	stated, err := a.reachStated(ctx, e)
	if err != nil {
		return err
	}
	naming, gone, err := a.reachNaming(ctx, e)
	switch {
	case err != nil, stated, naming:
	case gone != "":
		a.restrict(gone, mapping.Always("it does not exist"))
	case s.mapping.NeedsWork:
		a.restrict(e.PID, mapping.Always("no work is known to hold it"))
	}
	return err
}

// reachStated reaches the works that an object names, and reports whether there are any.
func (a *ascent) reachStated(ctx context.Context, e *foreignObject) (found bool, _ error) {
	for _, whole := range e.wholes {
		w, err := a.consult(ctx, whole.ID)
		if err != nil {
			return false, err
		}
		isWork := whole.AsPart || w.unreadable
		if w.head != nil && w.head.foreign != nil {
			isWork = w.head.foreign.mapping.IsWork(whole)
		}
		if isWork {
			a.reach(whole.ID, w)
			found = true
		}
	}
	return found, nil
}

// reachNaming reaches the works that name an object. One that is gone is only
// reported, since another may have taken its place.
func (a *ascent) reachNaming(ctx context.Context, e *foreignObject) (found bool, gone string, _ error) {
	ids, err := a.namedBy(ctx, e.PID)
	if err != nil {
		return false, "", err
	}
	for _, id := range ids {
		switch w, err := a.consult(ctx, id); {
		case err != nil:
			return false, "", err
		case w.unreadable, w.names(e.PID):
			a.reach(id, w)
			found = true
		case w.head == nil:
			gone = id
		}
	}
	return found, gone, nil
}

func (a *ascent) namedBy(ctx context.Context, id string) (ids []string, err error) {
	ids, asked := a.basis.NamedBy[id]
	if !asked {
		ids, err = a.NamedBy(ctx, id)
		a.basis.NamedBy[id] = ids
	}
	return ids, err
}

func (w work) names(part string) bool {
	return w.head != nil && w.head.foreign != nil && holds(w.head.foreign.parts, part)
}

// consult reads what may be a work, and makes it a source.
func (a *ascent) consult(ctx context.Context, id string) (work, error) {
	w, err := a.work(ctx, id)
	if err != nil {
		return w, err
	}
	a.basis.Sources[model.WorkPrefix+id], a.basis.WorksRead[id] = w.digest(), w.asked
	if w.unreadable {
		a.basis.Sources[unreadPrefix+model.WorkPrefix+id] = w.digest()
	} else if w.head != nil && w.head.foreign != nil {
		a.basis.Sources[w.head.foreign.standing.source] = w.head.foreign.standing.digest
	}
	return w, nil
}

func (a *ascent) reach(id string, w work) {
	switch {
	case slices.ContainsFunc(a.reached, func(e *foreignObject) bool { return e.PID == id }):
	case w.unreadable:
		a.restrict(id, mapping.Always("it cannot be read"))
	case w.head == nil:
		a.restrict(id, mapping.Always("it does not exist"))
	case w.head.foreign != nil:
		a.reached = append(a.reached, w.head.foreign)
	case !w.released():
		a.restrict(id, mapping.Always("it is not public"))
	}
}
