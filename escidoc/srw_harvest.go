package escidoc

import (
	"context"
	"slices"
	"strings"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// maxSummaryUnits bounds the units that one summary names.
const maxSummaryUnits = 1000

// A summarizer writes the hits of one page as the OAI provider wants them.
type summarizer struct {
	*call
	// parents has those of each id that was looked up, and nil if it is no unit's that the caller sees.
	parents map[string][]model.Link
}

// summary names the units of the object's creators, and all above them. The provider makes sets of those.
func (s *summarizer) summary(ctx context.Context, o *model.Object) ([]byte, error) {
	var units, next []string
	if root, err := xmlin.ParseBytes(o.Parts.Data(model.Record, model.MainRecord)); err == nil {
		next = affiliations(root, false)
	}
	for len(next) > 0 && len(units) < maxSummaryUnits {
		level := next[:min(len(next), maxSummaryUnits)]
		if err := s.lookUp(ctx, level); err != nil {
			return nil, err
		}
		next = nil
		for _, id := range level {
			if s.parents[id] == nil || slices.Contains(units, id) {
				continue
			}
			units = append(units, id)
			for _, parent := range s.parents[id] {
				next = append(next, parent.ID)
			}
		}
	}
	return s.dialect.HarvestSummary(o, units)
}

func (s *summarizer) lookUp(ctx context.Context, ids []string) error {
	ids = slices.DeleteFunc(slices.Clone(ids), func(id string) bool { _, known := s.parents[id]; return known })
	if len(ids) == 0 {
		return nil
	}
	page, err := s.repo.Search(ctx, s.caller, index.Query{Kinds: []model.Kind{model.OrganizationalUnit}, Within: ids, Limit: len(ids)})
	for _, id := range ids {
		s.parents[id] = nil
	}
	for _, unit := range page.Objects {
		s.parents[unit.ID] = append([]model.Link{}, unit.Units...)
	}
	return err
}

// affiliations returns the identifiers of the organizations within creators.
func affiliations(e *xmlin.Element, inCreator bool) (ids []string) {
	for _, child := range e.Children {
		if inCreator && e.Local == "organization" && child.Local == "identifier" {
			ids = append(ids, strings.TrimSpace(child.Text()))
		}
		ids = append(ids, affiliations(child, inCreator || e.Local == "creator")...)
	}
	return ids
}
