package store

import (
	"slices"
	"strings"

	"hatband/adapter/model"
)

// A unit names each predecessor by a predicate that is the form of the succession.

func formPredicate(form model.Form) string { return nsSrel + string(form) }

func namesPredecessor(predicate string) bool {
	form, ok := strings.CutPrefix(predicate, nsSrel)
	return ok && slices.Contains(model.Forms, model.Form(form))
}

func decodePredecessors(r *tripleReader, kind model.Kind) (predecessors []model.Succession) {
	if kind != model.OrganizationalUnit {
		return nil
	}
	for _, form := range model.Forms {
		for _, unit := range r.links(formPredicate(form), kind) {
			predecessors = append(predecessors, model.Succession{Unit: unit, Form: form})
		}
	}
	return predecessors
}
