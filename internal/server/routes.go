package server

import (
	"cmp"
	"io"
	"net/http"
	"net/netip"
	"strings"

	"hatband/adapter"
	"hatband/escidoc"
	"hatband/iiif"
	"hatband/internal/config"
	"hatband/internal/web/edge"
	"hatband/oai"
	"hatband/scape"
	"hatband/trident"
)

const (
	healthPath = "/healthz"
	readyPath  = "/readyz"
)

// routes gives each protocol its handler. Paths are passed on as they
// came, since an identifier in one may hold slashes and dots.
func (s *Service) routes(cfg *config.Config) http.Handler {
	accounts := adapter.NewAccounts(s.Accounts, s.Repository)
	eSciDoc := escidoc.New(escidoc.Config{
		Repository:  s.Repository,
		Accounts:    accounts,
		Auth:        s.auth,
		Cache:       s.Cache,
		MaxXMLBytes: cfg.MaxXMLSize,
		Schema:      cfg.ESciDocSchema,
		Exact:       cfg.ESciDocExact,
		Site:        escidoc.Site{Name: cfg.SiteName, Contact: cfg.SiteContact},
		Files:       cfg.ESciDocFiles,
		MaxSide:     cfg.IIIFMaxSide,
		Log:         s.log,
	})
	trees := map[string]http.Handler{
		"escidoc": eSciDoc, "escidoc-soap": eSciDoc, "scape": s.scape(cfg), "fedora": s.front,
		"trident": trident.New(trident.Config{
			Repository: s.Repository, Auth: s.auth, MaxXMLBytes: cfg.MaxXMLSize, Log: s.log,
		}),
		"oai": oai.New(oai.Config{
			Harvest: s.Repository.Harvest, SiteName: cfg.SiteName, SiteContact: cfg.SiteContact,
			Identifier: cfg.OAIIdentifier, CollectionSet: cfg.OAICollectionSet, ContextSet: cfg.OAIContextSet,
			Formats: cfg.OAIFormats, PageSize: cfg.OAIPageSize, Log: s.log,
		}),
		"iiif": iiif.New(iiif.Config{Repository: s.Repository, Auth: s.auth, SiteName: cfg.SiteName, MaxSide: cfg.IIIFMaxSide, Log: s.log}),
	}

	prefix := edge.Prefix(s.edge.BaseURL)
	own := http.NewServeMux()
	own.Handle("/", s.console(cfg, accounts))
	own.Handle("GET "+healthPath, plain("ok\n"))
	own.HandleFunc("GET "+readyPath, s.ready)
	own.Handle("GET "+metricsPath, s.serveMetrics(cfg.MetricsNetworks))
	own.Handle("GET "+openAPIPath, serveOpenAPI(prefix))

	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if tree, ok := trees[protocolOf(r.URL.Path)]; ok {
			tree.ServeHTTP(w, r)
			return
		}
		defer func() { edge.SetRoute(r, r.Pattern[strings.IndexByte(r.Pattern, ' ')+1:]) }()
		if !redirectedToClean(w, r, prefix) {
			own.ServeHTTP(w, r)
		}
	})
}

func (s *Service) scape(cfg *config.Config) http.Handler {
	networks := make(map[netip.Prefix]string)
	for _, n := range cfg.SCAPENetworks {
		networks[n.Network] = n.Login
	}
	return scape.New(scape.Config{
		Repository:  s.Repository,
		Auth:        s.auth,
		Referenced:  cfg.SCAPEStorage == "referenced",
		Inline:      !cfg.SCAPEReferences,
		Networks:    networks,
		MaxXMLBytes: cfg.MaxXMLSize,
		Log:         s.log,
	})
}

func plain(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("Cache-Control", "no-store")
		_, _ = io.WriteString(w, text) // a client that has left needs no answer
	}
}

// ready tells anyone which part fails, but only the log why.
func (s *Service) ready(w http.ResponseWriter, r *http.Request) {
	ready := s.Background.Readiness(r.Context())
	failure := "the state store is not available"
	switch {
	case ready.FedoraFailure != nil:
		failure = "Fedora is not available"
	case ready.DiskFull:
		failure = "the disk of the state store is full"
	case ready.StoreFailure != nil:
	case !ready.Catalogue.Complete:
		// Most requests do without the catalogue, so the instance stays in service.
		plain("ok\nincomplete: "+ready.Catalogue.Why+"\n")(w, r)
		return
	default:
		plain("ok\n")(w, r)
		return
	}
	s.log.WarnContext(r.Context(), "not ready", "part", failure, "error", cmp.Or(ready.FedoraFailure, ready.StoreFailure))
	http.Error(w, failure, http.StatusServiceUnavailable)
}
