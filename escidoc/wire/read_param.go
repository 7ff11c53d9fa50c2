package wire

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// Task is a family of tasks whose param documents have the same elements.
type Task int

// The families of task.
const (
	StatusTask Task = iota
	PIDTask
	MembersTask
	RelationsTask
	MoveTask
)

var position = &datatype{"start, end or a number from 1 up", func(s string) bool {
	return s == "start" || s == "end" || count.admits(s) && number(s) > 0
}}

var taskElements = map[Task][]shape{
	StatusTask:    {leaf("withdraw-comment", anyText).maybe()},
	PIDTask:       {leaf("pid", anyText).maybe(), leaf("url", anyText).maybe()},
	MembersTask:   {leaf("id", anyText).many(), leaf("position", position).maybe()},
	RelationsTask: {group("relation", leaf("targetId", anyText), leaf("predicate", anyText)).inAnyOrder().some()},
	MoveTask:      {resource("context").holdingText()},
}

// Param is the argument of a task.
type Param struct {
	Seen    time.Time
	Comment string
	// PID is empty when one is to be minted.
	PID string
	IDs []string
	// Position counts from 1; 0 is the end.
	Position  int
	Relations []model.Relation
	Context   string
}

// ReadParam reads the argument of a task.
func (d Dialect) ReadParam(task Task, root *xmlin.Element) (Param, error) {
	// The Java client has one param for all tasks, so any may have a comment.
	elements := append([]shape{leaf("comment", anyText).maybe()}, taskElements[task]...)
	if err := d.checkParam(root, elements...); err != nil {
		return Param{}, err
	}
	r := reader{Dialect: d}
	p := Param{Seen: seenIn(root), Comment: cmp.Or(d.text(root, "withdraw-comment"), d.text(root, "comment"))}
	if p.Seen.IsZero() {
		code := ErrCorrupted
		if d.Is2007() {
			code = ErrMissingParameter
		}
		r.fail(code, root, "lacks the attribute %s", modifiedAttribute)
	}
	for _, e := range root.Children {
		if slices.ContainsFunc(elements, func(s shape) bool { return d.is(e, s.name) }) {
			r.paramElement(e, &p)
		}
	}
	if task == MembersTask && len(p.IDs) == 0 {
		r.fail(ErrMissingParameter, root, "names no <id>")
	}
	return p, r.err
}

// checkParam checks the given children of a param. eSciDoc has no schema for
// params, so clients send the fields of other tasks along.
func (d Dialect) checkParam(root *xmlin.Element, children ...shape) error {
	if date, ok := root.LookupAttr("", modifiedAttribute); d.Exact {
		switch {
		case root.Local != "param":
			return errorAt(ErrCorrupted, root, "is the wrong root: expected <param>")
		case ok && dateTime.refuses(date):
			return errorAt(ErrCorrupted, root, "has %s=%.80q, which is not %s", modifiedAttribute, date, dateTime.description)
		}
	}
	return d.checkRoot(root, resource("param", children...).inAnyOrder().ignoringOthers())
}

func (r *reader) paramElement(e *xmlin.Element, p *Param) {
	switch e.Local {
	case "pid":
		if p.PID = textOf(e); p.PID == "" {
			r.fail(r.code(model.ErrMissingValue, ErrCorrupted), e, "is empty")
		}
	case "id":
		p.IDs = append(p.IDs, r.required(e))
	case "position":
		if p.Position = number(textOf(e)); textOf(e) == "start" {
			p.Position = 1
		}
	case "relation":
		target := model.Link{ID: r.required(r.child(e, "targetId"))}
		p.Relations = append(p.Relations, r.relation(e, r.required(r.child(e, "predicate")), target))
	case "context":
		if p.Context = textOf(e); p.Context == "" {
			p.Context = r.link(e, model.ErrContextNotFound, model.Context).ID
		}
	}
}

func (r *reader) required(e *xmlin.Element) string {
	text := textOf(e)
	if text == "" {
		r.fail(model.ErrMissingValue, e, "is empty")
	}
	return text
}

// number is 0 for what is no number.
func number(s string) int {
	n, _ := strconv.Atoi(s)
	return n
}
