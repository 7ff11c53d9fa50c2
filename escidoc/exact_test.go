package escidoc_test

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// outcome is a refusal's exception, or else "OK".
func outcome(r *response) string { return cmp.Or(r.Exception(), "OK") }

func titleAt(r *response, path string) string { return r.Find(path).Attr(hatbandtest.XLink, "title") }

// A difference is one thing that a client can observe, without the setting and with it.
// In both, ID stands for the id of the item, which is new, pending and has one file.
type difference struct {
	name, ours, exact string
	observe           func(t *testing.T, s *hatbandtest.Server, admin *hatbandtest.Client, item *response) string
}

const publicationRecord = `<publication xmlns="http://escidoc.mpg.de/metadataprofile/schema/0.1/" xmlns:dc="http://purl.org/dc/elements/1.1/">
	<creator role="author"><person><complete-name>Ida M. Filz</complete-name><family-name>Filz</family-name><given-name>Ida</given-name></person></creator>
	<dc:title>Felt</dc:title><source><dc:title>Hats Monthly</dc:title></source></publication>`

func differences() []difference {
	type (
		server = *hatbandtest.Server
		client = *hatbandtest.Client
		file   = hatbandtest.Component
	)
	return []difference{
		{"titles of links", "Relations|Components|Metadata Records", "Relations of Item|Components of Item ID|Metadata Records of Item ID",
			func(t *testing.T, _ server, _ client, item *response) string {
				valid(t, itemXSD, item)
				return titleAt(item, "relations") + "|" + titleAt(item, "components") + "|" + titleAt(item, "md-records")
			}},
		{"an empty list has an end tag", "false", "true", func(_ *testing.T, _ server, _ client, item *response) string {
			return strconv.FormatBool(strings.Contains(item.String(), "</relations:relations>"))
		}},
		{"an inline stream has a link", "false", "true", func(t *testing.T, s server, admin client, _ *response) string {
			doc := s.Item("Streams")
			doc.Streams = `<streams:content-stream name="s" mime-type="text/xml" storage="internal-managed"><x/></streams:content-stream>`
			made := valid(t, itemXSD, admin.Put("/ir/item", doc))
			equal(t, versionOf(admin.Put(made.Href(), made)), "1")
			return strconv.FormatBool(hrefOf(made.Find("content-streams/content-stream")) != "")
		}},
		{"stock comments", "Item ID created.|Item ID updated.|Item ID is now submitted.",
			"Object created.|ItemHandler.update()|Status changed to submitted for Item ID.",
			func(t *testing.T, _ server, admin client, item *response) string {
				const comment = "properties/version/comment"
				updated := admin.Put(item.Href(), replaced(t, item, ">Subject<", ">Other<")).OK()
				admin.Task(item.Href(), "submit").OK()
				return item.Text(comment) + "|" + updated.Text(comment) + "|" + admin.Get(item.Href()).Text(comment)
			}},
		{"an apostrophe is escaped", "false", "true", func(t *testing.T, _ server, admin client, item *response) string {
			admin.Task(item.Href(), "submit", "<comment>Ida's &lt;hat&gt;</comment>").OK()
			got := admin.Get(item.Href())
			equal(t, got.Text("properties/version/comment"), "Ida's <hat>")
			return strconv.FormatBool(strings.Contains(got.String(), "&apos;"))
		}},
		{"an anonymous refusal", "Authentication", "Authorization", func(t *testing.T, s server, _ client, item *response) string {
			refused := s.Anonymous.For(t).Get(item.ContentHref())
			equal(t, strings.Contains(refused.Header.Get("Location"), "/aa/login?target="), true)
			s.Anonymous.For(t).With("Cookie", "escidocCookie=unknown").Get(item.Href()).Fails(302, "Authentication")
			return outcome(refused)
		}},
		{"a staged file stays closed", "302", "302", func(t *testing.T, s server, admin client, _ *response) string {
			return strconv.Itoa(s.Anonymous.For(t).Get(admin.Put("/st/staging-file", "secret").OK().Href()).Status)
		}},
		{"staging nothing", "OK", "MissingMethodParameter", func(_ *testing.T, _ server, admin client, _ *response) string {
			return outcome(admin.Put("/st/staging-file", nil))
		}},
		{"a release without a PID", "hdl:hatband/ID|InvalidStatus|AlreadyPublished", "|OK|InvalidStatus",
			func(_ *testing.T, _ server, admin client, item *response) string {
				admin.Publish(item.Href())
				pid := admin.Get(item.Href()).XML().Child("*", "properties").Child("*", "pid").Text()
				return pid + "|" + outcome(admin.Task(item.Href(), "assign-object-pid")) + "|" + outcome(admin.Delete(item.Href()))
			}},
		{"an empty PID", "MissingElementValue", "XmlCorrupted", func(_ *testing.T, _ server, admin client, item *response) string {
			return outcome(admin.Task(item.Href(), "assign-object-pid", "<pid/>"))
		}},
		{"a stale change of what is withdrawn", "OptimisticLocking|OptimisticLocking", "AlreadyWithdrawn|InvalidStatus",
			func(_ *testing.T, _ server, admin client, item *response) string {
				admin.Publish(item.Href())
				admin.Task(item.Href(), "withdraw", reason).OK()
				return outcome(admin.Post(item.Href()+"/withdraw", hatbandtest.Param(longAgo, reason))) + "|" + outcome(admin.Put(item.Href(), item))
			}},
		{"a file without a MIME type", "text/plain", "application/octet-stream", func(t *testing.T, _ server, admin client, item *response) string {
			updated := admin.Put(item.Href(), replaced(t, item, "<prop:mime-type>text/plain</prop:mime-type>", "")).OK()
			return updated.Text("components/component/properties/mime-type")
		}},
		{"a new file without storage", "OK", "InvalidContent", func(t *testing.T, s server, admin client, _ *response) string {
			return outcome(admin.Put("/ir/item", replaced(t, s.Item("Bare", file{Content: "x"}), ` storage="internal-managed"`, "")))
		}},
		{"other storage for a file that stays", "InvalidContent|one", "OK|one", func(t *testing.T, _ server, admin client, item *response) string {
			sent := admin.Put(item.Href(), replaced(t, item, `"internal-managed"`, `"external-url"`))
			return outcome(sent) + "|" + admin.Get(item.ContentHref()).OK().String()
		}},
		{"the name of a download", `inline;filename="notes.txt"`, `inline;filename="notes"`,
			func(_ *testing.T, _ server, admin client, item *response) string {
				return admin.Get(item.ContentHref()).Header.Get("Content-Disposition")
			}},
		{"a file's name on two lines", "Two lines", "Two\n lines", func(_ *testing.T, s server, admin client, _ *response) string {
			named := file{Content: "x", Records: []hatbandtest.Record{{Name: "escidoc", XML: hatbandtest.TitleRecord("Two\n lines")}}}
			return admin.Put("/ir/item", s.Item("Named", named)).OK().Text("components/component/properties/file-name")
		}},
		{"content from Fedora itself", "InvalidContent", "FileNotFound", func(_ *testing.T, s server, admin client, _ *response) string {
			return outcome(admin.Put("/ir/item", s.Item("Inside", file{Href: s.Config.FedoraURL + "/describe"})))
		}},
		{"external content that is gone", "FileNotFound", "WebserverSystem", func(_ *testing.T, s server, admin client, _ *response) string {
			gone := file{Href: s.Serve("here.txt", "x") + ".gone", Storage: "external-managed"}
			return outcome(admin.Get(admin.Put("/ir/item", s.Item("Gone", gone)).OK().ContentHref()))
		}},
		{"an unknown component", "ComponentNotFound", "InvalidContent", func(t *testing.T, _ server, admin client, item *response) string {
			link := hrefOf(item.Find("components/component"))
			return outcome(admin.Put(item.Href(), replaced(t, item, link+`"`, link+`0"`)))
		}},
		{"an unknown origin", "ReferencedResourceNotFound", "InvalidContent", func(_ *testing.T, s server, admin client, _ *response) string {
			doc := s.Item("Surrogate")
			doc.Origin = s.PID("none")
			return outcome(admin.Put("/ir/item", doc))
		}},
		{"a link without an id", "MissingAttributeValue|OK", "XmlCorrupted|OK", func(t *testing.T, s server, admin client, item *response) string {
			link := ` xlink:href="/ir/context/` + s.Context + `"`
			return outcome(admin.Put("/ir/item", replaced(t, s.Item("Nowhere"), link, ""))) + "|" + outcome(admin.Put(item.Href(), replaced(t, item, link, "")))
		}},
		{"an undated update of nothing", "MissingAttributeValue", "ContentModelNotFound", func(_ *testing.T, s server, admin client, _ *response) string {
			return outcome(admin.Put("/cmm/content-model/"+s.PID("none"), modelDocument("None", "")))
		}},
		{"specific properties that are left out stay", "false", "true", func(_ *testing.T, s server, admin client, _ *response) string {
			doc := s.Item("Specific")
			doc.Specific = "<felt/>"
			made := admin.Put("/ir/item", doc).OK()
			before, rest, _ := strings.Cut(made.String(), "<prop:content-model-specific>")
			_, after, _ := strings.Cut(rest, "</prop:content-model-specific>")
			return strconv.FormatBool(strings.Contains(admin.Put(made.Href(), before+after).OK().String(), "<felt"))
		}},
		{"Dublin Core", "Filz, Ida|", "Ida Filz|Hats Monthly", func(_ *testing.T, s server, admin client, _ *response) string {
			doc := s.Item("")
			doc.Records = []hatbandtest.Record{{Name: "escidoc", XML: publicationRecord}}
			dc := admin.Get(admin.Put("/ir/item", doc).OK().Href() + "/resources/dc/content").OK()
			return dc.Text("creator") + "|" + dc.XML().Child("*", "source").Text()
		}},
		{"removing what is no member", "InvalidContent|1", "OK|1", func(_ *testing.T, s server, admin client, item *response) string {
			box := admin.Put("/ir/container", s.Container("Empty")).OK().Href()
			return outcome(admin.Task(box, "members/remove", "<id>"+item.ID()+"</id>")) + "|" + versionOf(admin.Get(box))
		}},
		{"deleting a member of another's container", "OK", "Authorization", func(t *testing.T, s server, admin client, _ *response) string {
			ada := s.User("ada", "depositor@"+s.Context).For(t)
			own := ada.Put("/ir/item", s.Item("Ada's")).OK().Href()
			admin.Put("/ir/container", s.Container("Not Ada's", own)).OK()
			return outcome(ada.Delete(own))
		}},
		{"a task for nothing, without a role", "ItemNotFound", "Authorization", func(t *testing.T, s server, _ client, _ *response) string {
			return outcome(s.User("nobody").For(t).Post("/ir/item/"+s.PID("none")+"/submit", hatbandtest.Param(longAgo)))
		}},
		{"an ingest that is no XML", "XmlCorrupted|XmlCorrupted", "InvalidResource|XmlCorrupted", func(_ *testing.T, _ server, admin client, _ *response) string {
			return outcome(admin.Put("/ir/ingest", "<item")) + "|" + outcome(admin.Put("/ir/ingest", "prose"))
		}},
		{"an ingest of a release without a PID", "OK", "InvalidStatus", func(t *testing.T, s server, admin client, _ *response) string {
			return outcome(admin.Put("/ir/ingest", replaced(t, s.Item("Old"), "<srel:context", "<prop:public-status>released</prop:public-status><srel:context")))
		}},
		{"compression", "|", "gzip|", func(_ *testing.T, _ server, admin client, item *response) string {
			coding := func(accepted string) string {
				return admin.With("Accept-Encoding", accepted).Do(http.MethodGet, item.Href(), nil).OK().Header.Get("Content-Encoding")
			}
			return coding("br, gzip;q=0.5") + "|" + coding("gzip;q=0.0")
		}},
	}
}

