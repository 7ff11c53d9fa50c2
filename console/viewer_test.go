package console_test

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"hatband/console"
	"hatband/internal/testkit/hatbandtest"
)

const (
	// zoomed is how many times the picture is enlarged, once it has come to rest.
	zoomed = `(v => v.getZoom(true) == v.getZoom() ? v.getZoom() / v.getHomeZoom() : NaN)(OpenSeadragon.getViewer(document.querySelector(".stage")).viewport)`
	// greys are those of a row of pixels through the middle of the first mark.
	greys = `(() => {
		const canvas = document.querySelector(".stage canvas"), stage = canvas.getBoundingClientRect(), mark = document.querySelector(".found").getBoundingClientRect();
		const scale = canvas.width / stage.width;
		return [...canvas.getContext("2d").getImageData(
			(mark.left + mark.width / 4 - stage.left) * scale, (mark.top + mark.height / 2 - stage.top) * scale, mark.width / 2 * scale, 1).data].filter((_, i) => i % 4 == 0);
	})()`
	viewerReady = `document.querySelector(".stage [role=application]")`
)

// hatched is a white page with one word of lines so fine that a preview shows them as grey.
func hatched(t *testing.T) (scan, hOCR datastream) {
	page, word := image.NewGray(image.Rect(0, 0, 2400, 3200)), image.Rect(1600, 2000, 1800, 2060)
	draw.Draw(page, page.Rect, image.White, image.Point{}, draw.Src)
	for x := word.Min.X; x < word.Max.X; x += 2 {
		draw.Draw(page, image.Rect(x, word.Min.Y, x+1, word.Max.Y), image.NewUniform(color.Black), image.Point{}, draw.Src)
	}
	var out bytes.Buffer
	if err := png.Encode(&out, page); err != nil {
		t.Fatal(err)
	}
	// The text was read off a copy of half the size.
	return datastream{ID: "OBJ", MIMEType: "image/png", Content: out.String()}, datastream{ID: "HOCR", MIMEType: "text/html", Content: `<html><body>
		<div class="ocr_page" title="bbox 0 0 1200 1600"><span class="ocrx_word" title="bbox 800 1000 900 1030">Anchor</span></div></body></html>`}
}

func TestViewer(t *testing.T) {
	program := findChromium(t)
	l := library{hatbandtest.Start(t, hatbandtest.FullText()), t}
	l.Map(`{model: "islandora:*", public: true}`)
	plantDemo(t, l.Server)
	scan, hOCR := hatched(t)
	l.add("scroll", "A scroll", "islandora:bookCModel",
		"<islandora:hasPageProgression>rl</islandora:hasPageProgression><islandora:isViewableByRole>curator</islandora:isViewableByRole>")
	for _, n := range []string{"1", "2"} {
		l.add("leaf"+n, n, "islandora:pageCModel", l.link("islandora:isPageOf", "scroll")+"<islandora:isSequenceNumber>"+n+"</islandora:isSequenceNumber>", scan, hOCR)
	}
	b := openBrowser(t, program, l.Server)
	for _, part := range []struct {
		name      string
		run       func(library, *browser)
		needsZoom bool
	}{
		{"keys", library.viewByKeys, true}, {"closer", library.viewCloser, true}, {"phone", library.viewOnPhone, true},
		{"plain build", library.viewWithoutLibrary, false}, {"no script", library.viewWithoutScript, false},
	} {
		t.Run(part.name, func(t *testing.T) {
			if _, err := os.Stat("static/openseadragon.js"); err != nil && part.needsZoom {
				if os.Getenv("CI") == "true" {
					t.Fatal(err)
				}
				t.Skip("OpenSeadragon is missing; make test or scripts/viewer fetches it")
			}
			b.t = t
			b.do(chromedp.EmulateViewport(1280, 900))
			part.run(l, b)
		})
	}
}

func (b *browser) key(key, then string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(key))
	b.await(then)
}

func shows(text string) string { return fmt.Sprintf(`document.body.innerText.includes(%q)`, text) }

func (b *browser) glance(name string) {
	if *screenshots == "" {
		return
	}
	picture, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
	if err == nil {
		err = os.WriteFile(filepath.Join(*screenshots, "viewer-"+name+".png"), picture, 0o644)
	}
	if err != nil {
		b.t.Fatal(err)
	}
}

func (l library) viewByKeys(b *browser) {
	b.open(l.path("book") + "?part=6&q=brim")
	b.await(shows("1 match on this page"))
	b.reads("Page 6 of 7", "Bowler")
	b.await(`document.querySelector(".transcript mark").textContent == "brim"`)
	b.glance("desk")

	// The arrows turn the page while all of it shows, and else move the picture.
	b.key(kb.ArrowRight, shows("Page 7 of 7")+"&&"+shows("1 match"))
	b.tabTo("Zoom in")
	b.key("+", zoomed+" == 2")
	b.eval(`window.left = document.querySelector(".found").getBoundingClientRect().left`)
	b.key(kb.ArrowLeft, `document.querySelector(".found").getBoundingClientRect().left > left + 20`)
	b.key("0", zoomed+" == 1")
	b.key("r", `(r => r.height > r.width)(document.querySelector(".found").getBoundingClientRect())`)

	b.key("f", `document.querySelector("dialog[open] .stage").clientWidth == innerWidth`)
	b.key(kb.PageUp, shows("Page 6 of 7")+` && document.activeElement.matches("dialog[open] [role=application]") && `+shows("1 match")+" && "+zoomed+" == 1")
	b.glance("window")
	b.key(kb.Escape, `document.querySelector("main .stage")?.contains(document.activeElement) && !document.querySelector(".stage img") && `+zoomed+" == 1")
	b.reads("Page 6 of 7")

	b.tabTo("part")
	b.do(chromedp.KeyEvent(kb.ArrowRight), chromedp.KeyEvent(kb.Backspace+"2"))
	b.press("part")
	b.await(shows("Page 2 of 7") + "&&" + shows("1 match"))
	b.reads()
}

