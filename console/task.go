package console

import (
	"errors"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
)

// task is a step in the life cycle as the console offers it.
type task struct {
	Action       access.Action
	Name, Effect string
	// Ask is the label of the comment.
	Ask string
	// Final steps cannot be undone.
	Final bool
}

var tasks = []task{
	{access.Submit, "Submit", "A moderator will review it, and release it or send it back.", "Note for the moderator", false},
	{access.Release, "Release", "Everybody will be able to find this version and to download its public files.", "Comment", false},
	{access.Revise, "Send back", "Its depositor will be asked to change it and submit it again.", "What should be changed?", false},
	{access.Open, "Open", "The context will be public, and will take deposits.", "Comment", false},
	{access.Withdraw, "Withdraw", "Its files will be closed, and its address will show a tombstone. This cannot be undone.", "Reason, which the tombstone shows", true},
	{access.Close, "Close", "The context will take no more deposits. This cannot be undone.", "Comment", true},
	{access.Delete, "Delete", "It will be removed with all its versions and files. This cannot be undone.", "", true},
}

// maxForecast bounds the members that a forecast names.
const maxForecast = 200

type skipped struct {
	model.Link
	Reason string
}

type taskPage struct {
	heading
	Task    task
	Comment string
	// Refused says that the step cannot be taken as things stand.
	Refused bool
	// Following and Skipped name some of Followers and Skips.
	Following        []model.Link
	Skipped          []skipped
	Followers, Skips int
}

func (v *visit) task() (task, error) {
	i := slices.IndexFunc(tasks, func(t task) bool { return string(t.Action) == v.r.PathValue("task") })
	if i < 0 {
		return task{}, errNoPage
	}
	return tasks[i], v.require(!v.caller.Anonymous(), string(tasks[i].Action)+" anything")
}

func taskForm(v *visit) error { return v.showTask(nil) }

// showTask tells what a step would do, or why it cannot be taken.
func (v *visit) showTask(failure error) (err error) {
	if interrupted(failure) {
		return failure
	}
	p := taskPage{Comment: v.value("comment")}
	if p.Task, err = v.task(); err != nil {
		return err
	}
	if p.heading, err = v.heading(""); err != nil {
		return err
	}
	if p.Task.Action == access.Delete {
		err = v.require(slices.Contains(p.Tasks, p.Task), "delete "+p.ID+" as it stands")
	} else {
		err = p.foresee(v)
	}
	if p.Refused = err != nil; p.Refused {
		failure = err
	}
	return v.show("task", p.Task.Name+": "+p.Label(), p, v.explain(failure))
}

func (p *taskPage) foresee(v *visit) error {
	f, err := v.repo.Foresee(v.ctx, v.caller, v.ref(""), p.Task.Action)
	if err != nil {
		return err
	}
	p.Followers, p.Skips = len(f.Changed)-1, len(f.Skipped)
	p.Following = f.Changed[:min(p.Followers, maxForecast)]
	for _, s := range f.Skipped[:min(p.Skips, maxForecast)] {
		member := model.Link{ID: s.Member.ID}
		if o, err := v.repo.Retrieve(v.ctx, v.caller, model.Ref{ID: member.ID}); err == nil {
			member.Title = o.Label()
		}
		p.Skipped = append(p.Skipped, skipped{member, sentence(s.Reason.Error())})
	}
	return nil
}

func performTask(v *visit) error {
	t, err := v.task()
	if err != nil {
		return err
	}
	seen, err := v.seen()
	if err != nil {
		return err
	}
	ref := v.ref("")
	next := objectPath(ref.ID)
	if t.Action == access.Delete {
		next, err = "/", v.repo.Delete(v.ctx, v.caller, ref, seen)
	} else {
		_, err = v.repo.Perform(v.ctx, v.caller, ref, adapter.Task{Action: t.Action, Seen: seen, Comment: v.value("comment")})
	}
	if err != nil {
		return v.showTask(overtaken(err))
	}
	return v.goTo(next, string(t.Action))
}

// overtaken words a conflict for a form that is shown again as it was filled in.
func overtaken(err error) error {
	if errors.Is(err, model.ErrStale) {
		return model.Errorf(model.ErrStale, "somebody changed this while your page was open, so nothing was done. "+
			"Look at it again; what you typed is still here")
	}
	return err
}

// changeMembers adds one member to a collection, or removes one.
func changeMembers(v *visit) error {
	ref, change := v.ref(model.Container), v.repo.AddMembers
	id := v.value("add")
	if v.r.Form.Has("remove") {
		id, change = v.value("remove"), v.repo.RemoveMembers
	}
	if _, err := change(v.ctx, v.caller, ref, adapter.Members{IDs: []string{strings.TrimSpace(id)}}); err != nil {
		return err
	}
	return v.goTo(objectPath(ref.ID), "saved")
}
