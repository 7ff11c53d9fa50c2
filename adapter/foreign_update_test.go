package adapter_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

func TestRecordOfAForeignObjectIsUpdatedInPlace(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	s.Map(allPublic)
	for _, group := range []fedora.ControlGroup{fedora.Managed, fedora.Inline} {
		record := mods("Before")
		record.Group, record.Label, record.MIMEType, record.AltIDs = group, "The MODS", "application/mods+xml", []string{"one", "two"}
		pid := indexed(t, s, foreign{ID: string(group), Models: []string{"islandora:sp_pdf"}, Datastreams: []datastream{
			scan, record, {ID: "EXTRA", Content: "<?xml version='1.0'?>\n<!-- kept -->\r\n<extra/>\n"},
			{ID: "LINK", Group: fedora.Redirect, Location: s.Serve("link", "x")},
		}})
		profiles := func() (all []string) {
			list, err := s.Fedora.GetDatastreams(t.Context(), pid, time.Time{})
			must(t, err)
			for _, p := range list {
				if p.ID == "MODS" {
					p.VersionID, p.Created, p.Size, p.Location = "", time.Time{}, 0, ""
				}
				all = append(all, fmt.Sprintf("%+v", p))
			}
			return all
		}
		before := strings.Join(profiles(), "\n")

		s.Proxy.Reset()
		equal(t, "version", retitle(t, s.Admin, itemPath(pid), "Before", "Whole").OK().Text("properties/version/number"), "2")
		writes := s.Proxy.Writes()
		if len(writes) != 1 || !strings.HasSuffix(writes[0].Path, "/MODS") || writes[0].Query.Get("lastModifiedDate") == "" {
			t.Errorf("writes: %v", writes)
		}
		retitle(t, s.Admin, itemPath(pid)+"/md-records/md-record/MODS", "Whole", "After"+string(group)).OK()

		equal(t, "all else", strings.Join(profiles(), "\n"), before)
		equal(t, "versions in Fedora", len(history(t, s, pid, "MODS")), 3)
		equal(t, "found at once", hits(s.Anonymous, "/ir/items", "dc.title=After"+string(group)), "1")
		s.Admin.Get(itemPath(pid + ":1")).OK().Contains("Before")
	}
}

func TestOtherChangesToAForeignObjectAreRefused(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Map(`{model: "*", context: "`+s.Context+`"}`, `{model: "site:open", public: true}`)
	streams := []datastream{scan, mods("Title"), rights("rightsMetadata", publicRead), {ID: "NOTE", Content: "<note>Text</note>"}}
	href := itemPath(indexed(t, s, foreign{ID: "a", Label: "Label", Datastreams: streams}))
	open := itemPath(indexed(t, s, foreign{ID: "b", Models: []string{"site:open"}, Datastreams: streams}))
	set := "/ir/container/" + indexed(t, s, foreign{ID: "set", Models: []string{"islandora:collectionCModel"}})
	ours, ourItem := s.Admin.Put("/ir/container", s.Container("Ours")).OK().Href(), newItem(s, s.Admin, "Ours")
	item, staff, inspector := s.Admin.Get(href).OK(), everyGrant(s, s.PID("b")), s.User("ina", "system-inspector")
	s.Proxy.Reset()

	for reason, r := range map[string]*response{
		"both MODS and NOTE":       s.Admin.Put(href, strings.Replace(edited(t, item, ">Title<", ">New<"), ">Text<", ">New<", 1)),
		"NOTE cannot be removed":   s.Admin.Put(href, edited(t, item, `name="NOTE"`, `name="OTHER"`)),
		"OTHER cannot be added":    s.Admin.Put(href+"/md-records/md-record", edited(t, s.Admin.Get(href+"/md-records/md-record/NOTE"), `name="NOTE"`, `name="OTHER"`)),
		"rightsMetadata is closed": s.Admin.Put(href, edited(t, item, "<group>public<", "<group>staff<")),
		"properties of component":  s.Admin.Put(href, edited(t, item, ">scan.txt<", ">other.txt<")),
		"categories of its":        s.Admin.Put(href, edited(t, item, ">original<", ">other<")),
		"file of component":        s.Admin.Put(href, edited(t, item, item.ContentHref(), s.Serve("new", "new"))),
		"added or removed":         s.Admin.Delete(href + "/components/component/OBJ"),
		"can delete":               s.Admin.Delete(href),
		"can submit":               s.Admin.Task(href, "submit"),
		"can lock":                 s.Admin.Task(href, "lock"),
		"can withdraw":             s.Admin.Task(open, "withdraw", "<withdraw-comment>No.</withdraw-comment>"),
		"can assign a PID":         s.Admin.Task(href, "assign-object-pid", "<pid>doi:1</pid>"),
		"can change the members":   s.Admin.Task(set, "members/add", ids(ourItem)...),
		"cannot become a member":   s.Admin.Task(ours, "members/add", ids(href)...),
	} {
		equal(t, reason, r.Exception(), "InvalidStatus")
		r.Contains("is an existing Fedora object", reason)
	}
	equal(t, "DC of another form", s.Admin.Put(href, edited(t, item, "oai_dc:dc", "oai_dc:other")).Exception(), "InvalidContent")
	equal(t, "staff", retitle(t, staff, open, "Title", "New").Exception(), "Authorization")
	equal(t, "inspector", retitle(t, inspector, open, "Title", "New").Exception(), "Authorization")
	equal(t, "writes", len(s.Proxy.Writes()), 0)
}

func TestUpdateInPlaceOverwritesNobody(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Alone(), hatbandtest.Empty(), hatbandtest.Setting("cache-ttl", "1h"))
	pid := s.Plant(foreign{ID: "1", Datastreams: []datastream{mods("First")}})
	mine := edited(t, s.Admin.Get(itemPath(pid)).OK(), ">First<", ">Mine<")
	s.Overwrite(pid, mods("Second"))
	equal(t, "behind the cache", s.Admin.Put(itemPath(pid), mine).Exception(), "OptimisticLocking")

	s.Proxy.Alter(faultproxy.Call.IsWrite, func(*http.Request) { s.Overwrite(pid, mods("Third")) })
	equal(t, "at the last moment", retitle(t, s.Admin, itemPath(pid), "Second", "Mine").Exception(), "OptimisticLocking")

	s.Proxy.LoseAnswer(faultproxy.Call.IsWrite)
	retitle(t, s.Admin, itemPath(pid), "Third", "Landed").Contains("it is open whether")
	s.Admin.Get(itemPath(pid)).OK().Contains("Landed")
	equal(t, "versions", len(history(t, s, pid, "MODS")), 4)

	ahead := mods("Ahead")
	ahead.Created = time.Now().Add(time.Hour)
	pid = s.Plant(foreign{ID: "2", Datastreams: []datastream{ahead}})
	retitle(t, s.Admin, itemPath(pid), "Ahead", "Hidden").Contains("would hide a new version")
}
