package index

import (
	"database/sql"
	"encoding/binary"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/model"
)

// A member is a row of search_member.
type member struct {
	number   uint32
	kind     model.Kind
	versions int
}

// setMembers writes only the rows that differ. The order is one row of its own,
// so that an insertion renumbers nothing. Either version may be nil.
func (w *writer) setMembers(container uint32, latest, released *model.Object) {
	var links [2][]model.Link
	var all strings.Builder
	for i, o := range []*model.Object{latest, released} {
		if o != nil {
			links[i] = o.Members
		}
		for _, link := range links[i] {
			all.WriteString(link.ID + " " + string(link.Kind) + " ")
		}
		all.WriteString("\n")
	}
	var stored string
	w.scan(`SELECT digest FROM search_member_list WHERE container = ?`, []any{container}, &stored)
	sum := digest(all.String())
	if sum == stored {
		return
	}

	old, members := w.storedMembers(container), map[string]member{}
	var order []uint32
	for i, version := range links {
		for _, link := range version {
			m, seen := members[link.ID]
			if !seen {
				if m = (member{number: old[link.ID].number, kind: link.Kind}); m.number == 0 {
					m.number = w.row(link.ID).number
				}
			}
			if !seen && i == 0 {
				order = append(order, m.number)
			}
			m.versions |= 1 << i
			members[link.ID] = m
		}
	}
	w.replaceMembers(container, old, members)
	if latest == nil {
		w.exec(`DELETE FROM search_member_list WHERE container = ?`, container)
		return
	}
	w.exec(`INSERT OR REPLACE INTO search_member_list VALUES (?, ?, ?, ?)`, container, sum, varints(order), serialized(bothViews(order)))
}

func (w *writer) storedMembers(container uint32) map[string]member {
	members := map[string]member{}
	if w.err == nil {
		var id string
		var m member
		w.err = each(w.ctx, w.tx, `SELECT o.id, m.member, m.kind, m.versions
			FROM search_member m JOIN search_object o ON o.number = m.member WHERE m.container = ?`,
			[]any{container}, []any{&id, &m.number, &m.kind, &m.versions},
			func() error { members[id] = m; return nil })
	}
	return members
}

func (w *writer) replaceMembers(container uint32, old, members map[string]member) {
	for id, m := range old {
		if _, kept := members[id]; !kept {
			w.exec(`DELETE FROM search_member WHERE container = ? AND member = ?`, container, m.number)
		}
	}
	for id, m := range members {
		if m != old[id] {
			w.exec(`INSERT OR REPLACE INTO search_member VALUES (?, ?, ?, ?)`, container, m.number, string(m.kind), m.versions)
		}
	}
}

// A list is objects in an order, and the condition for their views.
type list struct {
	// order holds varints, of which a page decodes only the first.
	order []byte
	docs  listed
}

func varints(numbers []uint32) []byte {
	encoded := []byte{}
	for _, n := range numbers {
		encoded = binary.AppendUvarint(encoded, uint64(n))
	}
	return encoded
}

// first returns the first n of the views, in the list's order.
func (l *list) first(docs *roaring.Bitmap, n int) []doc {
	hits := make([]doc, 0, n)
	for rest := l.order; len(rest) > 0 && len(hits) < n; {
		object, size := binary.Uvarint(rest)
		rest = rest[size:]
		if d := latestDoc(uint32(object)); docs.Contains(d) {
			hits = append(hits, d)
		} else if docs.Contains(d + 1) {
			hits = append(hits, d+1)
		}
	}
	return hits
}

func bothViews(objects []uint32) *roaring.Bitmap {
	docs := make([]doc, 0, 2*len(objects))
	for _, object := range objects {
		docs = append(docs, latestDoc(object), latestDoc(object)+1)
	}
	return roaring.BitmapOf(docs...)
}

// named lists the objects that have the given ids.
func (s *snapshot) named(ids []string) (*list, error) {
	objects, err := column[uint32](s.ctx, s.tx, `SELECT o.number
		FROM json_each(?) j CROSS JOIN search_object o ON o.id = j.value GROUP BY o.number ORDER BY min(j.key)`, stringList(ids))
	return &list{varints(objects), listedDocs(bothViews(objects))}, err
}

const (
	namedContainers = `SELECT o.number FROM json_each(?) j CROSS JOIN search_object o ON o.id = j.value`
	// nestedContainers adds all the containers below them.
	nestedContainers = `WITH RECURSIVE below (number) AS (` + namedContainers + `
		UNION SELECT m.member FROM below CROSS JOIN search_member m INDEXED BY search_member_nested
		ON m.container = below.number AND m.kind <> 'Item' AND m.versions & 1) SELECT number FROM below`
)

// members lists those of the latest versions of the containers that the query
// finds for the ids. Lists are cached by digest, so they need no updating.
func (s *snapshot) members(containers string, ids ...string) (*list, error) {
	if len(ids) == 0 {
		return &list{docs: listed{"none", roaring.New()}}, nil
	}
	from := ` FROM search_member_list WHERE container IN (` + containers + `) ORDER BY container`
	digests, err := column[string](s.ctx, s.tx, `SELECT digest`+from, stringList(ids))
	if err != nil {
		return nil, err
	}
	key := "members " + digest(strings.Join(digests, " "))
	if l, ok := cached[*list](s, key); ok {
		return l, nil
	}
	l := &list{docs: listed{key, roaring.New()}}
	var order, views sql.RawBytes
	err = each(s.ctx, s.tx, `SELECT numbers, views`+from, []any{stringList(ids)}, []any{&order, &views}, func() error {
		set := roaring.New()
		if err := set.UnmarshalBinary(views); err != nil {
			return err
		}
		l.order = append(l.order, order...)
		l.docs.set.Or(set)
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.cache.Set(key, l, int64(cap(l.order))+sizeOf(l.docs.set), 0)
	return l, nil
}

// holders matches the views of containers that have a member of the kind whose
// id fits the pattern.
func (s *snapshot) holders(kind model.Kind, pattern string) (condition, error) {
	// A released version that is also the latest has no view of its own, and
	// the number that it would have matches nothing.
	docs, err := column[doc](s.ctx, s.tx, `SELECT 2 * m.container + v.value
		FROM search_object o CROSS JOIN search_member m ON m.member = o.number CROSS JOIN json_each('[0,1]') v
		WHERE o.id >= ? AND o.id < ? AND o.id GLOB ? AND m.kind IN (?, '') AND m.versions & (1 << v.value)`,
		literalPrefix(pattern), literalPrefix(pattern)+lastRune, globEscaper.Replace(pattern), string(kind))
	return listedDocs(roaring.BitmapOf(docs...)), err
}
