package adapter_test

import (
	"path"
	"slices"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// The states of an item, each reached by its owner or an administrator.
var states = map[string][]string{
	"pending":     {},
	"submitted":   {"submit"},
	"in-revision": {"submit", "revise"},
	"released":    {"submit", "release"},
	// A pending version follows the release.
	"superseded": {"submit", "release", "update"},
	"withdrawn":  {"submit", "release", "withdraw"},
}

const (
	files   = "public audience private "
	reading = "read " + files
	editing = reading + "update lock "
)

// everybody is what needs no role. "read" is that of the latest version, and the
// files are those of the version that the caller sees.
var everybody = map[string]string{"released": "read public", "superseded": "public", "withdrawn": "read"}

func always(actions string) map[string]string {
	return map[string]string{"pending": actions, "submitted": actions, "in-revision": actions, "released": actions, "superseded": actions}
}

// allowed has, for each grant and state, what succeeds beyond everybody's.
var allowed = map[string]map[string]string{
	"anonymous":              {},
	"depositor@context":      {},
	"moderator@elsewhere":    {},
	"context-administrator":  {},
	"ingester":               {},
	"collaborator@elsewhere": {},
	"owner": {
		"pending": editing + "submit delete", "submitted": editing + "release", "in-revision": editing + "submit delete",
		"released": editing + "withdraw", "superseded": editing + "submit withdraw",
	},
	"system-administrator": {
		"pending": editing + "submit delete", "submitted": editing + "release revise", "in-revision": editing + "submit delete",
		"released": editing + "withdraw", "superseded": editing + "submit withdraw",
	},
	"moderator@context": {
		"submitted": editing + "release revise", "in-revision": reading, "released": editing, "superseded": reading + "submit",
	},
	"md-editor@context": {
		"submitted": editing + "revise", "in-revision": reading, "released": reading, "superseded": reading + "submit",
	},
	"administrator@context": {
		"pending": "read", "submitted": "read revise", "in-revision": "read", "released": "withdraw", "superseded": "read withdraw",
	},
	"system-inspector":              always(reading),
	"collaborator@context":          always(reading),
	"collaborator@item":             always(reading),
	"collaborator@private":          always("read private"),
	"collaborator-modifier@context": always(editing),
	"collaborator-modifier@item":    always(editing),
	"collaborator-modifier@parent":  {},
	"audience@context":              {"released": "audience", "superseded": "audience"},
	"audience@audience":             {"released": "audience", "superseded": "audience"},
	"privileged-viewer@context":     {"released": files, "superseded": files},

	"collaborator-modifier-container-add-remove-members@parent":          always(reading),
	"collaborator-modifier-container-add-remove-any-members@grandparent": always(reading),
	"collaborator-modifier-container-update-direct-members@parent":       always(editing),
	"collaborator-modifier-container-update-direct-members@grandparent":  {},
	"collaborator-modifier-container-update-any-members@grandparent":     always(editing),
}

var actions = strings.Fields("read public audience private lock update submit revise release withdraw delete")

func TestRoleStatusAction(t *testing.T) {
	for state, steps := range states {
		t.Run(state, func(t *testing.T) {
			t.Parallel()
			s := hatbandtest.Start(t)
			w := &world{t: t, s: s, steps: steps, owner: s.User("owner", "depositor@"+s.Context), elsewhere: s.NewContext(s.Namespace + " elsewhere")}
			w.build()
			for grant, byState := range allowed {
				want := strings.Fields(everybody[state] + " " + byState[state])
				if state == "superseded" && strings.Contains(byState[state], "read") {
					// This caller sees the pending version, whose public file is not everybody's yet.
					want = strings.Fields(byState[state])
				}
				for _, action := range actions {
					if got := w.succeeds(grant, action); got != slices.Contains(want, action) {
						t.Errorf("%s: %s succeeds: %v", grant, action, got)
					}
				}
			}
		})
	}
}

// world is an item in one state, built anew whenever an action has changed it.
type world struct {
	t         *testing.T
	s         *server
	steps     []string
	owner     *client
	elsewhere string

	item    *response
	objects map[string]string
	callers map[string]*client
}

func (w *world) build() {
	s := w.s
	href := newItem(s, w.owner, "Title",
		component{Content: "a", Visibility: "public"}, component{Content: "b", Visibility: "audience"}, component{Content: "c", Visibility: "private"})
	for _, step := range w.steps {
		if step == "update" {
			retitle(w.t, w.owner, href, "Title", "Title ").OK()
		} else {
			s.Admin.Task(href, step, "<comment>Because</comment>").OK()
		}
	}
	w.item, w.callers = s.Admin.Get(href).OK(), map[string]*client{"anonymous": s.Anonymous, "owner": w.owner}
	w.objects = map[string]string{"context": s.Context, "elsewhere": w.elsewhere, "item": w.item.ID()}
	for i, k := range w.item.Find("components").Children {
		w.objects[actions[i+1]] = path.Base(k.Attr(hatbandtest.XLink, "href"))
	}
}

func (w *world) caller(grant string) *client {
	if w.callers[grant] == nil {
		role, on, limited := strings.Cut(grant, "@")
		if strings.HasSuffix(on, "parent") && w.objects[on] == "" {
			parent := w.s.Admin.Put("/ir/container", w.s.Container("Parent", w.item.Href())).OK()
			w.objects["parent"] = parent.ID()
			w.objects["grandparent"] = w.s.Admin.Put("/ir/container", w.s.Container("Grandparent", parent.Href())).OK().ID()
		}
		if limited {
			role += "@" + w.objects[on]
		}
		w.callers[grant] = w.s.User(strings.ReplaceAll(w.item.ID(), ":", "")+"-"+string(rune('a'+len(w.callers)/26))+string(rune('a'+len(w.callers)%26)), role)
	}
	return w.callers[grant]
}

func (w *world) succeeds(grant, action string) bool {
	c, href := w.caller(grant), w.item.Href()
	param := hatbandtest.Param(w.item.Modified(), "<comment>Because</comment>")
	var answer *response
	switch action {
	case "read":
		return w.judge(c.Get(href + ":" + w.item.Text("properties/version/number")))
	case "public", "audience", "private":
		return w.judge(c.Get(href + "/components/component/" + w.objects[action] + "/content"))
	case "update":
		// Sending the item back passes every check, and changes nothing.
		return w.judge(c.Put(href, w.item))
	case "lock":
		locked := w.judge(c.Post(href+"/lock", param))
		if locked {
			c.Post(href+"/unlock", param).OK()
		}
		return locked
	case "delete":
		answer = c.Delete(href)
	default:
		answer = c.Post(href+"/"+action, param)
	}
	if !w.judge(answer) {
		return false
	}
	w.build()
	return true
}

// judge tells success from a refusal, and fails the test on anything else.
func (w *world) judge(r *response) bool {
	refusals := []string{"Authentication", "Authorization", "InvalidStatus", "NotPublished", "AlreadyPublished", "AlreadyWithdrawn"}
	if slices.Contains(refusals, r.Exception()) {
		return false
	}
	r.OK()
	return true
}

func TestClosingAFileClosesItInEveryVersion(t *testing.T) {
	s := hatbandtest.Start(t)
	href := newItem(s, s.Admin, "Title", component{Content: "text"})
	s.Admin.Publish(href)
	file := s.Anonymous.Get(href + ":1").OK().ContentHref()
	s.Anonymous.Get(file).OK()

	closed := retitle(t, s.Admin, href, "public", "private").OK()
	s.Anonymous.Get(file).Fails(302, "Authentication")
	s.Admin.Delete(path.Dir(closed.ContentHref())).OK()
	s.Restart()
	s.Anonymous.Get(file).Fails(302, "Authentication")
}

func TestIndirectReadsAreCheckedAtTheirSource(t *testing.T) {
	s := hatbandtest.Start(t)
	eve := s.User("eve", "depositor@"+s.Context)
	original := s.Admin.Put("/ir/item", s.Item("Original", component{Content: "secret", Visibility: "private"})).OK()
	surrogate := s.Item("")
	surrogate.Origin = original.Href()
	eve.Put("/ir/item", surrogate).Fails(302, "Authorization")
	s.Admin.Publish(original.Href())
	retitle(t, s.Admin, original.Href(), "Original", "Unreleased").OK()

	eve.Put("/ir/item", s.Item("Copy", component{Href: original.ContentHref()})).Fails(302, "Authorization")
	mine := eve.Put("/ir/item", surrogate).OK().Contains(">Original<")
	eve.Get(mine.Href()+"/components/component/"+path.Base(path.Dir(original.ContentHref()))+"/content").Fails(302, "Authorization")
	surrogate.Origin += ":2"
	eve.Put("/ir/item", surrogate).Fails(302, "Authorization")

	staged := s.Admin.Put("/st/staging-file", "secret").OK().Href()
	eve.Put("/ir/item", s.Item("Copy", component{Href: staged})).Fails(302, "Authorization")
}
