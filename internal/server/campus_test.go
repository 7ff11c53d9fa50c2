package server_test

import (
	"bytes"
	"image"
	"image/png"
	"net/http"
	"strings"
	"testing"

	"hatband/internal/account"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/proof/actor"
)

const campusMapping = `{model: "*", public: true, policies: evaluate, roles: {member: campus}}`

// plantForMembers returns an object that only members see, and a public one whose file OBJ only they get.
func plantForMembers(t *testing.T, s *hatbandtest.Server) (whole, partly string) {
	var picture bytes.Buffer
	noError(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 8, 8))))
	plant := func(id, title string, rule hatbandtest.Rule) string {
		rule.Roles = []string{"member"}
		pid := s.Plant(hatbandtest.Foreign{ID: id, Label: title, Models: []string{"islandora:sp_basic_image"}, Datastreams: []hatbandtest.Datastream{
			hatbandtest.MODS(title), hatbandtest.Policy(rule), {ID: "OBJ", Label: "licensed", MIMEType: "image/png", Content: picture.String()},
		}})
		s.Front.Written(t.Context(), pid)
		return pid
	}
	return plant("whole", "A licensed hat", hatbandtest.Rule{Actions: hatbandtest.Viewing}),
		plant("partly", "An open hat", hatbandtest.Rule{Actions: hatbandtest.Downloading, IDs: []string{"OBJ"}})
}

// revalidating is a client that has another's answer in a cache.
func revalidating(c *hatbandtest.Client, kept *hatbandtest.Response) *hatbandtest.Client {
	if tag := kept.Header.Get("ETag"); tag != "" {
		return c.With("If-None-Match", tag)
	}
	return c.With("If-Modified-Since", kept.Header.Get("Last-Modified"))
}

func TestWhatANetworkOpensStaysThere(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Alone(), hatbandtest.NetworkGroups(), hatbandtest.Setting("cache-ttl", "1h"))
	s.Map(campusMapping)
	whole, partly := plantForMembers(t, s)
	campus, outside := s.NetworkGroup("campus", "192.0.2.0/24"), s.Anonymous.From("198.51.100.1")

	paths := []string{"/search?q=hat", "/ir/items", "/scape/sru/entities?query=*", "/trident/items"}
	for _, pid := range []string{whole, partly} {
		for path := range strings.FieldsSeq(`/objects/PID /objects/PID/files/OBJ /objects/PID/files/OBJ/thumbnail
			/ir/item/PID /ir/item/PID/components /ir/item/PID/components/component/OBJ/content
			/scape/entity/PID
			/trident/items/PID/components /trident/items/PID/components/OBJ/content /trident/items/PID/components/OBJ/preview`) {
			paths = append(paths, strings.Replace(path, "PID", pid, 1))
		}
	}
	for _, path := range paths {
		// Each finds in the server's caches what the other has left there.
		before, opened, after := outside.Get(path), campus.Get(path), outside.Get(path)
		if opened.Status != http.StatusOK || bytes.Equal(opened.Body, before.Body) {
			t.Errorf("%s gives the campus no more than the public: %d %.200q", path, opened.Status, opened)
		}
		if after.Status != before.Status || !bytes.Equal(after.Body, before.Body) || strings.Contains(after.String(), "licensed") {
			t.Errorf("%s gives the public %d %q after the campus was there", path, after.Status, after)
		}
		if control := opened.Header.Get("Cache-Control"); !strings.Contains(control, "private") || !strings.Contains(control, "no-cache") {
			t.Errorf("%s has Cache-Control %q on the campus", path, control)
		}
		if got := revalidating(outside, opened).Get(path); got.Status != before.Status {
			t.Errorf("%s answers the public with %d for the campus's copy", path, got.Status)
		}
		if got := revalidating(campus, before).Get(path); got.Status != http.StatusOK {
			t.Errorf("%s answers the campus with %d for the public's copy", path, got.Status)
		}
	}
	entity := "/scape/entity/" + partly
	if got := revalidating(campus, campus.Get(entity)).Get(entity).Status; got != http.StatusNotModified {
		t.Errorf("the campus's own copy gives %d", got)
	}
	campus.With("Cookie", "escidocCookie=run-out").Get("/objects/" + whole).OK()
}

func TestGroupsHoldInEveryProtocolAndAtEveryInstance(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Instances(2), hatbandtest.NetworkGroups(),
		hatbandtest.Setting("sign-on-header", "X-User"), hatbandtest.Setting("sign-on-groups-header", "X-Groups"),
		hatbandtest.Setting("sign-on-creates-accounts", "true"), hatbandtest.Setting("scape-networks", "203.0.113.0/24=ada"))
	s.Map(campusMapping)
	whole, _ := plantForMembers(t, s)
	ada := s.User("ada")
	s.Group("campus")

	token := strings.Replace(actor.Envelope("retrieve", whole), "<s:Body>", `<s:Header><Security xmlns="http://schemas.xmlsoap.org/ws/2002/07/secext">`+
		"<UsernameToken><Username>ada</Username><Password>"+ada.Password+"</Password></UsernameToken></Security></s:Header><s:Body>", 1)
	type way func() *hatbandtest.Response
	get := func(c *hatbandtest.Client, path string) way {
		return func() *hatbandtest.Response { return c.Get(path) }
	}
	soap := func(c *hatbandtest.Client, envelope string) way {
		return func() *hatbandtest.Response { return c.Post("/axis/services/ItemHandlerService", envelope) }
	}
	protocols := func(c *hatbandtest.Client) []way {
		return []way{
			get(c, "/objects/"+whole), get(c, "/ir/item/"+whole), get(c, "/scape/entity/"+whole), get(c, "/trident/items/"+whole),
			soap(c, actor.Envelope("retrieve", whole)),
		}
	}
	network, err := account.ParseNetworks("2001:db8::/32")
	noError(t, err)
	for name, c := range map[string]struct {
		give, take account.GroupChange
		ways       []way
	}{
		"member": {
			account.GroupChange{AddMembers: []string{"ada"}}, account.GroupChange{RemoveMembers: []string{"ada"}},
			append(protocols(ada), soap(s.Anonymous, token), get(s.Anonymous.From("203.0.113.1"), "/scape/entity/"+whole),
				get(s.Admin, "/ir/items?x-info5-userId="+ada.ID)),
		},
		"network": {
			account.GroupChange{AddNetworks: network}, account.GroupChange{RemoveNetworks: network},
			append(protocols(s.Anonymous.From("2001:db8::1")), soap(s.Anonymous.From("2001:db8::1"), token)),
		},
		"sign-on": {
			account.GroupChange{SignOn: new("staff")}, account.GroupChange{SignOn: new("")},
			protocols(s.Anonymous.With("X-User", "newcomer").With("X-Groups", "campus;staff")),
		},
	} {
		for step, change := range []account.GroupChange{{}, c.give, c.take} {
			_, err := s.Accounts.ChangeGroup(t.Context(), "campus", change)
			noError(t, err)
			for i, ask := range c.ways {
				for range 2 { // the instances answer in turn
					if answer := ask(); strings.Contains(answer.String(), "A licensed hat") != (step == 1) {
						t.Errorf("%s, step %d, way %d: %d %.300q", name, step, i, answer.Status, answer)
					}
				}
			}
		}
	}
}
