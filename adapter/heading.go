package adapter

import (
	"cmp"
	"context"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// This file finds a heading for an object whose title is missing or says too little.

// parentsTried bounds the search for a parent that the caller may see.
const parentsTried = 4

var (
	// pageTitle matches what scanners and cataloguers call a page: "12", "[1r]", "Page 3", "img_0003.tif".
	pageTitle = regexp.MustCompile(`(?i)^(?:page |p\. ?)?(\S*\d\S*|\[?[ivxlc]+\]?)$`)
	// scanName matches those of them that are not printed on the page.
	scanName = regexp.MustCompile(`^0|_|\D0\d|\.\pL\w{2,3}$`)
	numeral  = regexp.MustCompile(`^\d+$`)
)

// headed returns the object with a heading, if it needs one. That comes only from
// what the caller may see, and a parent that cannot be read costs only its part of it.
func (r *reader) headed(ctx context.Context, c access.Caller, o *model.Object) *model.Object {
	title, heading := o.GivenTitle(), ""
	switch {
	case !o.Kind.Deposited() || o.Status == model.Withdrawn:
	case o.Genre == model.Page && (title == "" || pageTitle.MatchString(title)):
		work, position := r.parentOf(ctx, c, o)
		if page := pageNumber(title, position); page == "" {
			heading = headingIn(o, work)
		} else if heading = "Page " + page; work != "" {
			heading = work + ", page " + page
		}
	case numeral.MatchString(title) && (o.Genre == model.Issue || title[0] == '0'):
		if parent, _ := r.parentOf(ctx, c, o); parent != "" {
			heading = parent + ", " + title
		}
	case title == "":
		if heading = fileTitle(o); heading == "" {
			parent, _ := r.parentOf(ctx, c, o)
			heading = headingIn(o, parent)
		}
	}
	if heading == "" {
		return o
	}
	headed := *o
	headed.Heading, headed.Revision = heading, o.Revision+" "+model.Digest([]byte(heading))[:16]
	return &headed
}

func headingIn(o *model.Object, parent string) string {
	if parent == "" {
		return ""
	}
	return o.Label() + " in " + parent
}

// pageNumber prefers the number that is printed on a page to its position, and that to the name of its scan.
func pageNumber(title string, position int) string {
	var number string
	if match := pageTitle.FindStringSubmatch(title); match != nil {
		number = match[1]
	}
	switch {
	case position > 0 && (number == "" || scanName.MatchString(number)):
		return strconv.Itoa(position)
	case numeral.MatchString(number):
		return cmp.Or(strings.TrimLeft(number, "0"), "0")
	}
	return number
}

// fileTitle returns what the first public file is called, if somebody chose that.
func fileTitle(o *model.Object) string {
	for _, group := range o.AllGroups() {
		for i := range o.Components {
			k := &o.Components[i]
			if file := k.File(); k.Category == group.ID && k.Visibility == model.Public && file != nil && !file.Closed && !file.Technical {
				if name := chosenName(o, k); name != "" {
					return name
				}
			}
		}
	}
	return ""
}

func chosenName(o *model.Object, k *model.Component) string {
	name := cmp.Or(k.Title, k.FileName)
	// A datastream's label may be the name of an upload, or only a word such as "Thumbnail".
	if k.MadeName != "" && (k.Category != model.OriginalCategory || k.Caption() == k.MadeName) {
		return ""
	}
	if stem := strings.TrimSuffix(name, path.Ext(name)); strings.EqualFold(stem, k.ID) || strings.Contains(stem, o.ID) {
		return ""
	}
	return name
}

// parentOf returns the title of a parent that the caller may see, or "", and the
// object's position in it, or 0.
func (r *reader) parentOf(ctx context.Context, c access.Caller, o *model.Object) (title string, position int) {
	stated := r.memberships(ctx, o)
	for _, m := range stated[:min(len(stated), parentsTried)] {
		parent, err := r.view(ctx, c, model.Ref{ID: m.Container})
		if err != nil || parent.GivenTitle() == "" || parent.Can(model.ListMembers) && !holds(parent.Members, o.ID) ||
			o.Genre == model.Page && parent.Genre == model.Collection {
			position = cmp.Or(position, m.Position)
			continue
		}
		return parent.GivenTitle(), m.Position
	}
	return "", position
}

// memberships returns those that the object states, with the numbered ones first, or else those in the index.
func (r *reader) memberships(ctx context.Context, o *model.Object) (found []model.Membership) {
	if !o.Can(model.Commit) {
		if head, err := r.store.KnownHead(ctx, o.ID); err == nil {
			found = slices.DeleteFunc(slices.Clone(head.Basis().Memberships), func(m model.Membership) bool { return m.Member != o.ID })
		}
	}
	if len(found) == 0 {
		ids, _ := r.index.Parents(ctx, o.ID) // It then has no parent to be named by.
		for _, id := range ids {
			found = append(found, model.Membership{Container: id, Member: o.ID})
		}
	}
	slices.SortStableFunc(found, func(a, b model.Membership) int { return min(b.Position, 1) - min(a.Position, 1) })
	return found
}
