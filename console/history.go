package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

var eventNames = map[model.EventType]string{
	model.EventCreate: "Created", model.EventUpdate: "Changed", model.EventSubmit: "Submitted", model.EventRevise: "Sent back",
	model.EventObjectPID: "PID assigned", model.EventVersionPID: "Version PID assigned", model.EventContentPID: "File PID assigned",
	model.EventMove: "Moved", model.EventUnpublish: "Hidden from the public",
}

type historyPage struct {
	heading
	Versions []model.HistoryEntry
	// Previous has, for a version, the one before it that the caller may see.
	Previous    map[int]int
	From, To    int
	Differences []difference
}

func (historyPage) Event(t model.EventType) string { return cmp.Or(eventNames[t], capital(string(t))) }

func history(v *visit) (err error) {
	p := historyPage{Previous: make(map[int]int)}
	if p.heading, err = v.heading("history"); err != nil {
		return err
	}
	if _, p.Versions, err = v.repo.History(v.ctx, v.caller, v.ref("")); err != nil {
		return err
	}
	for i := 1; i < len(p.Versions); i++ {
		p.Previous[p.Versions[i-1].Number] = p.Versions[i].Number
	}
	p.To = cmp.Or(v.number("to"), p.Version.Number)
	if p.From = cmp.Or(v.number("from"), p.Previous[p.To]); p.From != 0 {
		var pair [2]*model.Object
		for i, number := range []int{p.From, p.To} {
			if pair[i], _, err = v.retrieve(model.Ref{ID: p.ID, Version: number}); err != nil {
				return err
			}
		}
		if p.Differences, err = compare(pair[0], pair[1]); err != nil {
			return err
		}
	}
	return v.show("history", "History of "+p.Label(), p, nil)
}

// difference is how one aspect of an object changed.
type difference struct {
	Aspect string
	Lines  []diffLine
}

// diffLine has the kind "insert", "delete", "equal", or "gap" for lines that are left out.
type diffLine struct{ Kind, Text string }

func compare(from, to *model.Object) (differences []difference, _ error) {
	before, after := outlineOf(from), outlineOf(to)
	for _, aspect := range slices.Concat(after.order, before.order) {
		old, now := before.text(aspect), after.text(aspect)
		if old == now || slices.ContainsFunc(differences, func(d difference) bool { return d.Aspect == aspect }) {
			continue
		}
		unified, err := udiff.ToUnifiedDiff("", "", old, udiff.Lines(old, now), 2)
		if err != nil {
			return nil, fmt.Errorf("compare %s: %w", aspect, err)
		}
		d := difference{Aspect: aspect}
		for i, hunk := range unified.Hunks {
			if i > 0 {
				d.Lines = append(d.Lines, diffLine{Kind: "gap"})
			}
			for _, line := range hunk.Lines {
				d.Lines = append(d.Lines, diffLine{line.Kind.String(), strings.TrimSuffix(line.Content, "\n")})
			}
		}
		differences = append(differences, d)
	}
	return differences, nil
}

// outline is a version as lines of text, by aspect.
type outline struct {
	order []string
	lines map[string][]string
}

func (o *outline) add(aspect, format string, args ...any) {
	if o.lines[aspect] == nil {
		o.order = append(o.order, aspect)
	}
	o.lines[aspect] = append(o.lines[aspect], fmt.Sprintf(format, args...)+"\n")
}

func (o *outline) text(aspect string) string { return strings.Join(o.lines[aspect], "") }

func outlineOf(object *model.Object) *outline {
	o := &outline{lines: make(map[string][]string)}
	if object.Kind != model.Container {
		o.add("Properties", "name: %s\ndescription: %s", object.Name, object.Description)
	}
	if object.Origin.ID != "" {
		o.add("Properties", "original: %s", object.Origin)
	}
	for _, id := range object.AltIDs {
		o.add("Properties", "identifier: %s %s", id.Type, id.Value)
	}
	for _, g := range object.Groups {
		o.add("Groups of files", "%s: %s", g.ID, g.Title)
	}
	o.addParts("", object.Parts)
	for _, k := range object.Components {
		if f := k.File(); f != nil {
			facts := []string{k.MIMEType, byteSize(f.Size), k.Visibility, k.Category, k.Title, k.Description, k.ValidStatus, fingerprint(*f)}
			o.add("Files", "%s (%s)", k.SavedAs(), description.Join(", ", facts...))
		}
		o.addParts(" of the file "+k.SavedAs(), k.Parts)
	}
	for _, m := range object.Members {
		o.add("Members", "%s", m.ID)
	}
	for _, r := range object.Relations {
		o.add("Relations", "%s %s", localName(r.Predicate), r.Target.ID)
	}
	return o
}

func fingerprint(p model.Part) string {
	return strings.TrimSpace(p.Checksum.Algorithm + " " + shorten(p.Checksum.Value, 13))
}

func (o *outline) addParts(owner string, parts model.Parts) {
	for _, p := range parts {
		aspect := strings.Join(strings.Fields(capital(string(p.Role))+" "+p.Name+" "+p.Of), " ") + owner
		if p.Role == model.Record && p.Name == model.MainRecord {
			aspect = "Description" + owner
		}
		root, notXML := xmlin.ParseBytes(p.Data)
		switch {
		case p.Role == model.File, p.Role == model.DublinCore, p.Role == model.Submission:
		case p.Data == nil:
			o.add(aspect, "%s %s", byteSize(p.Size), fingerprint(p))
		case notXML != nil:
			o.add(aspect, "%s", strings.TrimSuffix(string(p.Data), "\n"))
		default:
			o.addElement(aspect, "", root)
		}
	}
}

// addElement writes one line for each value, so that the layout of the XML makes no difference.
func (o *outline) addElement(aspect, path string, e *xmlin.Element) {
	for _, a := range e.Attrs {
		o.add(aspect, "%s@%s: %s", path, a.Local, a.Value)
	}
	if text := strings.TrimSpace(e.OwnText()); text != "" || len(e.Children)+len(e.Attrs) == 0 && path != "" {
		o.add(aspect, "%s: %s", cmp.Or(strings.TrimSuffix(path, "/"), e.Local), text)
	}
	for _, child := range e.Children {
		o.addElement(aspect, path+child.Local+"/", child)
	}
}
