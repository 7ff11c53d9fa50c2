package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

//go:embed templates static
var assets embed.FS

// notices are fixed, so that no link can put words into a page.
var notices = map[string]string{
	"created":  "Created. Only you and the staff can see it until it is released.",
	"saved":    "Saved.",
	"uploaded": "The upload is stored.",
	"submit":   "Submitted for review.",
	"release":  "Released. Everybody can see it now.",
	"revise":   "Sent back to its depositor.",
	"withdraw": "Withdrawn.",
	"delete":   "Deleted.",
	"open":     "Opened. It takes deposits now.",
	"close":    "Closed.",
	"give-up":  "The change no longer holds its objects. Check them with hatband verify.",

	"close-again": "The object is closed in Fedora again.",
	"open-again":  "The object shows as Fedora has it.",
}

// page is what the layout is given; a page's own template gets Data.
type page struct {
	Title, Notice string
	// Here is the page's path and query, and Section the path's first segment.
	Here, Section string
	Caller        access.Caller
	Problem       *problem
	Incomplete    bool
	Data          any
}

func (p page) Deposits() bool { return p.Caller.HasAnywhere(access.Depositor) }

func (p page) Moderates() bool {
	return p.Caller.HasAnywhere(access.Moderator, access.MetadataEditor, access.Administrator)
}

func (p page) Administers() bool {
	return p.Caller.HasAnywhere(access.SystemInspector, access.Administrator, access.ContextAdministrator, access.ContextModifier)
}

// show sends a page, with the status of its problem if it has one.
func (v *visit) show(name, title string, data any, trouble *problem) error {
	p := page{Title: title, Notice: notices[v.r.URL.Query().Get("done")], Caller: v.caller, Problem: trouble, Incomplete: v.incomplete, Data: data}
	p.Section, _, _ = strings.Cut(strings.TrimPrefix(v.r.URL.Path, "/"), "/")
	if p.Here = v.r.URL.RequestURI(); v.r.Method == http.MethodPost {
		p.Here, p.Notice = "/", ""
	}
	var body bytes.Buffer
	if err := v.pages[name].Execute(&body, p); err != nil {
		v.log.ErrorContext(v.ctx, "a page of the console cannot be rendered", "page", name, "error", err)
		http.Error(v.w, "internal error", http.StatusInternalServerError)
		return nil
	}
	h := v.w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "private, no-cache")
	if trouble != nil {
		v.w.WriteHeader(trouble.status)
	}
	_, _ = body.WriteTo(v.w) // a client that has left needs no answer
	return nil
}

func (c *console) parsePages() map[string]*template.Template {
	shared := template.Must(template.New("layout.html").Funcs(c.functions()).ParseFS(assets, "templates/layout.html", "templates/parts*.html"))
	files, _ := fs.Glob(assets, "templates/*.html")
	pages := make(map[string]*template.Template)
	for _, file := range files {
		pages[strings.TrimSuffix(path.Base(file), ".html")] = template.Must(template.Must(shared.Clone()).ParseFS(assets, file))
	}
	return pages
}

func (c *console) functions() template.FuncMap {
	stamps := make(map[string]string)
	files, _ := fs.Glob(assets, "static/*")
	for _, file := range files {
		content, _ := assets.ReadFile(file)
		sum := sha256.Sum256(content)
		stamps[path.Base(file)] = fmt.Sprintf("?v=%x", sum[:6])
	}
	return template.FuncMap{
		"at":      func(root string, segments ...string) string { return c.prefix + pathOf(root, segments...) },
		"object":  func(segments ...string) string { return c.prefix + objectPath(segments...) },
		"static":  func(name string) string { return c.prefix + "/static/" + name + stamps[name] },
		"site":    func() string { return c.siteName },
		"title":   (*model.Object).Label,
		"kind":    kindName,
		"type":    typeName,
		"status":  statusName,
		"size":    byteSize,
		"count":   count,
		"capital": capital,
		"day":     day,
		"moment":  moment,
		"stamp":   stamp,
	}
}

func sendStatic(w http.ResponseWriter, r *http.Request) {
	// Pages name a file with a digest of its content.
	w.Header().Set("Cache-Control", "max-age=31536000, immutable")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	http.ServeFileFS(w, r, assets, "static/"+r.PathValue("name"))
}

func day(t time.Time) string { return t.UTC().Format("2 January 2006") }

func moment(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04 UTC") }

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }

// kindName calls a container what readers do.
func kindName(k model.Kind) string {
	switch k {
	case model.Container:
		return "Collection"
	case access.Component:
		return "File"
	}
	return capital(k.Noun())
}

func statusName(s model.Status) string {
	if s == model.InRevision {
		return "Sent back"
	}
	return capital(string(s))
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func byteSize(n int64) string {
	switch {
	case n < 0:
		return "size unknown"
	case n < 1000:
		return count(int(n), "byte")
	}
	value, unit := float64(n)/1000, 0
	for ; value >= 999.95; value /= 1000 {
		unit++
	}
	return fmt.Sprintf("%.1f %cB", value, "kMGTPE"[unit])
}