func (l library) viewCloser(b *browser) {
	const tiles = `performance.getEntriesByType("resource").filter(r => r.name.includes("/files/OBJ/")).length`
	// The book is closed, so the viewer's own requests need the login.
	b.logIn(l.Admin)
	b.open(l.path("leaf1") + "?q=anchor")
	b.await(shows("1 match") + " && " + greys + ".every(grey => grey > 60 && grey < 220)")
	if asked := b.eval(tiles); asked != "0" {
		b.t.Errorf("a mere look at the page made %s requests for tiles", asked)
	}
	b.tabTo("Next match")
	b.key(kb.Enter, shows("Match 1 of 1")+" && "+zoomed+" > 4 && (g => Math.max(...g) - Math.min(...g) > 150 && g.filter(grey => grey < 128).length > g.length / 3)("+greys+")")
	b.glance("closer")

	// This book begins on the right.
	b.key("0", zoomed+" == 1")
	b.key(kb.ArrowLeft, shows("Page 2 of 2")+" && "+viewerReady)
	b.await(`document.querySelector("[rel=prev]").offsetLeft > document.querySelector(".sequence span").offsetLeft`)
	b.reads()
	b.press("Log out")
}

// drag moves each finger from one point to another, which are given from the middle of the picture.
func (b *browser) drag(fingers ...[4]float64) {
	b.t.Helper()
	var x, y float64
	if _, err := fmt.Sscan(b.eval(`(r => (r.x + r.width / 2) + " " + (r.y + r.height / 2))(document.querySelector(".stage").getBoundingClientRect())`), &x, &y); err != nil {
		b.t.Fatal(err)
	}
	const steps = 8
	for step := 0; step <= steps+1; step++ {
		event := input.DispatchTouchEventParams{Type: input.DispatchTouchEventTypeTouchMove, TouchPoints: []*input.TouchPoint{}}
		for i, f := range fingers {
			part := float64(step) / steps
			event.TouchPoints = append(event.TouchPoints, &input.TouchPoint{X: x + f[0] + part*(f[2]-f[0]), Y: y + f[1] + part*(f[3]-f[1]), ID: new(float64(i))})
		}
		if step == 0 {
			event.Type = input.DispatchTouchEventTypeTouchStart
		} else if step > steps {
			// Fingers that rest before they lift fling nothing.
			time.Sleep(200 * time.Millisecond)
			event.Type, event.TouchPoints = input.DispatchTouchEventTypeTouchEnd, event.TouchPoints[:0]
		}
		if _, err := chromedp.Call(b.ctx, input.DispatchTouchEvent, event); err != nil {
			b.t.Fatal(err)
		}
	}
}

func (l library) viewOnPhone(b *browser) {
	swipe := [4]float64{100, 0, -100, 0}
	b.do(chromedp.EmulateViewport(phoneWidth, phoneHeight, chromedp.EmulateMobile, chromedp.EmulateTouch))
	b.open(l.path("book") + "?part=6&q=brim")
	b.await(shows("1 match"))
	b.eval("scrollTo(0, 200)")
	b.drag([4]float64{0, 50, 0, -50})
	b.await("scrollY > 250")
	b.drag(swipe)
	b.await(shows("Page 7 of 7") + "&&" + shows("1 match") + "&& scrollY > 250")
	b.glance("phone")

	b.drag([4]float64{-20, 0, -80, 0}, [4]float64{20, 0, 80, 0})
	b.await(zoomed + " > 2 && visualViewport.scale == 1")
	b.eval(`window.left = document.querySelector(".found").getBoundingClientRect().left`)
	b.drag([4]float64{-100, 0, 100, 0})
	b.await(`document.querySelector(".found").getBoundingClientRect().left > left + 50`)
	b.reads("Page 7 of 7")
	b.do(chromedp.Click(chromedp.CSS("[data-tool=fill]")))
	b.await(`document.querySelector("dialog[open] .tools").getBoundingClientRect().bottom <= innerHeight && ` + zoomed)
	b.glance("phone-window")
	b.reads()
}

// plainPage holds while the page shows its preview, and no control that would do nothing.
const plainPage = `(i => i.naturalWidth && i.offsetWidth)(document.querySelector(".preview img")) && !document.querySelector(".tools")?.offsetWidth`

func (l library) viewWithoutLibrary(b *browser) {
	console.WithoutDeepZoom(b.t)
	lacks(b.t, l.Anonymous.Get(l.path("5")).OK(), "openseadragon")
	b.open(l.path("book") + "?part=6&q=brim")
	b.key(kb.ArrowRight, shows("Page 7 of 7")+` && document.querySelector(".transcript mark") && `+plainPage)
	b.reads()
}

func (l library) viewWithoutScript(b *browser) {
	if _, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}); err != nil {
		b.t.Fatal(err)
	}
	b.open(l.path("book") + "?part=6&q=brim")
	b.press("Next")
	b.await(shows("Page 7 of 7") + ` && document.querySelector(".transcript mark") && !window.OpenSeadragon && ` + plainPage)
	b.glance("no-script")
}
