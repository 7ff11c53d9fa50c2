package console

import (
	"slices"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
)

// heading is what every page of one object begins with.
type heading struct {
	*model.Object
	// Ref names the version that is shown.
	Ref string
	Tab string
	// Newest is the number of the newest version that the caller may see.
	Newest                      int
	Editable, HasFiles, Curates bool
	Tasks                       []task
	// InContext says that the context has a page which the caller may read. A foreign object's may have none.
	InContext bool
	lineage
	// Closures tell staff why the object or its files are closed, and Faults what is wrong with it.
	Closures, Faults []string
	adapter.Oversight
}

func (v *visit) heading(tab string) (h heading, err error) {
	ref := v.ref("")
	if h.Object, h.Oversight, err = v.retrieve(ref); err != nil {
		return h, err
	}
	newest, err := v.repo.Retrieve(v.ctx, v.caller, model.Ref{ID: ref.ID})
	if err != nil {
		return h, err
	}
	offered, err := v.repo.Offered(v.ctx, v.caller, ref)
	if err != nil {
		return h, err
	}
	h.Ref, h.Tab, h.Newest = ref.String(), tab, newest.Version.Number
	h.Editable = offered[access.Update] && h.Kind.Deposited()
	h.HasFiles, h.Curates = h.Editable && h.Kind == model.Item, offered[access.ChangeMembers]
	h.Tasks = slices.DeleteFunc(slices.Clone(tasks), func(t task) bool { return !offered[t.Action] })
	if h.Context.ID != "" {
		_, unread := v.repo.Retrieve(v.ctx, v.caller, model.Ref{Kind: model.Context, ID: h.Context.ID})
		h.InContext = unread == nil
	}
	if h.Staff {
		h.Closures, h.Faults = closures(h.Object, h.ClosedByRights), sentences(h.Object.Faults)
	}
	h.lineage, err = v.lineage(h.Object)
	h.doWithout(v, "the way up to its collections", err)
	return h, nil
}

// doWithout lets a failure cost only one part of the page.
func (h *heading) doWithout(v *visit, part string, err error) {
	if err == nil || v.ctx.Err() != nil {
		return
	}
	v.log.WarnContext(v.ctx, "a part of a page is left out", "object", h.ID, "part", part, "error", err)
	if h.Staff {
		h.Faults = append(h.Faults, sentence("This page lacks "+part+": "+err.Error()))
	}
}

// Stage is the status that the shown version has reached.
func (h heading) Stage() model.Status { return stage(h.Object) }

// restricted is the stage of a closed object that goes through no life cycle, and so waits for nothing.
const restricted model.Status = "restricted"

func stage(o *model.Object) model.Status {
	if o.Status == model.Withdrawn || !o.Kind.Deposited() {
		return o.Status
	}
	if !o.Can(model.TakeTasks) && (o.Version.Status == model.Pending || o.Unpublished) {
		return restricted
	}
	return o.Version.Status
}

func sentences(texts []string) []string {
	whole := make([]string, len(texts))
	for i, text := range texts {
		whole[i] = sentence(text)
	}
	return whole
}
