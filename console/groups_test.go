package console_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/chromedp/chromedp"

	"hatband/internal/testkit/hatbandtest"
)

func TestGroupPages(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("network-groups", "true"))
	admin, ada, inspector := s.Admin, s.User("ada"), s.User("inspector", "system-inspector")
	adasPage := "/admin/accounts/" + ada.ID

	admin.Get("/admin/groups").OK().Contains("no group yet")
	page := led(t, post(admin, "/admin/groups", "name", " <Curators> ", "description", "They keep things"))
	status(t, post(admin, "/admin/groups", "name", "<CURATORS>", "description", "Typed twice"), http.StatusConflict).Contains("already a group", "Typed twice")
	status(t, post(admin, page, "do", "add-members", "members", "ada\r\nnobody"), http.StatusNotFound).Contains("no account &#34;nobody", "No account is a member")
	led(t, post(admin, page, "do", "add-members", "members", " ADA \r\n\r\ninspector\r\n"))
	status(t, post(admin, page, "do", "add-networks", "networks", "192.0.2.*"), http.StatusUnprocessableEntity).Contains("not an address or a CIDR range")
	led(t, post(admin, page, "do", "add-networks", "networks", "192.0.2.0/24, 2001:db8::1"))
	lacks(t, admin.Get(page).OK().Contains("&lt;Curators&gt;", "Remove ada", "Remove 2001:db8::1/128"), "no effect", "<Curators>")
	led(t, send(admin, page, with(formOn(admin.Get(page)), "do", "describe", "sign-on", "staff")))
	admin.Get("/admin/groups").Contains("They keep things", "2 members", "2 networks", "sign-on-groups-header is empty")

	lacks(t, inspector.Get(page).OK().Contains("ada", "192.0.2.0/24", "staff"), "Remove", "Delete")
	for _, c := range []*hatbandtest.Client{ada, inspector} {
		status(t, post(c, "/admin/groups", "name", "mine"), http.StatusForbidden)
		status(t, post(c, page, "do", "add-members", "members", "admin"), http.StatusForbidden)
		status(t, post(c, page, "do", "delete"), http.StatusForbidden)
		status(t, post(c, adasPage, "do", "leave", "group", "<curators>"), http.StatusForbidden)
	}
	// A member does not learn which groups there are.
	for _, path := range []string{"/admin/groups", page, "/admin/groups/none"} {
		status(t, ada.Get(path), http.StatusForbidden)
	}
	status(t, admin.Get("/admin/groups/none%00"), http.StatusNotFound)

	led(t, send(admin, adasPage, with(formOn(admin.Get(adasPage).Contains("Remove from &lt;Curators&gt;")), "do", "leave")))
	offered := first(t, admin.Get(adasPage).Contains("member of no group"), `<option value="(escidoc:group-\w+)"`)
	led(t, post(admin, adasPage, "do", "join", "group", offered))
	admin.Get(first(t, admin.Get("/admin/accounts"), `in the group <a href="([^"]*)"`)).OK().Contains("Remove ada")
	led(t, post(admin, page, "do", "remove-member", "member", ada.ID))
	led(t, post(admin, page, "do", "remove-network", "network", "192.0.2.0/24"))
	admin.Get("/admin/groups").Contains("1 member<", "1 network<")
	admin.Get(led(t, post(admin, page, "do", "delete"))).Contains("no group yet")
}

func TestGrantWithoutEffectIsRefused(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	admin, ada := s.Admin, s.User("ada")
	page := "/admin/accounts/" + ada.ID
	create := func(visibility string) (item *hatbandtest.Response, file string) {
		item = admin.Put("/ir/item", s.Item("Item", hatbandtest.Component{Content: "text", Visibility: visibility})).OK()
		return item, first(t, item, `/component/([^/"]+)`)
	}
	item, forAudience := create("audience")
	_, private := create("private")
	_, public := create("public")
	gone, withdrawn := create("audience")
	admin.Publish(gone.Href())
	perform(t, admin, "/objects/"+gone.ID(), "withdraw")

	for _, c := range [][3]string{
		{"collaborator", "any text", "has the id"},
		{"collaborator", s.PID("none"), "has the id"},
		{"collaborator", item.ID() + ":1", "without a version"},
		{"collaborator", item.Href(), "has the id"},
		{"collaborator", s.Model, "is granted on"},
		{"collaborator", s.Unit, "is granted on"},
		{"depositor", item.ID(), "is granted on"},
		{"collaborator-modifier", private, "is granted on"},
		{"collaborator-modifier-container-update-any-members", "", "needs the container"},
		{"system-inspector", s.Context, "cannot be limited"},
		{"audience", private, "is private"},
		{"audience", public, "is public"},
		{"audience", withdrawn, "withdrawn item"},
	} {
		refusal := post(admin, page, "do", "grant", "role", c[0], "object", c[1]).Contains(c[2], `value="`+c[1]+`"`, "no role yet")
		if refusal.Status != http.StatusNotFound && refusal.Status != http.StatusUnprocessableEntity {
			t.Errorf("%s on %q gives %d", c[0], c[1], refusal.Status)
		}
	}
	context := "/admin/contexts/" + s.Context
	status(t, post(admin, context, "do", "grant", "account", "ada", "role", "ingester"), http.StatusUnprocessableEntity).Contains("cannot be limited")
	status(t, post(admin, "/admin/contexts/"+item.ID(), "do", "grant", "account", "ada", "role", "collaborator"), http.StatusNotFound)
	admin.Get(page).Contains("no role yet")
	lacks(t, admin.Get(led(t, post(admin, page, "do", "grant", "role", "audience", "object", forAudience))).Contains("Revoke audience"), "No effect")

	// The commands do not reach Fedora, so the page tells what they let through.
	bob := s.User("bob", "depositor@"+s.PID("none"), "audience@"+private)
	admin.Get("/admin/accounts/"+bob.ID).Contains("No effect: no context", "No effect: the file "+private+" is private")
}

func TestGroupsInABrowser(t *testing.T) {
	program := findChromium(t)
	s := hatbandtest.Start(t, hatbandtest.Empty())
	ada := s.User("ada.lovelace@mathematics.example.org", "depositor", "collaborator@"+s.PID("gone"))
	s.Group("reading room")
	s.NetworkGroup("campus", "2001:db8:aaaa:bbbb:cccc:dddd:eeee:0/112")
	b := openBrowser(t, program, s)
	b.logIn(s.Admin)
	look := func(name, text string) {
		for _, width := range []int64{1280, phoneWidth} {
			b.do(chromedp.EmulateViewport(width, 900))
			if b.reads(text); *screenshots != "" {
				b.photograph(fmt.Sprintf("%s-%d.png", name, width))
			}
		}
	}
	b.open("/admin/groups")
	b.fill("name", "Curators")
	b.fill("description", "They keep the <marquee> collections")
	b.press("Add")
	b.fill("members", ada.Login+"\radmin")
	b.press("Add members")
	b.fill("networks", "192.0.2.0/24")
	b.press("Add networks")
	b.fill("sign-on", "staff@example.org")
	b.press("sign-on")
	look("group", "network-groups is off")
	b.press(ada.Login)
	look("account-groups", "They keep")
	b.press("Groups")
	look("groups", "2 members")
}
