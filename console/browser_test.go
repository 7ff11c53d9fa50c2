package console_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"hatband/internal/testkit/hatbandtest"
)

// browser is a headless Chromium that is worked with the keyboard alone.
type browser struct {
	t   *testing.T
	ctx context.Context
	url string
}

func findChromium(t *testing.T) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") == "true" {
		t.Fatal("Chromium is not on PATH")
	}
	t.Skip("Chromium is not on PATH; make test installs it")
	return ""
}

// openBrowser fails the test if a page breaks its Content-Security-Policy, or a script throws.
func openBrowser(t *testing.T, program string, s *hatbandtest.Server) *browser {
	ctx, stop := context.WithTimeout(context.Background(), 4*time.Minute)
	t.Cleanup(stop)
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.NoSandbox, chromedp.WSURLReadTimeout(time.Minute),
		// It can reach nothing but the test's own server.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true))
	ctx, stopProcess := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stopProcess)
	ctx, closeTab := chromedp.NewContext(ctx)
	b := &browser{t, ctx, s.URL}
	t.Cleanup(closeTab)
	_, err := chromedp.Call(ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: `
		for (const kind of ["securitypolicyviolation", "error"])
			addEventListener(kind, e => sessionStorage.faults = (sessionStorage.faults ?? "") + location + ": " + (e.violatedDirective ?? e.message) + "\n")`})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func (b *browser) eval(script string) string {
	b.t.Helper()
	result, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+script+")"))
	if err != nil {
		b.t.Fatalf("%s: %v", script, err)
	}
	return result
}

func (b *browser) open(path string) {
	b.t.Helper()
	b.do(chromedp.Navigate(b.url + path))
}

// tabTo presses Tab until the focus is on the element that has the text or the name.
func (b *browser) tabTo(label string) {
	b.t.Helper()
	arrived := fmt.Sprintf(`[document.activeElement.textContent.trim(), document.activeElement.name, document.activeElement.ariaLabel].includes(%q)`, label)
	for range 150 {
		if b.eval(arrived) == "true" {
			return
		}
		b.do(chromedp.KeyEvent(kb.Tab))
	}
	b.t.Fatalf("the keyboard does not reach %q in:\n%s", label, b.eval("document.body.innerText"))
}

func (b *browser) fill(name, text string) {
	b.t.Helper()
	b.tabTo(name)
	b.do(chromedp.KeyEvent(text))
}

// press presses Enter on an element, and waits for the next page.
func (b *browser) press(label string) {
	b.t.Helper()
	b.tabTo(label)
	b.eval("window.left = true")
	b.do(chromedp.KeyEvent(kb.Enter))
	b.await(`!window.left && document.readyState == "complete"`)
}

func (b *browser) await(condition string) {
	b.t.Helper()
	for start := time.Now(); time.Since(start) < time.Minute && b.ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		// It fails while one page gives way to the next.
		if met, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+condition+")")); met {
			return
		}
	}
	b.t.Fatalf("waited in vain for %s in:\n%s", condition, b.eval("document.body.innerText"))
}

func (b *browser) logIn(c *hatbandtest.Client) {
	b.t.Helper()
	b.open("/login")
	b.fill("j_username", c.Login)
	b.fill("j_password", c.Password)
	b.press("j_password")
}

// reads checks the page's text, and what must hold of every page.
func (b *browser) reads(texts ...string) {
	b.t.Helper()
	shown := b.eval("document.body.innerText")
	for _, text := range texts {
		if !strings.Contains(shown, text) {
			b.t.Fatalf("no %q in:\n%s", text, shown)
		}
	}
	for fault, script := range map[string]string{
		"faults":                   `sessionStorage.faults ?? ""`,
		"markup has come alive":    `document.querySelector("main :is(script, marquee, [onerror])")?.outerHTML ?? ""`,
		"wider than the window":    `document.documentElement.scrollWidth > document.documentElement.clientWidth ? document.documentElement.scrollWidth : ""`,
		"a control has no label":   `[...document.querySelectorAll("input:not([type=hidden]), select, textarea")].find(e => !e.labels.length && !e.ariaLabel)?.outerHTML ?? ""`,
		"something from elsewhere": `performance.getEntriesByType("resource").find(r => !r.name.startsWith(location.origin))?.name ?? ""`,
	} {
		if found := b.eval(script); found != "" {
			b.t.Errorf("%s: %s: %s", b.eval("location"), fault, found)
		}
	}
}
