package console

import (
	"slices"

	"hatband/adapter"
	"hatband/adapter/index"
	"hatband/adapter/model"
)

// sequence is a place in a row of things, as in "Page 3 of 12".
type sequence struct {
	Noun           string
	Number, Total  int
	Previous, Next string
	// Jump is the address that leads to the part with a given number, if there is one.
	Jump string
	// Words are those of a search, which stay marked from page to page.
	Words       string
	RightToLeft bool
}

// amongParts is nil while the index does not have the part.
func (v *visit) amongParts(work, part *model.Object) (*sequence, error) {
	place, err := v.repo.Place(v.ctx, v.caller, refTo(work), part.ID)
	if err != nil || place.Number == 0 {
		return nil, err
	}
	s := &sequence{Noun: partNoun(part), Number: place.Number, Total: place.Total, Words: v.words(), RightToLeft: work.RightToLeft}
	if place.Previous != nil {
		s.Previous = v.prefix + objectPath(place.Previous.ID) + v.keptWords()
	}
	if place.Next != nil {
		s.Next = v.prefix + objectPath(place.Next.ID) + v.keptWords()
	}
	if s.Total > 2 {
		s.Jump = v.prefix + objectPath(work.ID)
	}
	return s, nil
}

// goToPart leads to a container's member by its number.
func (v *visit) goToPart(o *model.Object, number int) error {
	found, err := v.repo.Members(v.ctx, v.caller, refTo(o), index.Query{Offset: number - 1, Limit: 1})
	if err != nil {
		return err
	} else if len(found.Objects) == 0 {
		return model.Errorf(model.ErrNotFound, "there is no part %d: %s has %d", number, o.Label(), found.Total)
	}
	return v.goTo(objectPath(found.Objects[0].ID)+v.keptWords(), "")
}

// amongLeaves leads through an item whose pages are files: the pictures in the
// group of the one that is shown. It is nil if there is no other.
func (v *visit) amongLeaves(o *model.Object, shown model.Component) *sequence {
	leaves := slices.DeleteFunc(o.Ordered(), func(k model.Component) bool { return k.Category != shown.Category || !adapter.Pictured(k) })
	i := slices.IndexFunc(leaves, func(k model.Component) bool { return k.ID == shown.ID })
	if i < 0 || len(leaves) == 1 {
		return nil
	}
	s := &sequence{Noun: "Picture", Number: i + 1, Total: len(leaves), RightToLeft: o.RightToLeft}
	if i > 0 {
		s.Previous = v.choose(leaves[i-1].ID)
	}
	if s.Number < s.Total {
		s.Next = v.choose(leaves[i+1].ID)
	}
	return s
}
