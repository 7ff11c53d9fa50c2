package documents

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/fedora"
)

// A life is the versions of one object, oldest first.
type life struct {
	*documents
	versions []model.Object
	// files has their managed content by its SHA-256.
	files map[string]*fedora.Content
	lost  []string
}

func (l *life) lose(format string, args ...any) {
	l.lost = append(l.lost, fmt.Sprintf(format, args...))
}

func (l *life) add(ctx context.Context, path string) error {
	o, lost, err := l.read(path)
	if err != nil {
		return err
	}
	l.lost = append(l.lost, lost...)
	o.Creator = cmp.Or(o.Creator, access.System.Link())
	o.Created = cmp.Or(o.Created, o.Version.Date)
	o.Version.Modifier = cmp.Or(o.Version.Modifier, o.Creator)
	for i := range o.Components {
		k := &o.Components[i]
		k.Created, k.Creator = cmp.Or(k.Created, o.Created), cmp.Or(k.Creator, o.Creator)
		k.File().MIMEType = k.MIMEType
	}
	for p := range parts(o) {
		if err := l.resolve(ctx, path, p); err != nil {
			return err
		}
	}
	l.link(o)
	l.versions = append(l.versions, *o)
	return nil
}

// link fits an object's links to what the folder holds.
func (l *life) link(o *model.Object) {
	for i := range o.Relations {
		target := &o.Relations[i].Target
		if f := l.families[target.ID]; f != nil {
			target.Kind = f.kind
		}
		target.Kind = cmp.Or(target.Kind, model.Item)
	}
	for _, end := range o.Statement.Ends() {
		if f := l.families[end.ID]; f != nil {
			end.Kind = f.kind
		}
	}
	if f, was := l.families[o.Origin.ID], o.Origin; f != nil && was.Version != 0 {
		o.Origin.Version = 1 + slices.IndexFunc(f.versions, func(v version) bool { return v.number == was.Version })
		if o.Origin.Version == 0 {
			l.lose("it stands for %s, which is not in the folder, and now follows the latest release", was)
		}
	}
}

// settle numbers the versions from 1, and gives each the state that it left behind.
func (l *life) settle() {
	last := l.versions[len(l.versions)-1]
	initial := model.Created
	if last.Kind.Versioned() || last.Kind == model.ContentRelation {
		initial = model.Pending
	}
	if all := max(last.Latest.Number, last.Version.Number); all > len(l.versions) {
		l.lose("the folder has %d of its %d versions; version %d is now version %d", len(l.versions), all, last.Version.Number, len(l.versions))
	}
	var release model.Version
	for i := range l.versions {
		o := &l.versions[i]
		o.Version.Status = cmp.Or(o.Version.Status, o.Status, initial)
		if o.Version.Number == last.Release.Number {
			release = model.Version{Number: i + 1, Date: last.Release.Date, PID: last.Release.PID}
		} else if o.Version.Status == model.Released {
			release = model.Version{Number: i + 1, Date: o.Version.Date, PID: o.Version.PID}
		}
		o.Version.Number = i + 1
		o.State = last.State
		o.Status = cmp.Or(last.Status, o.Version.Status)
		o.Latest, o.Release, o.Modified = o.Version, release, o.Version.Date
		if o.Status == model.Released && release.Number == 0 {
			// The public must not get a version that was never released.
			o.Status = o.Version.Status
		}
	}
	if n := last.Release.Number; n != 0 && !slices.ContainsFunc(l.families[last.ID].versions, func(v version) bool { return v.number == n }) {
		l.lose("its latest release, version %d with the PID %q, is not in the folder; its status is now %s",
			n, last.Release.PID, l.versions[len(l.versions)-1].Status)
	}
}
