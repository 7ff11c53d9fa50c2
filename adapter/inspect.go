package adapter

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"sync"

	"hatband/adapter/catalogue"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/internal/observe/auditlog"
	"hatband/internal/upstream/census"
)

// This file is for verification.

// Inspect checks an object and its components: their commits, links and rules,
// and the index. The specimen is nil if Fedora has no such object. listed
// reports whether an object is known to exist, which spares Fedora the question.
func (r *Commands) Inspect(ctx context.Context, id string, o *store.Specimen, lab store.Lab, listed func(id string) bool) (*store.Inspection, error) {
	if o == nil {
		in := new(store.Inspection)
		return in, r.inspectAbsent(ctx, id, in)
	}
	lab.Witness = r.inspectIndex
	// Few objects have anything to ask the journal about.
	var journalErr error
	failed := sync.OnceValue(func() (writes map[string]*store.Intent) {
		writes, journalErr = r.journal.FailedWrites(ctx)
		return writes
	})
	lab.HasFailed = func(commit string) bool { return failed()[commit] != nil }
	in, err := r.store.Inspect(ctx, o, lab)
	if err = errors.Join(err, journalErr); err == nil && in.Sound() {
		err = r.inspectAccess(ctx, id, in)
	}
	if err == nil {
		err = r.inspectClosing(ctx, id, in)
	}
	if err != nil || in.Head == nil {
		return in, err
	}
	if err := r.inspectLinks(ctx, in, listed); err != nil {
		return nil, err
	}
	if err := r.inspectIndex(ctx, in); err != nil || !in.Sound() {
		return in, err
	}
	// Damage to the content model or to a member is told by their own inspections.
	if err := r.inspectRules(ctx, in); !errors.Is(err, model.ErrIntegrity) {
		return in, err
	}
	return in, nil
}

func (r *Commands) inspectAbsent(ctx context.Context, id string, in *store.Inspection) error {
	known, err := r.index.Known(ctx, id)
	if known.Present {
		in.Note(model.StaleIndex, id, "", "the index has the object, but Fedora does not")
	}
	if known.Present && !known.Unstable {
		in.Note(model.Lost, id, "", "the object is gone from Fedora, and was not deleted through Hatband")
	}
	return err
}

func (r *Commands) inspectLinks(ctx context.Context, in *store.Inspection, listed func(id string) bool) (err error) {
	head := in.Head
	check := func(flaw model.Flaw, role, target string) {
		if target == "" || err != nil || listed(target) {
			return
		}
		r.store.Forget(target)
		if _, failure := r.store.KnownHead(ctx, target); errors.Is(failure, model.ErrNotFound) {
			in.Note(flaw, head.ID, role+" "+target, "there is no such object")
		} else if !errors.Is(failure, model.ErrIntegrity) {
			err = failure
		}
	}
	check(model.Dangling, "context", head.Context.ID)
	check(model.Dangling, "content model", head.Model.ID)
	check(model.Dangling, "origin", head.Origin.ID)
	for _, unit := range head.Units {
		check(model.Dangling, "organizational unit", unit.ID)
	}
	for _, p := range head.Predecessors {
		check(model.DanglingRelation, "predecessor", p.Unit.ID)
	}
	for _, member := range head.Members {
		check(model.Dangling, "member", member.ID)
	}
	for _, relation := range head.Relations {
		check(model.DanglingRelation, relation.Predicate, relation.Target.ID)
	}
	for _, end := range head.Statement.Ends() {
		check(model.DanglingRelation, head.Statement.Predicate, cmp.Or(end.Item, end.ID))
	}
	return err
}

func (r *Commands) inspectIndex(ctx context.Context, in *store.Inspection) error {
	head := in.Head
	known, err := r.index.Known(ctx, head.ID)
	if err != nil {
		return err
	}
	// A fence changes the rest of a revision, and nothing that the index holds.
	indexed, _, _ := strings.Cut(known.Revision, "@")
	stored, _, _ := strings.Cut(head.Revision, "@")
	switch {
	case !known.Present:
		built, err := r.index.Built(ctx)
		if built {
			in.Note(model.StaleIndex, head.ID, "", "the index lacks the object, which was last changed on %s", head.Modified.Format(timeLayout))
		}
		return err
	case indexed != "" && known.Modified.After(head.Modified):
		in.Note(model.Lost, head.ID, "", "the index knows a change of %s, but the last one in Fedora is of %s",
			known.Modified.UTC().Format(timeLayout), head.Modified.Format(timeLayout))
	case indexed != stored || !known.Modified.Equal(head.Modified):
		in.Note(model.StaleIndex, head.ID, "", "the index has the revision %s, and Fedora has %s", known.Revision, head.Revision)
	}
	return nil
}

func (r *Commands) inspectRules(ctx context.Context, in *store.Inspection) error {
	head := in.Head
	m, err := r.modelOf(ctx, &head.State)
	if err != nil || m.rules == nil {
		return err
	}
	o, err := r.store.Read(ctx, head, head.Latest.Number)
	if err != nil {
		return err
	}
	broken, err := r.allBrokenRules(ctx, o, m, stageOf(o.Latest.Status))
	for _, v := range broken {
		in.Note(model.BreaksRules, o.ID, v.Place+", rule "+v.Rule, "%s", v.Message)
	}
	if errors.Is(err, catalogue.ErrIncomplete) {
		return nil
	}
	return err
}

// Busy reports whether a change to an object is under way, in any process on this state store.
func (r *Commands) Busy(ctx context.Context, id string) (bool, error) {
	return r.journal.Busy(ctx, id)
}

// Indexed returns the next objects in the index.
func (r *Commands) Indexed(ctx context.Context, after string) ([]string, error) {
	return r.index.IDs(ctx, after, indexPage)
}

// Repair brings the index up to date with an object, and sweeps up after the writes
// to it that the journal has as failed, unless it is damaged.
func (r *Commands) Repair(ctx context.Context, id string, in *store.Inspection) error {
	if err := r.Writable(); err != nil {
		return err
	}
	failed, err := r.journal.FailedWrites(ctx)
	if err != nil {
		return err
	}
	for _, commit := range in.Failed {
		// The server may have swept it meanwhile.
		if failed[commit] == nil || !in.Sound() {
			continue
		}
		// A stray component is inspected, and so repaired, apart from its item.
		write := *failed[commit]
		if write.New = nil; id != write.Object {
			write.New, write.Touched = []string{id}, nil
		}
		if err := r.store.SweepFailed(context.WithoutCancel(ctx), write); err != nil {
			return err
		}
		r.auditLog.Record(ctx, auditlog.Change{Action: "repair", Object: id})
	}
	for _, f := range in.Findings {
		if f.Flaw == model.StaleIndex {
			return r.reread(ctx, id)
		}
	}
	return nil
}

// Census is for the commands that list Fedora's objects, which share the
// repository's budget of failed searches.
func (r *Commands) Census() *census.Census { return r.store.Census }
