package console_test

import (
	"net/http"
	"slices"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestDepositForm(t *testing.T) {
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	other := s.NewContext("Not hers")
	ada.Get("/deposit").OK().Contains("Image", "Text", "Collection")
	page := ada.Get("/deposit?type=Image").OK()
	lacks(t, page, "Not hers")

	form := with(formOn(page), "context", s.Context, "m.date", "last May", "m.description", "One\r\nTwo")
	wrong := status(t, send(ada, "/deposit?type=Image", form), http.StatusUnprocessableEntity)
	wrong.Contains(`<p class="error">Title is required.`, `<p class="error">Date &#34;last May&#34; has the wrong form`, "One\nTwo")

	grown := formOn(send(ada, "/deposit?type=Image", with(form, "m.date", "1945", "m.subject", "Felt", "more", "subject")).OK())
	if !slices.Equal(grown["m.subject"], []string{"Felt", ""}) {
		t.Fatalf("subjects: %q", grown["m.subject"])
	}
	ada.Get("/deposits").Contains("not deposited anything")
	grown["m.subject"][1] = "Fur"
	status(t, send(ada, "/deposit?type=Image", with(grown, "context", other, "do", "draft")), http.StatusForbidden).Contains(`value="Fur"`)
	files := led(t, send(ada, "/deposit?type=Image", with(grown, "context", s.Context)))
	object := files[:len(files)-len("/files")]
	ada.Get(object).OK().Contains("Felt", "Fur", "1945")
	status(t, ada.Get(object+"/tasks/submit"), http.StatusUnprocessableEntity).Contains("Title is required")
	perform(t, ada, object, "delete")
	status(t, ada.Get(object), http.StatusNotFound)
}

func TestConflictLosesNoTyping(t *testing.T) {
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	object := deposit(t, s, ada, "First title", "m.creator", "First creator", "m.publisher", "First publisher")
	edit := object + "/edit"
	hers := with(formOn(ada.Get(edit).OK()), "m.title", "Her title", "m.description", "Her\r\nwords", "comment", "Her note")
	led(t, send(s.Admin, edit, with(formOn(s.Admin.Get(edit)), "m.title", "Their title", "m.creator", "Their creator", "comment", "Their note")))

	conflict := status(t, send(ada, edit, hers), http.StatusConflict).Contains("while you were editing", "Their note", "<q>Their title</q>")
	lacks(t, conflict, "<q>Their creator</q>")
	ada.Get(object).Contains("Their title")
	led(t, send(ada, edit, formOn(conflict)))
	ada.Get(object).Contains("Her title", "Her words", "Their creator", "First publisher")
	ada.Get(object+"/history").OK().Contains("<del>title: Their title</del>", "<ins>title: Her title</ins>", "Her note")
	ada.Get(object + "/history?from=1&to=2").OK().Contains("<del>creator: First creator</del>")

	// Even a form that can no longer be saved comes back whole.
	hers = with(formOn(ada.Get(edit)), "m.title", "Too late")
	perform(t, ada, object, "submit", "release", "withdraw")
	status(t, send(ada, edit, hers), http.StatusConflict).Contains(`value="Too late"`)
}

func TestDeletionLosesNoTyping(t *testing.T) {
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	object := deposit(t, s, ada, "Hat")
	form := with(formOn(ada.Get(object+"/edit").OK()), "m.description", "An hour's </textarea>\r\nwork")
	perform(t, s.Admin, object, "delete")
	status(t, send(ada, object+"/edit", form), http.StatusNotFound).Contains("Nothing has been saved", "An hour&#39;s &lt;/textarea&gt;\nwork")
	// Another site cannot put its words into that page.
	lacks(t, status(t, send(ada.With("Sec-Fetch-Site", "cross-site"), object+"/edit", form), http.StatusForbidden), "An hour")
}

func TestDeleteSparesWhatCameMeanwhile(t *testing.T) {
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	object := deposit(t, s, ada, "Hat")
	task := object + "/tasks/delete"
	form := formOn(ada.Get(task).OK())
	led(t, upload(s.Admin, object, "public", "only copy.txt"))

	again := status(t, send(ada, task, form), http.StatusConflict).Contains("while your page was open")
	ada.Get(object).OK().Contains("only copy.txt")
	led(t, send(ada, task, formOn(again)))
	status(t, ada.Get(object), http.StatusNotFound)
}

func TestEditKeepsWhatTheFormDoesNotShow(t *testing.T) {
	s := hatbandtest.Start(t)
	item := s.Item("")
	item.Records = []hatbandtest.Record{{Name: "escidoc", XML: `<r xmlns:dc="http://purl.org/dc/elements/1.1/"><!-- kept --><shelf>7</shelf>` +
		"<dc:title xml:lang=\"de\">Hut</dc:title><dc:creator>Two\nlines</dc:creator></r>"}}
	created := s.Admin.Put("/ir/item", item).OK()
	edit := "/objects/" + created.ID() + "/edit"
	// A browser drops the line end from an input of one line.
	form := with(formOn(s.Admin.Get(edit).OK()), "m.creator", "Twolines")
	led(t, send(s.Admin, edit, form))
	if number := s.Admin.Get(created.Href()).Text("properties/version/number"); number != "1" {
		t.Errorf("saving without a change made version %s", number)
	}
	led(t, send(s.Admin, edit, with(form, "m.title", "Hüte")))
	s.Admin.Get(created.Href()).Contains("<!-- kept --><shelf>7</shelf>", `xml:lang="de">Hüte<`, "Two\nlines")
}

func TestUpload(t *testing.T) {
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	object := deposit(t, s, ada, "Hat")
	status(t, upload(s.User("bob", "depositor"), object, "public", "a.txt"), http.StatusForbidden)
	status(t, upload(ada, object, "public"), http.StatusUnprocessableEntity).Contains("at least one file")
	contentType, body := uploadOf("public", "a.txt", "b.txt")
	for cut := 10; cut < len(body); cut += 23 {
		status(t, ada.With("Content-Type", contentType).Post(object+"/files", body[:len(body)-cut]), http.StatusUnprocessableEntity)
	}
	ada.Get(object + "/files").Contains("0 files")

	page := ada.Get(led(t, upload(ada, object, "public", "a.txt", "Größe <i>.txt"))).Contains("2 files", "Größe &lt;i&gt;.txt")
	file, seen := first(t, page, `class="inline" method="post" action="([^"]*)"`), formOn(page).Get("seen")
	led(t, post(ada, file, "seen", seen, "visibility", "private"))
	status(t, post(ada, file, "seen", seen, "do", "remove"), http.StatusConflict)
	ada.Get(object + "/history").Contains("<ins>a.txt (application/octet-stream, 5 bytes, private")
	led(t, post(ada, file, "seen", formOn(ada.Get(object+"/files")).Get("seen"), "do", "remove"))
	lacks(t, ada.Get(object).Contains("Größe"), "a.txt")
}

func TestOutageLosesNoTyping(t *testing.T) {
	s := hatbandtest.Start(t)
	edit := deposit(t, s, s.Admin, "Hat") + "/edit"
	form := with(formOn(s.Admin.Get(edit)), "m.title", "Typed in vain?")
	s.Restart()
	s.Proxy.Down()
	failed := status(t, send(s.Admin, edit, form), http.StatusServiceUnavailable)
	s.Proxy.Up()
	s.Admin.Get(led(t, send(s.Admin, edit, formOn(failed)))).Contains("Typed in vain?")
}

func TestUploadTakesTheVisibilityOfItsCategory(t *testing.T) {
	s := hatbandtest.Start(t)
	object := deposit(t, s, s.Admin, "Poster")
	led(t, upload(s.Admin, object, "private", "recto.txt"))
	led(t, upload(s.Admin, object, "", "verso.txt"))
	perform(t, s.Admin, object, "submit", "release")
	lacks(t, s.Anonymous.Get(object).OK().Contains("verso.txt", "Restricted"), "Download")
}
