package oai_test

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/command/backup"
	"hatband/internal/testkit/hatbandtest"
)

const secret = "hushhush"

// hides fails the test if any list has one of the texts, whoever asks.
func (s *site) hides(texts ...string) {
	s.t.Helper()
	for _, query := range []string{"ListRecords&metadataPrefix=oai_dc", "ListRecords&metadataPrefix=mods", "ListSets", "ListMetadataFormats"} {
		answer := s.ask("verb="+query).String() + s.Admin.Get("/oai?verb="+query).OK().String() + s.Admin.Get("/sitemap.xml?page=1").OK().String()
		for _, text := range texts {
			if strings.Contains(answer, text) {
				s.t.Errorf("%s or the sitemap shows %s:\n%s", query, text, answer)
			}
		}
	}
}

func (s *site) setState(id string, state fedora.State) {
	s.t.Helper()
	_, err := s.Fedora.ModifyObject(s.t.Context(), s.PID(id), fedora.ObjectChange{State: state})
	check(s.t, err)
	s.written(s.PID(id))
}

func (s *site) setTriples(id, model, triples string) {
	s.t.Helper()
	s.Overwrite(s.PID(id), datastream{ID: "RELS-EXT", Content: hatbandtest.Rels(s.PID(id), hatbandtest.Triple("model:hasModel", model)+triples)})
	s.written(s.PID(id))
}

func (s *site) edit(path, old, with string) {
	s.t.Helper()
	s.Admin.Put(path, strings.ReplaceAll(s.Admin.Get(path).OK().String(), old, with)).OK()
}

func TestTheLifeOfAnItem(t *testing.T) {
	s := start(t)
	draft := s.Admin.Put("/ir/item", s.Item(secret)).OK()
	s.Admin.Task(draft.Href(), "submit").OK()
	path, id := s.publish(s.Item("First", hatbandtest.Component{Content: "text"}))
	equal(t, "released", s.list(""), s.line(id))

	changed := s.changes()
	s.edit(path, "First", secret)
	s.Admin.Task(path, "lock").OK()
	s.Admin.Task(path, "unlock").OK()
	equal(t, "a version that is not released", changed(""), "")
	s.hides(secret, draft.ID()+"<")

	s.edit(path, ">public<", ">private<")
	equal(t, "a file closes", changed(""), s.line(id))

	changed = s.changes()
	s.edit(path, secret, "Second")
	s.Admin.Publish(path)
	equal(t, "the next release", changed(""), s.line(id))
	s.ask(getRecord(id, "oai_dc")).Contains(">Second<")

	changed = s.changes()
	s.withdraw(path)
	equal(t, "withdrawn", changed("set=context_"+strings.Replace(s.Context, ":", "_", 1)), "-"+s.line(id))
	equal(t, "its metadata", s.ask(getRecord(id, "mods")).Find("GetRecord/record/metadata"), nil)
	s.hides("Second", "objects/"+id)
}

func TestASurrogateShowsNothingOfAHiddenOriginal(t *testing.T) {
	s := start(t)
	original, id := s.publish(s.Item(secret))
	request := s.Item("")
	request.Origin = original
	_, surrogate := s.publish(request)
	s.ask(getRecord(surrogate, "mods")).Contains(secret)

	changed, form := s.changes(), s.Admin.With("Content-Type", "application/x-www-form-urlencoded")
	form.Put("/trident/items/"+id+"/status", "status=Complete").OK()
	equal(t, "unpublished", changed(""), sorted("-"+s.line(id), s.line(surrogate)))
	s.hides(secret)

	changed = s.changes()
	form.Put("/trident/items/"+id+"/status", "status=Published").OK()
	equal(t, "published again", changed(""), sorted(s.line(id), s.line(surrogate)))
}

