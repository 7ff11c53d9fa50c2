package index

import (
	"cmp"
	"database/sql"
	"encoding/binary"
	"iter"
	"slices"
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
// so that an insertion renumbers nothing. Either version may be nil. With force
// it does not trust the digest, for a rebuild.
func (w *writer) setMembers(container uint32, latest, released *model.Object, force bool) {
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
	w.scan(`SELECT digest FROM search_member_list WHERE container = $1`, []any{container}, &stored)
	sum := digest(all.String())
	if sum == stored && !force {
		return
	}

	old, members := w.storedMembers(container), map[string]member{}
	var unknown []string
	for _, link := range slices.Concat(links[:]...) {
		if _, known := old[link.ID]; !known {
			unknown = append(unknown, link.ID)
		}
	}
	numbers := w.numbers(unknown)
	var order []uint32
	for i, version := range links {
		for _, link := range version {
			m, seen := members[link.ID]
			if !seen {
				m = member{number: cmp.Or(old[link.ID].number, numbers[link.ID]), kind: link.Kind}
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
		w.exec(`DELETE FROM search_member_list WHERE container = $1`, container)
		return
	}
	w.exec(`INSERT INTO search_member_list VALUES ($1, $2, $3, $4)
		ON CONFLICT (container) DO UPDATE SET digest = excluded.digest, numbers = excluded.numbers, views = excluded.views`,
		container, sum, varints(order), serialized(bothViews(order)))
}

// numbers returns those of objects, and gives one to each that has none yet.
func (w *writer) numbers(ids []string) (numbers map[string]uint32) {
	if w.err != nil {
		return nil
	}
	if numbers, w.err = w.numbered(ids); w.err != nil {
		return nil
	}
	var rows [][]any
	for _, id := range ids {
		if numbers[id] == 0 {
			numbers[id] = w.newNumber(objectShelf)
			rows = append(rows, []any{numbers[id], id})
		}
	}
	w.insert(`INSERT INTO search_object (number, id) VALUES ...`, rows)
	return numbers
}

// numbered returns the numbers of those objects that have one.
func (c session) numbered(ids []string) (map[string]uint32, error) {
	stored, numbers := map[string]uint32{}, map[string]uint32{}
	var id string
	var number uint32
	for batch := range slices.Chunk(ids, batchSize) {
		err := c.each(`SELECT id, number FROM search_object WHERE id IN $1`, []any{batch}, []any{&id, &number},
			func() error { stored[id] = number; return nil })
		if err != nil {
			return nil, err
		}
	}
	for _, id := range ids {
		if number, ok := stored[c.dialect.argument(id).(string)]; ok {
			numbers[id] = number
		}
	}
	return numbers, nil
}

func (w *writer) storedMembers(container uint32) map[string]member {
	members := map[string]member{}
	var id string
	var m member
	w.each(`SELECT o.id, m.member, m.kind, m.versions
		FROM search_member m CROSS JOIN search_object o ON o.number = m.member WHERE m.container = $1`,
		[]any{container}, []any{&id, &m.number, &m.kind, &m.versions},
		func() error { members[id] = m; return nil })
	return members
}

func (w *writer) replaceMembers(container uint32, old, members map[string]member) {
	var gone []uint32
	for id, m := range old {
		if _, kept := members[id]; !kept {
			gone = append(gone, m.number)
		}
	}
	if len(gone) > 0 {
		w.exec(`DELETE FROM search_member WHERE member IN $1 AND container = $2`, gone, container)
	}
	var rows [][]any
	for id, m := range members {
		if m != old[id] {
			rows = append(rows, []any{container, m.number, string(m.kind), m.versions})
		}
	}
	w.insert(`INSERT INTO search_member VALUES ...
		ON CONFLICT (container, member) DO UPDATE SET kind = excluded.kind, versions = excluded.versions`, rows)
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

func fromVarints(encoded []byte) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for in := (input{content: encoded}); in.more(); {
			if n := in.number(); in.short || !yield(uint32(n)) {
				return
			}
		}
	}
}

// among yields the views in the list's order.
func (l *list) among(docs *roaring.Bitmap) iter.Seq[doc] {
	return func(yield func(doc) bool) {
		for object := range fromVarints(l.order) {
			d := latestDoc(object)
			if !docs.Contains(d) {
				if d++; !docs.Contains(d) {
					continue
				}
			}
			if !yield(d) {
				return
			}
		}
	}
}

// page returns some of the views, in the list's order. The limit is at least 1.
func (l *list) page(docs *roaring.Bitmap, offset, limit int) []doc {
	hits := make([]doc, 0, limit)
	for d := range l.among(docs) {
		if offset > 0 {
			offset--
		} else if hits = append(hits, d); len(hits) == limit {
			break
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

// named lists the objects that have the given ids. A number is for good, so a list
// in which each id has one is cached. The public sees such a list of a container
// that has changed since its release.
func (s *snapshot) named(ids []string) (*list, error) {
	key := "named " + digest(strings.Join(ids, "\x00"))
	if l, ok := cached[*list](s, key); ok {
		return l, nil
	}
	numbers, err := s.numbered(ids)
	var objects []uint32
	for _, id := range ids {
		if number, ok := numbers[id]; ok {
			objects = append(objects, number)
			delete(numbers, id)
		}
	}
	l := &list{varints(objects), listedDocs(bothViews(objects))}
	if err == nil && len(objects) == len(ids) {
		s.keep(key, l, int64(cap(l.order))+sizeOf(l.docs.set))
	}
	return l, err
}

const (
	namedContainers = `SELECT number FROM search_object WHERE id IN $1`
	// nestedContainers adds all the containers below them.
	nestedContainers = `WITH RECURSIVE below (number) AS (` + namedContainers + `
		UNION SELECT m.member FROM below CROSS JOIN search_member m INDEXED BY search_member_nested
		ON m.container = below.number AND m.kind <> 'Item' AND m.versions & 1 = 1) SELECT number FROM below`
)

// members lists those of the latest versions of the containers that the query
// finds for the ids. Lists are cached by digest, so they need no updating.
func (s *snapshot) members(containers string, ids ...string) (*list, error) {
	if len(ids) == 0 {
		return &list{docs: listed{"none", roaring.New()}}, nil
	}
	from := ` FROM search_member_list WHERE container IN (` + containers + `) ORDER BY container`
	digests, err := column[string](s.session, `SELECT digest`+from, ids)
	if err != nil {
		return nil, err
	}
	key := "members " + digest(strings.Join(digests, " "))
	if l, ok := cached[*list](s, key); ok {
		return l, nil
	}
	l := &list{docs: listed{key, roaring.New()}}
	var order, views sql.RawBytes
	err = s.each(`SELECT numbers, views`+from, []any{ids}, []any{&order, &views}, func() error {
		set, err := deserialized(views)
		if err != nil {
			return err
		}
		l.order = append(l.order, order...)
		l.docs.set.Or(set)
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.keep(key, l, int64(cap(l.order))+sizeOf(l.docs.set))
	return l, nil
}

// holders matches the views of containers that have a member of the kind whose
// id fits the pattern.
func (s *snapshot) holders(kind model.Kind, pattern string) (condition, error) {
	r := prefixed(literalPrefix(pattern))
	if r.from == pattern {
		r.to = pattern + nextTerm
	}
	docs := roaring.New()
	var id string
	var container, versions uint32
	err := s.each(`SELECT o.id, m.container, m.versions FROM search_object o CROSS JOIN search_member m ON m.member = o.number
		WHERE o.id >= $1 AND o.id < $2 AND m.kind IN ('', $3)`, []any{r.from, r.to, string(kind)}, []any{&id, &container, &versions}, func() error {
		// A released version that is also the latest has no view of its own, and
		// the number that it would have matches nothing.
		for i := range doc(2) {
			if versions&(1<<i) != 0 && glob(pattern, id) {
				docs.Add(latestDoc(container) + i)
			}
		}
		return nil
	})
	return listedDocs(docs), err
}
