package index

import (
	"fmt"
	"slices"
)

// holdings pairs each of the objects $1 with its containers, and says as
// search_member does in which of their versions they hold it.
const holdings = `SELECT member, container, versions FROM search_member WHERE member IN $1
	UNION ALL SELECT o.number, c.number, 3 FROM search_object o CROSS JOIN search_membership m ON m.member = o.id
	CROSS JOIN search_object c ON c.id = m.container
	WHERE o.number IN $1 AND o.due IS NOT NULL AND c.due IS NOT NULL AND c.kind = 'Container' AND c.number <> o.number`

// top keeps those of the selected views whose object is a member of no other
// among them. A container that the caller does not see thus hides nothing.
func (s *snapshot) top(selected condition) (condition, error) {
	key := fmt.Sprint("top ", s.sequence, selected.key())
	if known, ok := cached[listed](s, key); ok {
		return known, nil
	}
	docs, err := s.matches(selected)
	if err != nil {
		return nil, err
	}
	top := docs.Clone()
	var member, container, versions uint32
	for batch := range slices.Chunk(ownersOf(docs.ToArray()), batchSize) {
		err := s.each(holdings, []any{batch}, []any{&member, &container, &versions}, func() error {
			for i := range doc(2) {
				if versions&(1<<i) != 0 && docs.Contains(latestDoc(container)+i) {
					top.Remove(latestDoc(member))
					top.Remove(latestDoc(member) + 1)
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	found := listedDocs(top)
	s.keep(key, found, sizeOf(top))
	return found, nil
}
