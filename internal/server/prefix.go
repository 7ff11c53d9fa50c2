package server

import (
	"log/slog"
	"net/http"
	"path"
	"slices"
	"strings"

	"hatband/console"
	"hatband/internal/config"
	"hatband/internal/web/edge"
)

func firstSegment(path string) string {
	first, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	return first
}

// The protocols that are no tree of their own.
const (
	consoleProtocol    = "console"
	operationsProtocol = "operations"
)

// protocolOf names whose a path is, for the routes, the metrics and the audit log.
func protocolOf(path string) string {
	switch firstSegment(path) {
	case "ir", "cmm", "st", "aa", "oum", "adm", "srw", "statistic", "tme", "xsd", "xsl", "ontologies":
		return "escidoc"
	case "axis":
		return "escidoc-soap"
	case "scape":
		return "scape"
	case "trident":
		return "trident"
	case "oai", "oai2":
		if rest, ok := strings.CutPrefix(path, "/oai/"); ok && isSetDefinition(rest) {
			return "escidoc"
		}
		return "oai"
	case "iiif":
		return "iiif"
	case "fedora":
		return "fedora"
	case healthPath[1:], readyPath[1:], metricsPath[1:], openAPIPath[1:]:
		return operationsProtocol
	}
	return consoleProtocol
}

// isSetDefinition reports whether what follows /oai is eSciDoc's and not OAI-PMH.
func isSetDefinition(rest string) bool {
	first := firstSegment(rest)
	return first == "set-definition" || first == "set-definitions"
}

func newEdge(cfg *config.Config, log *slog.Logger) *edge.Edge {
	e := edge.Config{BaseURL: cfg.BaseURL, Proxies: cfg.TrustedProxies}
	switch prefix := edge.Prefix(cfg.BaseURL); {
	case protocolOf(prefix) == "iiif":
		// What IIIF has next is an id, and no other first segment has a colon.
		e.FollowsPrefix = func(_ *http.Request, rest string) bool { return !strings.Contains(firstSegment(rest), ":") }
	case protocolOf(prefix) == "oai":
		// OAI-PMH has nothing next, and a harvester always has arguments.
		e.FollowsPrefix = func(r *http.Request, rest string) bool {
			return rest != "" && !isSetDefinition(rest) || rest == "" && r.URL.RawQuery == "" && r.Method != http.MethodPost
		}
	case slices.Contains([]string{"adm", "statistic", "tme", "xsd", "xsl", "ontologies"}, firstSegment(prefix)):
		// What eSciDoc has next is no page of the console.
		e.FollowsPrefix = func(_ *http.Request, rest string) bool {
			return firstSegment(rest) == "" || protocolOf(rest) != consoleProtocol || console.Serves(firstSegment(rest))
		}
	case protocolOf(prefix) != consoleProtocol || console.Serves(firstSegment(prefix)):
		log.Info("the path of base-url begins like one of Hatband's own, so the console needs a proxy that strips it", "path", prefix)
		e.FollowsPrefix = func(_ *http.Request, rest string) bool { return protocolOf(rest) != consoleProtocol }
	}
	return edge.New(e)
}

// redirectedToClean does what a ServeMux would with a path that is not clean, but keeps the prefix.
func redirectedToClean(w http.ResponseWriter, r *http.Request, prefix string) bool {
	sent := r.URL.EscapedPath()
	clean := path.Clean("/" + sent)
	if clean != "/" && strings.HasSuffix(sent, "/") {
		clean += "/"
	}
	if clean == sent {
		return false
	}
	if r.URL.RawQuery != "" {
		clean += "?" + r.URL.RawQuery
	}
	w.Header().Set("Location", prefix+clean)
	w.WriteHeader(http.StatusTemporaryRedirect)
	return true
}
