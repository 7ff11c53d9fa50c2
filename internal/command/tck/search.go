package tck

import (
	"net/url"
	"slices"
	"strconv"
	"strings"

	"hatband/internal/format/xmlin"
)

const (
	sruNS        = "http://www.loc.gov/zing/srw/"
	diagnosticNS = sruNS + "diagnostic/"
)

func (k *kit) checkSearchEntities() error {
	return k.checkSearch("entities", func(s sample) []string { return []string{s.ID} })
}

func (k *kit) checkSearchRepresentations() error {
	return k.checkSearch("representations", func(s sample) []string { return []string{s.Representation()} })
}

func (k *kit) checkSearchFiles() error {
	return k.checkSearch("files", func(s sample) []string { return []string{s.Files[0].ID, s.Files[1].ID} })
}

// A search asks one SRU endpoint. It uses only bare terms, since the
// specification names no index.
type search struct {
	*kit
	database string
}

func (k *kit) checkSearch(database string, idsOf func(sample) []string) error {
	pair, err := k.pair()
	if err != nil {
		return err
	}
	s, word, absent := search{k, database}, pair[0].Word, newWord()
	ids := slices.Concat(idsOf(pair[0]), idsOf(pair[1]))
	return steps(
		func() error {
			return k.poll(func() (bool, error) { // an index may lag
				a := s.ask(word, 1, 10)
				return a.err != nil || a.count() >= len(ids), a.hits(len(ids), len(ids)).covers(a.records(), ids).err
			})
		},
		func() error { return s.checkPages(word, ids) },
		func() error { return s.ask(absent, 1, 10).hits(0, 0).err },
		func() error { return s.ask(word+" and "+absent, 1, 10).hits(0, 0).err },
		func() error { return s.ask(absent+" or "+word, 1, 10).hits(len(ids), len(ids)).err },
		func() error {
			a := s.ask("("+word+" and", 1, 10)
			return a.expect(len(descendants(a.root, diagnosticNS, "diagnostic")) > 0, "a query that is not CQL gets no diagnostic").err
		})
}

func (s search) ask(query string, start, most int) *answer {
	return s.get(path("sru", s.database)+"?operation=searchRetrieve&version=1.2&query="+url.PathEscape(query)+
		"&startRecord="+strconv.Itoa(start)+"&maximumRecords="+strconv.Itoa(most)).rooted(sruNS, "searchRetrieveResponse")
}

// checkPages reads the hits one by one.
func (s search) checkPages(word string, ids []string) error {
	var records []*xmlin.Element
	var a *answer
	for i := range ids {
		if a = s.ask(word, i+1, 1).hits(len(ids), 1); a.err != nil {
			return a.err
		}
		records = append(records, a.records()...)
	}
	return a.about("with the pages before it").covers(records, ids).err
}

// count is negative if the answer has none.
func (a *answer) count() int {
	n, err := strconv.Atoi(strings.TrimSpace(a.root.Child(sruNS, "numberOfRecords").Text()))
	if err != nil {
		return -1
	}
	return n
}

func (a *answer) records() []*xmlin.Element {
	return a.root.Child(sruNS, "records").All(sruNS, "record")
}

func (a *answer) hits(count, records int) *answer {
	a.expect(a.count() >= 0, "the answer has no numberOfRecords")
	a.expect(a.count() == count, "numberOfRecords is %d, want %d", a.count(), count)
	return a.expect(len(a.records()) == records, "the answer has %d records, want %d", len(a.records()), records)
}

func (a *answer) covers(records []*xmlin.Element, ids []string) *answer {
	for _, id := range ids {
		a.expect(slices.ContainsFunc(records, func(r *xmlin.Element) bool { return mentions(r, id) }), "no record is that of %s", id)
	}
	return a
}
