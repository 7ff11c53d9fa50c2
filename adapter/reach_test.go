package adapter_test

import (
	"net/http"
	"path"
	"testing"

	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/proof/actor"
	"hatband/internal/testkit/replay"
)

const (
	addRemove    = "collaborator-modifier-container-add-remove-members@"
	addRemoveAny = "collaborator-modifier-container-add-remove-any-members@"
	updateDirect = "collaborator-modifier-container-update-direct-members@"
	updateAny    = "collaborator-modifier-container-update-any-members@"
)

func newContainer(s *server, c *client, members ...string) string {
	return c.Put("/ir/container", s.Container("Container", members...)).OK().Href()
}

func addMember(c *client, container, member string) *response {
	return c.Task(container, "members/add", ids(member)...)
}

func grant(c, to *client, role, container string) *response {
	return c.Put("/aa/user-account/"+to.Login+"/resources/grants/grant",
		`<g:grant xmlns:g="http://www.escidoc.de/schemas/grants/0.5" xmlns:srel="http://escidoc.de/core/01/structural-relations/" xmlns:xlink="`+
			hatbandtest.XLink+`"><g:properties><srel:role xlink:href="/aa/role/escidoc:role-`+role[:len(role)-1]+`"/>`+
			`<srel:assigned-on xlink:href="`+container+`"/></g:properties></g:grant>`)
}

func TestChangingAStructureWidensNoRights(t *testing.T) {
	s := hatbandtest.Start(t)
	depositor := "depositor@" + s.Context
	ada := s.User("ada", depositor)
	item := newItem(s, ada, "Hers", component{Content: "secret", Visibility: "private"})
	ada.Publish(item)
	file := ada.Get(item).ContentHref()
	forbidden := func(t *testing.T, r *response, who ...*client) {
		t.Helper()
		if actor.OutcomeOf(r) != actor.Forbidden {
			t.Errorf("not forbidden: %d %.600s", r.Status, r)
		}
		for _, c := range who {
			c.For(t).Get(file).Fails(http.StatusFound, "Authorization")
		}
	}

	t.Run("in any protocol", func(t *testing.T) {
		container := newContainer(s, s.Admin)
		eve := s.User("eve", addRemove+path.Base(container)).For(t)
		form := eve.With("Content-Type", actor.FormType)
		param := hatbandtest.Param(eve.Get(container).Modified(), ids(item)...)
		forbidden(t, addMember(eve, container, item).Contains("not theirs to give"), eve)
		forbidden(t, eve.Post("/axis/services/ContainerHandlerService", actor.Envelope("addMembers", path.Base(container), param)), eve)
		forbidden(t, form.Post("/trident/items/"+path.Base(item)+"/rels", actor.Form("type", "isMemberOfCollection", "itemid", path.Base(container))), eve)
		forbidden(t, form.Post("/objects/"+path.Base(container)+"/members", actor.Form("add", path.Base(item))), eve)
		// An update ignores the members that it is sent.
		eve.Put(container, `<container:container last-modification-date="`+eve.Get(container).Modified()+`"`+
			s.Container("Changed", item).String()[len("<container:container"):]).OK()
		equal(t, "members", members(eve, container), "")

		addMember(ada.For(t), container, item).Fails(http.StatusFound, "Authorization")
		addMember(s.Admin.For(t), container, item).OK()
		eve.Get(file).OK()
	})

	t.Run("through a container of one's own", func(t *testing.T) {
		top := newContainer(s, s.Admin)
		fay := s.User("fay", depositor, addRemoveAny+path.Base(top)).For(t)
		// Nobody has a role on these, so anything that she can read may go in.
		full := newContainer(s, fay, newContainer(s, fay, item))
		forbidden(t, addMember(fay, top, full).Contains("what it holds"), fay)
		forbidden(t, fay.Post(top+"/create-container", s.Container("New", item)), fay)
		empty := fay.Post(top+"/create-container", s.Container("New")).OK().Href()
		forbidden(t, addMember(fay, empty, item), fay)
		addMember(fay, empty, newItem(s, fay, "Her own")).OK()

		// A role on direct members does not reach what they hold.
		flat := newContainer(s, s.Admin)
		gus := s.User("gus", depositor, addRemove+path.Base(flat)).For(t)
		addMember(gus, flat, newContainer(s, gus, item)).OK()
		gus.Get(file).Fails(http.StatusFound, "Authorization")
	})

	t.Run("for another account", func(t *testing.T) {
		hal := s.User("hal", depositor).For(t)
		shared := newContainer(s, hal)
		friend := s.User("friend", updateDirect+path.Base(shared))
		forbidden(t, addMember(hal, shared, item), friend)
		own := newItem(s, hal, "His own")
		addMember(hal, shared, own).OK()
		retitle(t, friend.For(t), own, "His own", "Ours").OK()

		// The other order.
		filled := newContainer(s, hal, item)
		forbidden(t, grant(hal, hal, addRemove, filled), hal)
		forbidden(t, grant(hal, friend, updateAny, filled), friend)
	})

	t.Run("from reading to changing", func(t *testing.T) {
		container := newContainer(s, s.Admin)
		id := path.Base(container)
		ida := s.User("ida", "collaborator@"+path.Base(item), addRemove+id, updateDirect+id).For(t)
		forbidden(t, addMember(ida, container, item))
		// A moderator may update a release, but not its depositor's pending version.
		forbidden(t, addMember(s.User("mo", "moderator@"+s.Context, addRemove+id, updateDirect+id).For(t), container, item))
		addMember(s.User("jo", "collaborator-modifier@"+path.Base(item), addRemove+id).For(t), container, item).OK()
	})

	t.Run("but lets a curator rearrange", func(t *testing.T) {
		from, to := newContainer(s, s.Admin, item), newContainer(s, s.Admin)
		top := path.Base(newContainer(s, s.Admin, from, to))
		s.User("editor", updateAny+top)
		addMember(s.User("kim", addRemoveAny+top).For(t), to, item).OK()
	})

	elsewhere := s.NewContext(s.Namespace + " elsewhere")
	t.Run("by a move", func(t *testing.T) {
		loose := newItem(s, ada, "Loose", component{Content: "secret", Visibility: "private"})
		both := []string{"administrator@" + s.Context, "administrator@" + elsewhere}
		move := func(c *client) *response {
			return c.For(t).Task(loose, "move-to-context", "<context>"+elsewhere+"</context>")
		}
		for _, role := range []string{"collaborator", "moderator", "privileged-viewer", "audience"} {
			forbidden(t, move(s.User(role, append(both[:2:2], role+"@"+elsewhere)...)).Contains("more rights"))
		}
		move(s.User("mover", append(both[:2:2], "moderator")...)).OK()
	})

	t.Run("by a grant over a stored member of another context", func(t *testing.T) {
		e := eSciDoc(t, s, replay.V14)
		admin := s.User("lee", "administrator@"+e.Context).For(t)
		inner := e.Container(replay.Content{Title: "Inner", Members: []string{path.Base(item)}})
		outer := e.Container(replay.Content{Title: "Outer", Members: []string{inner.ID}})
		forbidden(t, grant(admin, admin, addRemove, inner.Href()).Contains("another context"), admin)
		forbidden(t, grant(admin, admin, updateAny, outer.Href()), admin)
		grant(admin, admin, updateDirect, outer.Href()).OK()
	})
}
