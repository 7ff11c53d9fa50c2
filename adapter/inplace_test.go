package adapter_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hatband/fedora"
	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
)

func eSciDoc(t *testing.T, s *server, release replay.Release) *replay.ESciDoc {
	return replay.New(t, s.Fedora, s.Namespace, release)
}

// sharedState matches what all versions of an object have in common.
var sharedState = regexp.MustCompile(`(?s) last-modification-date="[^"]*"` +
	`|\s*<prop:latest-version .*?</prop:latest-version>|\s*<prop:latest-release .*?</prop:latest-release>` +
	`|\s*<prop:(public-status|public-status-comment|pid)>[^<]*</prop:[a-z-]*>`)

// redirect matches the link of an external-url, which only the latest version
// shows as it is. The others have the route that redirects to it.
var redirect = regexp.MustCompile(`xlink:href="[^"]*" storage="external-url"`)

// asRead returns all that a caller can read of the first n versions of an object.
func asRead(c *client, href string, n int) string {
	var all strings.Builder
	for version := 1; version <= n; version++ {
		path := fmt.Sprint(href, ":", version)
		doc := c.Get(path)
		if fmt.Fprintln(&all, path, doc.Status); doc.Exception() != "" {
			continue
		}
		// The latest version's links have no number.
		text := sharedState.ReplaceAllString(doc.String(), "")
		fmt.Fprintln(&all, redirect.ReplaceAllString(strings.ReplaceAll(text, path, href), ""), c.Get(path+"/resources/dc/content"))
		for e := range doc.XML().Descendants() {
			link := e.Attr(hatbandtest.XLink, "href")
			if e.Local == "component" {
				link += "/content"
			} else if e.Local != "content-stream" {
				continue
			}
			file := c.Get(link)
			if fmt.Fprintln(&all, file.Status, file.Exception()); file.Exception() == "" {
				fmt.Fprintln(&all, file.Header.Get("Content-Type"), file.Header.Get("Location"), file)
			}
		}
	}
	return all.String()
}

func sameText(t *testing.T, what, got, want string) {
	t.Helper()
	gots, wants := strings.Split(got+"\n.", "\n"), strings.Split(want+"\n.", "\n")
	for i := range min(len(gots), len(wants)) {
		if gots[i] != wants[i] {
			t.Errorf("%s differs in line %d:\n got %q\nwant %q", what, i+1, gots[i], wants[i])
			return
		}
	}
}

func names(e *xmlin.Element) (all []string) {
	for _, child := range e.Elements() {
		all = append(all, child.Attr("", "name"))
	}
	slices.Sort(all)
	return all
}

// hasVersion compares a version as served with what eSciDoc meant it to hold.
func hasVersion(t *testing.T, s *server, o *replay.Object, v *replay.Version) {
	t.Helper()
	path := fmt.Sprint(o.Href(), ":", v.Number)
	doc := s.Admin.For(t).Get(path).OK()
	validDocument(t, doc)
	for property, want := range map[string]string{
		"version/status": v.Status, "version/comment": v.Comment, "version/pid": v.PID, "public-status": o.Status, "pid": o.PID,
	} {
		equal(t, path+" "+property, doc.Text("properties/"+property), want)
	}
	if v.Origin != "" {
		return
	}
	equal(t, path+" title", doc.XML().Attr(hatbandtest.XLink, "title"), v.Title)
	records := append(slices.Collect(maps.Keys(v.Records)), "escidoc")
	equal(t, path+" records", fmt.Sprint(names(doc.Find("md-records"))), fmt.Sprint(slices.Sorted(slices.Values(records))))
	equal(t, path+" streams", fmt.Sprint(names(doc.Find("content-streams"))), fmt.Sprint(slices.Sorted(maps.Keys(v.Streams))))
	equal(t, path+" members", len(doc.Find("struct-map").Elements()), len(v.Members))
	equal(t, path+" relations", len(doc.Find("relations").Elements()), len(v.Relations))
	for _, relation := range v.Relations {
		doc.Contains(`predicate="`+relation.Predicate()+`"`, relation.Target)
	}
	components := doc.Find("components").Elements()
	equal(t, path+" components", len(components), len(v.Components))
	for i, k := range v.Components[:min(len(components), len(v.Components))] {
		equal(t, path+" file name", components[i].Child(xmlin.Any, "properties").Child(xmlin.Any, "file-name").Text(), k.FileName)
		equal(t, path+" technical record", slices.Contains(names(components[i].Child(xmlin.Any, "md-records")), "technical"), k.Records["technical"] != "")
		if k.Location == "" && o.Status != "withdrawn" {
			equal(t, path+" file", s.Admin.Get(path+"/components/component/"+k.ID+"/content").OK().String(), k.Content)
		}
	}
}