func TestWhatWasNeverPublicNeverAppears(t *testing.T) {
	s := startForeign(t)
	described := hatbandtest.MODS(secret)
	forCurators := hatbandtest.Policy(hatbandtest.Rule{Actions: hatbandtest.Viewing, Roles: []string{"authenticated user"}})
	s.plant(foreign{ID: secret + "-set", Models: []string{collectionModel}, Datastreams: []datastream{described, forCurators}})
	s.plant(foreign{ID: secret + "-inactive", State: fedora.Inactive})
	s.plant(foreign{ID: secret + "-embargoed", Triples: "<embargo:embargo-until>indefinite</embargo:embargo-until>"})
	book := s.plant(foreign{ID: secret + "-book", Models: []string{"islandora:bookCModel"}, Datastreams: []datastream{described, forCurators}})
	s.plant(foreign{ID: secret + "-part", Triples: hatbandtest.Triple("rel:isPartOf", book)})
	s.plant(foreign{ID: "open", Label: "Open", Triples: s.in(secret + "-set"), Datastreams: []datastream{
		described, {ID: "NOTES", Content: `<notes xmlns="urn:` + secret + `"/>`}, {ID: "TECHMD", Content: `<fits xmlns="urn:` + secret + `:fits"/>`},
		hatbandtest.Policy(hatbandtest.Rule{Actions: hatbandtest.Downloading, IDs: []string{"MODS", "NOTES"}, Roles: []string{"authenticated user"}}),
	}})
	check(t, s.Fedora.PurgeObject(t.Context(), s.PID(secret+"-inactive"), ""))
	s.written(s.PID(secret + "-inactive"))
	equal(t, "records", s.list(""), "open")
	equal(t, "the closed set", s.list("set="+s.Namespace+"_"+secret+"-set"), "")
	s.hides(secret)
}

func TestPartsCloseWithTheirWorkAndPagesAreLeftOut(t *testing.T) {
	s := startForeign(t)
	s.collection("press", "")
	paper := s.plant(foreign{ID: "paper", Models: []string{"islandora:newspaperCModel"}, Triples: s.in("press")})
	issue := s.plant(foreign{ID: "issue", Models: []string{"islandora:newspaperIssueCModel"}, Triples: hatbandtest.Triple("rel:isMemberOf", paper)})
	s.plant(foreign{ID: "page", Models: []string{"islandora:newspaperPageCModel"}, Triples: hatbandtest.Triple("rel:isMemberOf", issue)})
	s.plant(foreign{ID: "model", Models: []string{"fedora-system:ContentModel-3.0"}})
	equal(t, "records", s.list(""), "issue[press] paper[press] press")
	equal(t, "sets", s.sets(), "press=Title of press")

	changed := s.changes()
	s.setState("paper", fedora.Inactive)
	s.hides("Title of paper", "Title of issue")
	eventually(t, "closed", func() string { return changed("set=" + s.Namespace + "_press") }, "-issue[press] -paper[press]")
	changed = s.changes()
	s.setState("paper", fedora.Active)
	eventually(t, "open again", func() string { return changed("") }, "issue[press] paper[press]")
}

func TestTimeOpensAndClosesWithoutAWrite(t *testing.T) {
	s := startForeign(t)
	end := time.Now().Add(3 * time.Second).UTC().Format(time.RFC3339Nano)
	until := "<embargo:embargo-until>" + end + "</embargo:embargo-until>"
	s.plant(foreign{ID: "embargoed", Triples: until})
	s.plant(foreign{ID: "file", Datastreams: []datastream{
		{ID: "OBJ", MIMEType: "text/plain", Content: "text"}, {ID: "RELS-INT", Content: hatbandtest.Rels(s.PID("file")+"/OBJ", until)},
	}})
	s.plant(foreign{ID: "leased", Datastreams: []datastream{{ID: "rightsMetadata", Content: `<rightsMetadata>
		<access type="read"><machine><group>public</group></machine></access><lease><machine><date>` + end + `</date></machine></lease></rightsMetadata>`}}})
	before, changed := s.list(""), s.changes()
	if time.Now().UTC().Format(time.RFC3339Nano) < end {
		equal(t, "before", before, "file leased")
	}
	eventually(t, "after", func() string { return changed("") }, "-leased embargoed file")
}