func TestExactAnswers(t *testing.T) {
	t.Parallel()
	for _, exact := range []bool{false, true} {
		s := hatbandtest.Start(t, hatbandtest.Setting("escidoc-exact", strconv.FormatBool(exact)))
		for _, d := range differences() {
			t.Run(fmt.Sprint(d.name, ", exact ", exact), func(t *testing.T) {
				admin, want := s.Admin.For(t), d.ours
				if exact {
					want = d.exact
				}
				item := admin.Put("/ir/item", s.Item("Subject", hatbandtest.Component{Content: "one", FileName: "notes", MIMEType: "text/plain"})).OK()
				equal(t, d.observe(t, s, admin, item), strings.ReplaceAll(want, "ID", item.ID()))
			})
		}
	}
}

func TestListingAColleaguesItemOpensNothing(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("escidoc-exact", "true"))
	ada := s.User("ada", "depositor@"+s.Context)
	secret := s.Admin.Put("/ir/item", s.Item("Unannounced", hatbandtest.Component{Content: "secret"})).OK()

	box := ada.Put("/ir/container", s.Container("Ada's", secret.Href())).OK().Href()
	for _, path := range []string{"", "/resources/members", "/resources/toc-view"} {
		equal(t, strings.Contains(ada.Get(box+path).OK().String(), "Unannounced"), false)
	}
	ada.Get(secret.ContentHref()).Fails(302, "Authorization")

	// A role on the container would reach the member.
	reached := ada.Put("/ir/container", s.Container("Shared")).OK()
	s.User("bob", "collaborator-modifier-container-add-remove-members@"+reached.ID())
	ada.Task(reached.Href(), "members/add", "<id>"+secret.ID()+"</id>").Fails(302, "Authorization")

	// The refusal does not tell where else an item lies.
	elsewhere := s.Item("Elsewhere")
	elsewhere.Context = s.NewContext("Other")
	ada.Task(box, "members/add", "<id>"+s.Admin.Put("/ir/item", elsewhere).OK().ID()+"</id>").Fails(302, "Authorization")
}