// historyOf returns the entries of a version history.
func historyOf(c *client, href string) (entries []string) {
	for _, e := range slices.Backward(c.Get(href + "/resources/version-history").OK().XML().Children) {
		entries = append(entries, string(e.Standalone()))
	}
	return entries
}

func TestLongHistoriesOfEachRelease(t *testing.T) {
	for _, release := range replay.Releases {
		t.Run(string(release), func(t *testing.T) {
			t.Parallel()
			s := hatbandtest.Start(t)
			e := eSciDoc(t, s, release)
			story := e.Story()
			for _, o := range story.Objects() {
				for _, v := range o.Versions {
					hasVersion(t, s, o, v)
				}
			}
			article, collection := story.Article.Href(), story.Collection.Href()
			equal(t, "version for the public", s.Anonymous.Get(article).OK().Text("properties/version/number"), "3")
			s.Anonymous.Get(article+":2").Fails(302, "Authentication")
			s.Admin.Get(story.Surrogate.Href()).OK().Contains("Größe &amp; Maß", "<shelf>7</shelf>", "draft.txt", `inherited="true"`)
			equal(t, "name of the context", s.Admin.Get("/ir/context/"+e.Context).OK().Text("properties/name"), "Collection of "+s.Namespace)
			equal(t, "writes of reading", len(s.Proxy.Writes()), 0)

			read := func() string {
				return asRead(s.Admin, article, 6) + asRead(s.Anonymous, article, 3) + asRead(s.Admin, collection, 3) +
					asRead(s.Admin, story.Surrogate.Href(), 1) + asRead(s.Admin, "/cmm/content-model/"+e.Model, 1)
			}
			before, history := read(), historyOf(s.Admin, article)
			latest := s.Admin.Get(article).OK()
			update := strings.NewReplacer(">Size and measure<", ">Seventh<", latest.ContentHref(), s.Serve("new", "third draft"),
				`name="notes"`, `name="review"`).Replace(latest.String())
			equal(t, "next version", s.Admin.Put(article, update).OK().Text("properties/version/number"), "7")
			s.Admin.Task(collection, "members/add", ids(article)...).OK()
			retitle(t, s.Admin, story.Surrogate.Href(), "7", "8").OK()
			s.Admin.Put("/cmm/content-model/"+e.Model+"/rules", "primaryType: Item").OK()
			sameText(t, "what eSciDoc made", read(), before)
			s.Restart()
			sameText(t, "what eSciDoc made, after a restart", read(), before)
			sameText(t, "history", strings.Join(historyOf(s.Admin, article)[:6], "\n"), strings.Join(history, "\n"))
			now := s.Admin.Get(article).OK().Contains("They are back.")
			equal(t, "records", fmt.Sprint(names(now.Find("md-records"))), "[escidoc review]")
			equal(t, "new file", s.Admin.Get(now.ContentHref()).OK().String(), "third draft")
		})
	}
}

// awkward is XML whose bytes change when Fedora writes it out again.
const awkward = "<notes a='x&#13;y&#10;z'>a&#13;b&#13;&#10;c <![CDATA[<d>]]><!-- e --><p>f <i>g</i>h</p>\u00a0</notes>"

func TestPinsOfInlineXMLOutlastLaterWrites(t *testing.T) {
	s := hatbandtest.Start(t)
	e := eSciDoc(t, s, replay.V14)
	item := e.Item(replay.Content{Title: "0", Records: map[string]string{"notes": awkward}, Components: []replay.Component{
		{Content: "bytes", FileName: "file.txt", Records: map[string]string{"notes": awkward}},
	}})
	before := asRead(s.Admin, item.Href(), 1)
	for n := range 8 {
		doc := s.Admin.Get(item.Href()).OK().String()
		doc = regexp.MustCompile(`(?s)<notes.*?</notes>`).ReplaceAllLiteralString(doc, strings.Replace(awkward, "h<", fmt.Sprint(n, "<"), 1))
		s.Admin.Put(item.Href(), doc).OK()
	}
	warm := asRead(s.Admin, item.Href(), 9)
	s.Restart()
	sameText(t, "version 1", asRead(s.Admin, item.Href(), 1), before)
	sameText(t, "all versions", asRead(s.Admin, item.Href(), 9), warm)
	equal(t, "versions that can be read", strings.Count(warm, "<prop:version "), 9)
}