func TestWhatIsDueIsHiddenAndComesBackAsAChange(t *testing.T) {
	s := startForeign(t)
	s.collection("hats", "")
	s.plant(foreign{ID: "hat", Triples: s.in("hats")})
	s.changes()
	// A gap keeps the server from reading them again.
	check(t, s.DB.Exec(t.Context(), `INSERT INTO catalogue_gap (id, cause, damaged, failures, retry_at)
		SELECT id, 'held back', TRUE, 1, 9000000000000000000 FROM search_object WHERE due IS NOT NULL`))
	check(t, s.DB.Exec(t.Context(), `UPDATE search_object SET due = 0 WHERE due IS NOT NULL`))
	equal(t, "records", s.list(""), "")
	from := s.since
	s.hides("Title of", "objects/")
	equal(t, "one of them", s.Anonymous.Get("/oai?"+getRecord(s.PID("hat"), "mods")).Status, http.StatusServiceUnavailable)

	check(t, s.DB.Exec(t.Context(), `DELETE FROM catalogue_gap`))
	eventually(t, "read again", func() string { return s.list("from=" + from) }, "hat[hats] hats")

	changed := s.changes()
	s.Map(`{model: "` + collectionModel + `", public: true}`)
	eventually(t, "under another mapping", func() string { return changed("") }, "-hat[hats] hats")
}

func TestSetsFollowForeignCollections(t *testing.T) {
	s := startForeign(t)
	// Members come before their collections, as they may in a build.
	s.plant(foreign{ID: "hat", Triples: s.in("hats")})
	s.plant(foreign{ID: "cap"})
	s.collection("hats", s.in("root"))
	s.collection("root", s.in("hats"))
	s.collection("other", hatbandtest.Triple("rel:hasCollectionMember", s.PID("cap")))
	equal(t, "in a cycle", s.list(""), "cap[other] hat[hats,root] hats[root] other root[hats]")
	s.setTriples("root", collectionModel, "")
	set := func(id string) string { return "set=" + s.Namespace + "_" + id }
	equal(t, "at any depth", s.list(set("root")), "hat[hats,root] hats[root]")

	changed := s.changes()
	s.setTriples("hats", collectionModel, s.in("other"))
	equal(t, "a collection moves", changed(set("other")), "hat[hats,other] hats[other]")
	equal(t, "where it was", s.list(set("root")), "")

	changed = s.changes()
	s.setState("hats", fedora.Inactive)
	equal(t, "it closes", changed(""), "-hats[other,root] hat")
	equal(t, "sets", s.sets(), "other=Title of other root=Title of root")

	changed = s.changes()
	s.setTriples("other", collectionModel, "")
	s.setState("hat", fedora.Deleted)
	equal(t, "a member is let go, and one deleted", changed(""), "-hat[hats,other,root] cap other")
	equal(t, "for a harvester of the closed set", changed(set("hats")), "-hat[hats,other,root]")
}

func TestSetsFollowTheReleasesOfOurContainers(t *testing.T) {
	s := start(t)
	s.Map(allPublic)
	first, a := s.publish(s.Item("A"))
	_, b := s.publish(s.Item("B"))
	box := s.Admin.Put("/ir/container", s.Container("Box", first)).OK()
	s.plant(foreign{ID: "intruder", Triples: hatbandtest.Triple("rel:isMemberOf", box.ID())})
	equal(t, "a draft is no set", strings.Contains(s.sets(), "Box"), false)

	changed := s.changes()
	s.Admin.Publish(box.Href())
	// What names the container is read again in the background, and stays outside the set.
	eventually(t, "released", func() string { return changed("") }, sorted(s.line(a, box.ID()), s.line(box.ID()), "intruder"))

	changed = s.changes()
	s.Admin.Task(box.Href(), "members/add", "<id>"+b+"</id>").OK()
	s.Admin.Task(box.Href(), "members/remove", "<id>"+a+"</id>").OK()
	equal(t, "other members in a draft", changed(""), "")
	s.Admin.Publish(box.Href())
	equal(t, "those released", changed(""), sorted(s.line(a), s.line(b, box.ID()), s.line(box.ID())))
}

