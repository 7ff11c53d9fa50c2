package console_test

import (
	"bytes"
	"flag"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"hatband/adapter/access"
	"hatband/internal/command/demo"
	"hatband/internal/testkit/hatbandtest"
)

const phoneWidth, phoneHeight = 360, 740

func TestJourneyFromDepositToRelease(t *testing.T) {
	const (
		title = `<script>alert(1)</script> & <marquee>"Hats"</marquee>`
		name  = `<img src=x onerror=alert(2)> "brim" 'é'.png`
	)
	program := findChromium(t)
	s := hatbandtest.Start(t)
	var picture bytes.Buffer
	file := filepath.Join(t.TempDir(), name)
	if err := png.Encode(&picture, image.NewGray(image.Rect(0, 0, 640, 480))); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(file, picture.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	b := openBrowser(t, program, s)
	b.do(chromedp.EmulateViewport(phoneWidth, phoneHeight))

	b.logIn(s.User("ada", "depositor@"+s.Context))
	b.press("Deposit")
	b.press("Image")
	b.fill("m.creator", "Ada")
	b.press("m.creator")
	b.reads("Title is required")
	b.fill("m.title", title)
	b.press("Add another: Creator")
	b.fill("Creator 2", "Bob")
	b.press("Save and go on")
	b.reads(title, "0 files")

	b.tabTo("file")
	b.do(chromedp.SetUploadFiles(chromedp.CSS("input[type=file]"), []string{file}))
	b.eval(`new MutationObserver(() => sessionStorage.sent = document.querySelector("progress").value).observe(document.querySelector("progress"), {attributes: true})`)
	b.press("Upload")
	b.reads("The upload is stored", name)
	if sent := b.eval("sessionStorage.sent"); sent != "1" {
		t.Errorf("the progress bar got to %s", sent)
	}
	b.press("Submit")
	b.fill("comment", title)
	b.press("Submit")
	b.reads("Submitted for review")
	b.press("Log out")
	b.reads("Nothing has been released yet")

	b.logIn(s.User("mod", "moderator@"+s.Context))
	b.press("Review")
	b.reads(title)
	b.press(title)
	b.press("Release")
	b.reads(title)
	b.press("Release")
	b.press("Log out")

	b.fill("q", "hats")
	b.press("q")
	b.reads("1 result")
	b.press(title)
	b.reads(title, name, "Ada", "Bob", "PERSISTENT IDENTIFIER")
	b.await(`document.querySelector(".preview img").naturalWidth == 640`)
	if got := s.Anonymous.Get(b.eval(`document.querySelector("a[download]").pathname`)).OK(); !bytes.Equal(got.Body, picture.Bytes()) {
		t.Error("the download differs from the upload")
	}
	b.press("History")
	b.reads(title, "Released by mod")
	b.press("Connections")
	b.reads(title)

	// The policy is in force, and this test would notice a breach of it.
	b.eval(`document.body.append(Object.assign(document.createElement("script"), {textContent: "window.ran = true"}))`)
	b.await(`sessionStorage.faults?.includes("script-src") && !window.ran`)
}

var screenshots = flag.String("screenshots", "", "a folder for pictures of the demo's pages")

// TestDemoPages opens each kind of page on the demo's collection, at the width of a desk and of a phone.
func TestDemoPages(t *testing.T) {
	program := findChromium(t)
	s := hatbandtest.Start(t)
	s.Map(demo.Mapping)
	caller := func(name string, role access.Role) access.Caller {
		return access.Caller{ID: s.User(name, string(role)+"@"+s.Context).ID, Name: name, Grants: []access.Grant{{Role: role}}}
	}
	depositor := caller("depositor", access.Depositor)
	plantDemo(t, s)
	if _, err := demo.Fill(t.Context(), s.Repository, s.Context, depositor, caller("moderator", access.Moderator)); err != nil {
		t.Fatal(err)
	}
	find := func(list, title string) string { return first(t, s.Admin.Get(list), `href="([^"]*)">`+title) }
	fedora, series := find("/search", "Fedora in"), find("/queue", "Narrow brims")
	b := openBrowser(t, program, s)
	for _, p := range [][3]string{
		{"home", "/", "Six hats"}, {"search", "/search?q=hats", "Straw"}, {"browse", "/browse", "Ribbon samples"},
		{"item", fedora, "fedora.png"}, {"history", fedora + "/history", "subject: Hatbands"}, {"connections", fedora + "/connections", "SCAPE"},
		{"collection", find("/browse", "Six hats"), "Contents (6)"}, {"tombstone", find("/queue?status=withdrawn", "A table"), "inches"},
		{"book", "/objects/" + s.PID("book"), "Pages (7)"}, {"page", "/objects/" + s.PID("1"), "Page 4 of 7"},
		{"queue", "/queue", "Pork pie"}, {"cascade", series + "/tasks/release", "passed over"}, {"types", "/deposit", "Series"},
		{"edit", fedora + "/edit", "Subject"}, {"files", fedora + "/files", "2 files"}, {"health", "/admin", "Answering"},
		{"accounts", "/admin/accounts", "moderator"}, {"account", "/admin/accounts/" + depositor.ID, "Revoke"},
		{"context", "/admin/contexts/" + s.Context, "Revoke"}, {"rules", find("/admin/models", "Series"), "Try"},
	} {
		if p[0] == "queue" {
			b.logIn(s.Admin)
		}
		b.open(p[1])
		for _, width := range []int64{1280, phoneWidth} {
			b.do(chromedp.EmulateViewport(width, 900))
			b.reads(p[2])
			if *screenshots != "" {
				b.photograph(fmt.Sprintf("%s-%d.png", p[0], width))
			}
		}
	}
}

func (b *browser) photograph(name string) {
	b.await(`[...document.images].every(i => (i.loading = "eager") && i.naturalWidth)`)
	picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
	if err == nil {
		err = os.WriteFile(filepath.Join(*screenshots, name), picture, 0o644)
	}
	if err != nil {
		b.t.Fatal(err)
	}
}
