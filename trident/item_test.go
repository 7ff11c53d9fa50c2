package trident_test

import (
	"image/color"
	"net/url"
	"path"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestTheManualsExample(t *testing.T) {
	s, ada, _ := start(t)
	if out := s.Shell(t, ada.Client, hatbandtest.Example(t, "../docs/protocols/trident.md", "sh")); !strings.Contains(out, "<itemStatus>Published<") {
		t.Error(out)
	}
}

func TestItemsAndTheirRepresentations(t *testing.T) {
	s, ada, public := start(t)
	fails(public.Post("/trident/items?type=Image", nil), 401, "NotAuthenticated")
	fails(ada.Post("/trident/items?type=Sculpture", nil), 400, "NotSupported")
	fails(ada.Post("/trident/items", nil), 400, "InvalidRequest")
	fails(ada.Get("/trident/items/"+s.Namespace+":nothing"), 404, "ItemNotFound")
	fails(ada.Get("/trident/items/duke-1/status"), 404, "ItemNotFound")
	ada.Get("/trident/types").Contains(">Image<", ">Text<", ">Collection<")

	item := ada.create("image", "Tubes &amp; &lt;more&gt;")
	hatbandtest.ValidXML(t, "data/scape/xsd/mets.xsd", ada.Get(item).OK().Body)
	component := created(ada.upload("POST", item+"/components", page("1", "<visibility>private</visibility>"), picture(color.White)))
	ada.send("PUT", component+"/amr", "amr", "<scan dpi='600'/>").OK()
	hatbandtest.ValidXML(t, "data/scape/xsd/mets.xsd", ada.Get(item).Contains(`LABEL="Tubes &amp; &lt;more&gt;"`, "dpi=", component).Body)
	ada.Get(item + "/type").Contains("<itemType>Image<")
	for _, service := range ada.Get(item + "?schema=Services").Find("services").Children {
		ada.Get(service.Text()).OK()
	}
	fails(ada.Get(item+"?schema=Atom"), 400, "SchemaNotSupported")
	fails(ada.Delete(item), 405, "NotSupported")

	ada.setStatus(item, "Published")
	ada.Get(item+"?schema=FOXML").OK().Contains("digitalObject", "binaryContent")
	fails(public.Get(item+"?schema=FOXML"), 401, "NotAuthenticated")
	fails(s.User("vera", "privileged-viewer").Get(item+"?schema=FOXML"), 403, "NotAuthorized")
}

func TestStatusesAndValidation(t *testing.T) {
	s, ada, _ := start(t)
	item := ada.create("Text", "")
	fails(ada.Put(item+"/status?status=Published", nil), 200, "ValidationFailed").Contains("item failed validation", "Title is required")
	ada.Task(eSciDoc(item), "submit").Contains("Title is required")
	fails(ada.Put(item+"/status?status=Published&overrideValidation=yes", nil), 403, "NotAuthorized")
	fails(s.User("moe", "moderator").Put(item+"/status?status=Published&overrideValidation=yes", nil), 403, "NotAuthorized")
	fails(ada.Put(item+"/status?status=Done", nil), 400, "InvalidRequest")
	ada.hasStatus(item, "Incomplete")
	s.Admin.Put(item+"/status?status=Published&overrideValidation=yes", nil).Contains("<responseCode>00<")
	ada.Get(eSciDoc(item)+"/resources/version-history").Contains("Validation was overridden", "Title is required")

	item = ada.create("Text", "Letter")
	for _, status := range []string{"Complete", "Complete", "Incomplete", "Incomplete", "Complete"} {
		ada.setStatus(item, status)
	}
	ada.Get(eSciDoc(item)).Contains("public-status>submitted<")
	ada.send("PUT", item+"/dmr", "dmr", dmr("")).OK().Contains("Title is required")
	ada.hasStatus(item, "Incomplete")
	ada.send("PUT", item+"/dmr", "dmr", dmr("<dc:title>Letter</dc:title>")).OK()
	ada.Publish(eSciDoc(item))
	ada.hasStatus(item, "Published")
	fails(s.User("bob", "depositor").Put(item+"/status?status=Incomplete", nil), 403, "NotAuthorized")
	ada.Task(eSciDoc(item), "withdraw", "<comment>Wrong</comment>").OK()
	ada.hasStatus(item, "Withdrawn")
	fails(ada.Put(item+"/status?status=Published", nil), 200, "Conflict")
	ada.Get(item + "/dmreditable").Contains(">N<")
}

func TestUnpublishingHidesTheItemEverywhere(t *testing.T) {
	s, ada, public := start(t)
	item := ada.create("Image", "Zeppelin")
	id := path.Base(item)
	component := created(ada.upload("POST", item+"/components", page("1", ""), picture(color.White)))
	ada.setStatus(item, "Published")
	standIn := hatbandtest.Item{Origin: eSciDoc(item), Object: hatbandtest.Object{Context: s.Namespace + ":default-context", Model: s.Namespace + ":type-image"}}
	surrogate := ada.Put("/ir/item", standIn).OK().Href()
	ada.Publish(surrogate)

	direct := []string{item, item + ":3/dmr", component + "/content", component + "/thumbnail", eSciDoc(item), eSciDoc(item) + ":3", "/scape/entity/" + id}
	indirect := []string{surrogate, "/trident/find?params=zeppelin", "/ir/items?query=zeppelin", "/scape/sru/entities?operation=searchRetrieve&version=1.2&query=zeppelin"}
	for _, status := range []string{"Published", "Incomplete", "Published", "Complete", "Published"} {
		ada.setStatus(item, status)
		if status == "Complete" {
			s.Restart()
		}
		for _, address := range direct {
			if r := public.Get(address); (r.Status == 200) != (status == "Published") {
				t.Errorf("%s: %s gives %d", status, address, r.Status)
			}
		}
		for _, address := range indirect {
			if r := public.Get(address).OK(); strings.Contains(r.String(), "Zeppelin") != (status == "Published") {
				t.Errorf("%s: %s gives\n%s", status, address, r)
			}
		}
		if status != "Published" {
			public.Get(indirect[1]).Contains(`total="0"`)
			public.Get("/scape/sru/files?operation=searchRetrieve&version=1.2&query=cql.allRecords=1").Contains("numberOfRecords>0<")
			ada.Get(indirect[1]).Contains(id)
			lacks(t, public.Get(surrogate+"/resources/version-history"), "Zeppelin")
			lacks(t, public.Get(surrogate+"/resources/parents"), "Zeppelin")
			ada.Get(eSciDoc(item) + "/resources/version-history").Contains("unpublished")
			hatbandtest.ValidXML(t, "data/escidoc/xsd/rest/item/0.10/item.xsd", ada.Get(eSciDoc(item)).OK().Body)
		}
	}
}

func TestItemInformation(t *testing.T) {
	_, ada, _ := start(t)
	item := ada.create("Image", "Poster")
	ada.Put(item+"/iteminfo", `<itemInfo by="ada"><itemType>Image</itemType><itemStatus>Complete</itemStatus><box>7</box></itemInfo>`).Contains(">00<")
	ada.Put(eSciDoc(item), ada.Get(eSciDoc(item))).OK()
	info := ada.Get(item+"/iteminfo").Contains(`by="ada"`, "<itemType>Image<", "<itemStatus>Complete<", "<box>7</box>")
	before := ada.Get(eSciDoc(item)).Modified()
	ada.send("PUT", item+"/iteminfo", "iteminfo", info.String()).Contains(">00<")
	fails(ada.Put(item+"/iteminfo", "<itemInfo><itemType>Text</itemType></itemInfo>"), 400, "NotSupported")
	fails(ada.Put(item+"/iteminfo", "<itemInfo>"), 400, "InvalidRequest")
	if ada.Get(eSciDoc(item)).Modified() != before {
		t.Error("the item has changed")
	}
}

func TestRelationships(t *testing.T) {
	_, ada, _ := start(t)
	item, collection, category := ada.create("Image", "Poster"), ada.create("Collection", "Posters"), ada.create("Text", "Radio")
	member := created(ada.send("POST", item+"/rels", "type", "isMemberOfCollection", "itemid", path.Base(collection)))
	related := "/rels?type=isMemberOfCategory&itemid=" + path.Base(category)
	ada.Get(created(ada.Post(item+related, nil))).OK()
	ada.Get("/ir/container/" + path.Base(collection) + "/struct-map").Contains(path.Base(item))
	ada.Get(eSciDoc(item) + "/relations").Contains("isMemberOfCategory")
	ada.Get(item+"/rels").Contains(member, `item="`+path.Base(category)+`"`)
	hatbandtest.ValidXML(t, "data/scape/xsd/mets.xsd", ada.Get(collection).Contains(item).Body)
	ada.setStatus(collection, "Published")
	ada.setStatus(collection, "Incomplete")

	fails(ada.Post(item+related, nil), 200, "Conflict")
	fails(ada.send("POST", item+"/rels", "type", "likes", "itemid", path.Base(category)), 200, "RelationshipNotSupported")
	fails(ada.send("POST", item+"/rels", "type", "urn:hatband:def#member", "itemid", path.Base(category)), 200, "RelationshipNotSupported")
	fails(ada.send("POST", item+"/rels", "type", "isPartOf", "itemid", "no:thing"), 404, "ItemNotFound")
	ada.Delete(member).Contains("Relationship deleted successfully")
	ada.send("DELETE", item+"/rels", "type", "isMemberOfCategory", "itemid", path.Base(category)).Contains(">00<")
	fails(ada.Delete(item+related), 200, "RelationshipNotFound").Contains("relationship not found")
	lacks(t, ada.Get(item+"/rels"), "<relation ")
}

func TestFind(t *testing.T) {
	_, ada, public := start(t)
	first, second := ada.create("Image", "Radio one"), ada.create("Text", "Radio two")
	ada.setStatus(second, "Published")
	query := "/trident/find?params=" + url.QueryEscape(`dc.title = radio sortBy "/sort/title"`)
	ada.Get(query+"&rows=1").Contains(`total="2"`, `next="1"`, first)
	ada.Get(query + "&start=1&returnSchema=MODS").Contains("<mods:title>Radio two<")
	public.send("POST", "/trident/find", "params", "radio", "returnSchema", "METS").Contains(`total="1"`, "<mets:mets", second)
	fails(ada.Get("/trident/find?params=("), 400, "InvalidQueryException")
	fails(ada.Get("/trident/find?params=nothing.known%3D1"), 400, "InvalidQueryException")
	fails(ada.Get(query+"&returnSchema=VRACore"), 400, "SchemaNotSupported")
}