func TestAnUpgradeFillsTheListsBeforeTheyAreServed(t *testing.T) {
	s := start(t, hatbandtest.Alone())
	_, kept := s.publish(s.Item("Kept"))
	path, gone := s.publish(s.Item("Gone"))
	s.withdraw(path)
	for _, table := range []string{"record", "metadata", "link", "member"} {
		check(t, s.DB.Exec(t.Context(), `DELETE FROM harvest_`+table))
	}
	check(t, s.DB.Exec(t.Context(), `UPDATE search_state SET outdated_after = ''`))
	s.waits()
	s.Restart()
	eventually(t, "status", func() string { return http.StatusText(s.Anonymous.Get("/oai?verb=ListSets").Status) }, "OK")
	equal(t, "records", s.list(""), sorted(s.line(kept), "-"+s.line(gone)))
}

// waits fails the test unless harvesters and crawlers are told to come again.
func (s *site) waits() {
	s.t.Helper()
	for _, path := range []string{"/oai?verb=ListRecords&metadataPrefix=mods", "/oai?verb=ListSets", "/oai?" + getRecord("a:b", "mods"), "/sitemap.xml"} {
		r := s.Anonymous.Get(path).Contains("not complete until the index")
		equal(s.t, path, r.Status == http.StatusServiceUnavailable && r.Header.Get("Retry-After") != "", true)
	}
	s.ask("verb=Identify").Contains("<repositoryName>")
}

func TestARebuildChangesNothingAndARestoreKeepsDeletions(t *testing.T) {
	s := startForeign(t)
	s.collection("hats", "")
	s.plant(foreign{ID: "kept", Triples: s.in("hats")})
	s.plant(foreign{ID: "lost", Triples: s.in("hats"), Datastreams: []datastream{{ID: "MARC", Content: marc}}})
	// renew is a rebuild that leaves other tests' objects in the shared Fedora alone.
	renew := func(s *site) {
		check(t, s.DB.Exec(t.Context(), `UPDATE search_state SET outdated_after = ''`))
		s.Background.CompleteIndex(t.Context(), false)
	}
	changed := s.changes()
	renew(s)
	equal(t, "after a rebuild", changed(""), "")

	var file bytes.Buffer
	_, err := backup.Write(t.Context(), s.DB, &file)
	check(t, err)
	restored := start(t, hatbandtest.Unlisted())
	restored.Map(allPublic)
	restored.Namespace = s.Namespace
	b, err := backup.Read(&file)
	check(t, err)
	defer b.Close()
	check(t, b.RestoreClosings(t.Context(), restored.DB))
	restored.waits()
	restored.written(s.PID("kept"))
	restored.written(s.PID("hats"))
	check(t, restored.DB.Exec(t.Context(), `UPDATE catalogue_state SET listed = TRUE`))
	equal(t, "after a restore", restored.list("set="+s.Namespace+"_hats&from="+s.since), "-lost[hats] kept[hats]")
	restored.ask("verb=ListRecords&metadataPrefix=marc21").Contains(`status="deleted"`)
}

// The store may have been in use, and have indexed a restored Fedora, before it is given the closings.
func TestRestoredClosingsCloseWhatIsHarvested(t *testing.T) {
	s := start(t, hatbandtest.Alone())
	_, kept := s.publish(s.Item("Kept"))
	path, id := s.publish(s.Item(secret))
	exported, err := s.Fedora.Export(t.Context(), id, fedora.FOXML11, "archive")
	check(t, err)
	defer exported.Close()
	earlier, err := io.ReadAll(exported)
	check(t, err)
	s.withdraw(path)
	var file bytes.Buffer
	_, err = backup.Write(t.Context(), s.DB, &file)
	check(t, err)

	check(t, s.Fedora.PurgeObject(t.Context(), id, ""))
	s.written(id)
	check(t, s.DB.Exec(t.Context(), `DELETE FROM closings`))
	_, err = s.Fedora.IngestXML(t.Context(), "", fedora.FOXML11, bytes.NewReader(earlier), "")
	check(t, err)
	s.written(id)
	equal(t, "without the closings", s.list(""), sorted(s.line(kept), s.line(id)))

	changed := s.changes()
	b, err := backup.Read(&file)
	check(t, err)
	defer b.Close()
	check(t, b.RestoreClosings(t.Context(), s.DB))
	eventually(t, "with them", func() string { return changed("") }, "-"+s.line(id))
	s.hides(secret)
	s.Anonymous.Get("/objects/" + id).Contains("Retracted")
}
