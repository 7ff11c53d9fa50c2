package index

import (
	"context"
	"database/sql"
	"errors"
	"sort"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/cache"
)

// Beyond these many changes, or bytes of changed views, what is cached is
// loaded anew.
const (
	maxCatchUp      = 2000
	maxCatchUpBytes = 4 << 20
	// fewChanges are quicker to test than even a small set is to load.
	fewChanges = 64
)

var errNotCached = errors.New("not cached")

// cached does not fill: a shared fill could outlive the transaction it reads.
func cached[V any](s *snapshot, key string) (V, bool) {
	v, err := cache.Get(s.ctx, s.cache, s.era+key, 0, func(context.Context) (none V, _ int64, _ error) {
		return none, 0, errNotCached
	})
	return v, err == nil
}

func (s *snapshot) keep(key string, value any, size int64) { s.cache.Set(s.era+key, value, size, 0) }

func sizeOf(set *roaring.Bitmap) int64 { return int64(set.GetSizeInBytes()) + 256 }

// A derivation is a value that is cached, and kept up with the index.
type derivation[V any] struct {
	key  string
	load func() (V, error)
	// reach is how many changes it is worth catching up with; less than 0 if
	// the old value is of no use.
	reach func(old V) int64
	// catchUp must leave the old value as it is, since others may be reading it.
	catchUp func(old V, changes []change) V
	// update, if set, stands in for catchUp, and finds the changes itself.
	update func(old V, since int64) (V, error)
	size   func(V) int64
}

type dated[V any] struct {
	value    V
	sequence int64
}

// at returns the value as of the snapshot.
func (d derivation[V]) at(s *snapshot) (value V, err error) {
	if s.shelf == pieceShelf {
		d.key = "of pieces " + d.key
	}
	old, usable := cached[dated[V]](s, d.key)
	behind := s.sequence - old.sequence
	usable = usable && behind <= d.reach(old.value)
	switch {
	case behind < 0 && s.patient:
		return value, errOvertaken
	case behind < 0:
		return d.load()
	case usable && behind == 0:
		return old.value, nil
	}
	var changes []change
	if usable && d.update == nil {
		if changes, usable, err = s.changesSince(old.sequence); err != nil {
			return value, err
		}
	}
	switch {
	case !usable:
		value, err = d.load()
	case d.update != nil:
		value, err = d.update(old.value, old.sequence)
	default:
		value = d.catchUp(old.value, changes)
	}
	if err != nil {
		return value, err
	}
	s.keep(d.key, dated[V]{value, s.sequence}, d.size(value))
	return value, nil
}

// matches returns the views for which the condition holds. The result is shared.
func (s *snapshot) matches(c condition) (*roaring.Bitmap, error) {
	if l, ok := c.(listed); ok {
		return l.set, nil
	}
	return derivation[*roaring.Bitmap]{
		key:  c.key(),
		load: func() (*roaring.Bitmap, error) { return c.load(s) },
		reach: func(old *roaring.Bitmap) int64 {
			if _, ok := c.(*junction); ok {
				return fewChanges // it loads quickly, from operands that catch up
			}
			return min(fewChanges+int64(old.GetCardinality()/1024), maxCatchUp)
		},
		catchUp: func(old *roaring.Bitmap, changes []change) *roaring.Bitmap {
			docs := old
			for _, change := range changes {
				if c.holds(change.doc, change.terms) == docs.Contains(change.doc) {
					continue
				}
				if docs == old {
					docs = old.Clone()
				}
				if !docs.CheckedAdd(change.doc) {
					docs.Remove(change.doc)
				}
			}
			return docs
		},
		size: sizeOf,
	}.at(s)
}

// changesSince returns both views of each object or piece that changed after the
// sequence number, unless they are too large to hold.
func (s *snapshot) changesSince(since int64) (_ []change, ok bool, err error) {
	if since < s.since && s.changedBytes <= maxCatchUpBytes {
		var sequence int64
		var object uint32
		var views [2]sql.NullString
		err = s.each(`SELECT sequence, number,
			(SELECT terms FROM `+s.shelf.views+` WHERE doc = 2 * number), (SELECT terms FROM `+s.shelf.views+` WHERE doc = 2 * number + 1)
			FROM `+s.shelf.owners+` WHERE sequence > $1 AND sequence <= $2 ORDER BY sequence DESC`,
			[]any{since, s.since}, []any{&sequence, &object, &views[0], &views[1]}, func() error {
				if s.changedBytes += len(views[0].String) + len(views[1].String); s.changedBytes > maxCatchUpBytes {
					return errEnough
				}
				for i, v := range views {
					s.changes = append(s.changes, change{sequence, latestDoc(object) + doc(i), splitTerms(v.String)})
				}
				return nil
			})
		if s.changedBytes <= maxCatchUpBytes {
			s.since = since
		}
	}
	n := sort.Search(len(s.changes), func(i int) bool { return s.changes[i].sequence <= since })
	return s.changes[:n], since >= s.since, err
}