func TestTextKeepsItsWhiteSpaceInAnInlineRelsExt(t *testing.T) {
	s := hatbandtest.Start(t)
	e := eSciDoc(t, s, replay.V13)
	e.User.Name = "No\u00a0break"
	item := e.Item(replay.Content{Title: "First", Components: []replay.Component{{Content: "bytes"}}})
	const old, sent, comment = "Two\nlines,  two spaces", "One&#13;two&#13;&#10;three\t100%  \u00a0=", "One\rtwo\r\nthree\t100%  \u00a0="
	e.Task(item, "submitted", old)
	equal(t, "eSciDoc's comment", s.Admin.Get(item.Href()).OK().Text("properties/version/comment"), old)

	s.Admin.Put(item.Href(), edited(t, s.Admin.Get(item.Href()).OK(), ">pre-print<", ">"+sent+"<")).OK()
	s.Admin.Task(item.Href(), "revise", "<comment>"+sent+"</comment>").OK()
	retitle(t, s.Admin, item.Href(), "First", "Third").OK()
	s.Restart()
	first, second := s.Admin.Get(item.Href()+":1").OK(), s.Admin.Get(item.Href()+":2").OK()
	equal(t, "creator", first.Find("properties/created-by").Attr(hatbandtest.XLink, "title"), "No\u00a0break")
	equal(t, "comment of version 1", first.Text("properties/version/comment"), old)
	equal(t, "comment of version 2", second.Text("properties/version/comment"), comment)
	equal(t, "category", second.Text("components/component/properties/content-category"), comment)
}

func TestDatastreamsWithoutVersioning(t *testing.T) {
	s := hatbandtest.Start(t)
	e := eSciDoc(t, s, replay.V14)
	e.Unversioned = []string{"RELS-EXT", "DC", "escidoc", "content"}
	item := e.Item(replay.Content{Title: "Released", Components: []replay.Component{{Content: "released bytes"}}})
	created := s.Admin.Get(item.Href()).OK().Text("properties/creation-date")
	e.Publish(item)
	e.Update(item, func(c *replay.Content) { c.Title, c.Components[0].Content = "Secret", "secret bytes" })
	s.Restart()
	// Fedora no longer has version 1, and version 2 must not stand in for it.
	s.Anonymous.Get(item.Href()).Fails(500, "IntegritySystem").Contains("has lost")
	equal(t, "creation date", s.Admin.Get(item.Href()).OK().Text("properties/creation-date"), created)

	before := asRead(s.Admin, item.Href(), 2)
	latest := s.Admin.Get(item.Href()).OK()
	s.Admin.Put(item.Href(), strings.NewReplacer(">Secret<", ">Third<", latest.ContentHref(), s.Serve("new", "new")).Replace(latest.String())).OK()
	s.Restart()
	sameText(t, "version 2", asRead(s.Admin, item.Href(), 2), before)
	equal(t, "has its file", strings.Contains(before, "secret bytes"), true)
}

func TestRelationsOfOtherOntologiesKeepTheirPredicates(t *testing.T) {
	s := hatbandtest.Start(t)
	e := eSciDoc(t, s, replay.V14)
	item := e.Item(replay.Content{Title: "Item"})
	link := func(namespace string) string {
		return `<nsCR:cites xmlns:nsCR="` + namespace + `" rdf:resource="info:fedora/` + item.ID + `"/>`
	}
	rewrite(t, s, item.ID, "RELS-EXT", "</rdf:Description>", link("http://example.org/terms/")+link("http://example.org/own")+"</rdf:Description>")
	predicates := []string{`"http://example.org/terms/cites"`, `"http://example.org/own#cites"`}
	s.Admin.Get(item.Href()).OK().Contains(predicates...)
	retitle(t, s.Admin, item.Href(), "Item", "Changed").OK().Contains(predicates...)
}

// rewrite replaces a text in a datastream, directly in Fedora.
func rewrite(t *testing.T, s *server, pid, id, from, to string) {
	t.Helper()
	body, err := s.Fedora.GetDatastreamDissemination(t.Context(), pid, id, fedora.Read{})
	must(t, err)
	defer body.Close()
	root, err := xmlin.Parse(body, xmlin.Stored())
	must(t, err)
	versions := history(t, s, pid, id)
	_, err = s.Fedora.ModifyDatastreamByValue(t.Context(), pid, id, fedora.Write{
		Content: fedora.Bytes([]byte(strings.Replace(string(root.Standalone()), from, to, 1))), AltIDs: versions[len(versions)-1].AltIDs,
	})
	must(t, err)
}

func TestContextThatESciDocStillChanges(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Setting("cache-ttl", "1ms"))
	href := "/ir/context/" + eSciDoc(t, s, replay.V14).Context
	s.Admin.Get(href).OK().Contains(">simple<")
	rewrite(t, s, strings.TrimPrefix(href, "/ir/context/"), "workflow", "simple", "standard")
	before := s.Admin.Get(href).OK().Contains(">standard<")
	s.Admin.Put(href, edited(t, before, ">standard<", ">own<")).OK().Contains(">own<")
}
