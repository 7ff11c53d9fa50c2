// Package console is the web console: pages for visitors, depositors, moderators
// and administrators. Like a protocol, it only translates; the adapter decides.
// It is a part of the service, not a library.
package console

import (
	"cmp"
	"html/template"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/internal/web/auth"
	"hatband/internal/web/routing"
)

// Config is what the console is made of.
type Config struct {
	Repository *adapter.Repository
	Accounts   *adapter.Accounts
	Auth       *auth.Authenticator
	// Prefix is empty unless a proxy serves Hatband below a path.
	Prefix string
	// SiteName is what the pages call the repository.
	SiteName string
	OldLinks OldLinks
	Log      *slog.Logger
}

type console struct {
	repo     *adapter.Repository
	accounts *adapter.Accounts
	auth     *auth.Authenticator
	log      *slog.Logger
	prefix   string
	siteName string
	oldLinks OldLinks
	pages    map[string]*template.Template
	origins  http.CrossOriginProtection
}

// A handler answers a visit. If it fails, it has written nothing.
type handler func(*visit) error

type route struct {
	pattern string
	serve   handler
}

const frontPage, anyPage = "GET /{$}", "GET /"

var routes = slices.Concat(siteRoutes, citationRoutes(), crawlerRoutes, adminRoutes)

var siteRoutes = []route{
	{frontPage, home},
	{"GET /search", search},
	{"GET /browse", browse},
	{"GET /objects/{id}", landing},
	{"GET /objects/{id}/history", history},
	{"GET /objects/{id}/connections", connections},
	{"GET /objects/{id}/files/{file}", sendFile},
	{"GET /objects/{id}/files/{file}/{size}", sendFilePicture},
	{"GET /objects/{id}/thumbnail", sendThumbnail},
	{"GET /objects/{id}/preview", sendPreview},
	{"GET /objects/{id}/records/{name}", sendRecord},
	{"GET /objects/{id}/dublin-core", sendDublinCore},

	{"GET /login", loginForm},
	{"POST /login", login},
	{"POST /logout", logout},

	{"GET /deposits", deposits},
	{"GET /deposit", depositForm},
	{"POST /deposit", deposit},
	{"GET /objects/{id}/edit", editForm},
	{"POST /objects/{id}/edit", edit},
	{"GET /objects/{id}/files", filesForm},
	{"POST /objects/{id}/files", upload},
	{"POST /objects/{id}/files/{file}", changeFile},
	{"POST /objects/{id}/members", changeMembers},

	{"GET /queue", queue},
	{"GET /objects/{id}/tasks/{task}", taskForm},
	{"POST /objects/{id}/tasks/{task}", performTask},
}

// policy lets a page load nothing but the console's own files.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; media-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// New returns the handler of every path that no protocol has.
func New(cfg Config) http.Handler {
	c := &console{
		repo: cfg.Repository, accounts: cfg.Accounts, auth: cfg.Auth, log: cmp.Or(cfg.Log, slog.Default()),
		prefix: cfg.Prefix, siteName: cfg.SiteName, oldLinks: cfg.OldLinks,
	}
	c.pages = c.parsePages()
	return c.mux()
}

func (c *console) mux() *http.ServeMux {
	mux := http.NewServeMux()
	for _, r := range routes {
		page := c.handle(r.serve)
		if r.pattern == frontPage {
			page = c.orOldLink(page)
		}
		mux.Handle(r.pattern, page)
	}
	mux.HandleFunc("GET /static/{name}", sendStatic)
	mux.Handle(anyPage, c.orOldLink(c.handle(func(*visit) error { return errNoPage })))
	return mux
}

// Serves reports whether a segment is the first of one of the console's paths.
func Serves(segment string) bool {
	for _, r := range routes {
		if strings.Split(r.pattern, "/")[1] == segment {
			return true
		}
	}
	return segment == "static"
}

func (c *console) handle(serve handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v := &visit{console: c, w: w, r: r, ctx: r.Context()}
		err := v.begin()
		if err == nil {
			err = serve(v)
		}
		if err != nil {
			v.fail(err)
		}
	})
}

// Operations lists the pages and forms.
func Operations() []routing.Operation {
	operations := make([]routing.Operation, len(routes))
	for i, r := range routes {
		method, path, _ := strings.Cut(r.pattern, " ")
		operations[i] = routing.Operation{Method: method, Path: strings.TrimSuffix(path, "{$}")}
	}
	return operations
}
