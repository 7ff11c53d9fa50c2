package server

import (
	"log/slog"
	"net/http"
	"strings"

	"hatband/adapter/model"
	"hatband/escidoc"
	"hatband/iiif"
	"hatband/internal/config"
	"hatband/internal/web/admission"
	"hatband/scape"
	"hatband/trident"
)

// maxHeaderBytes leaves room for the longest query, with each byte escaped.
const maxHeaderBytes = 256 << 10

// admit holds requests to the limits. Health checks and metrics are never refused.
func admit(cfg *config.Config, next http.Handler) http.Handler {
	gate := admission.New(admission.Limits{
		Requests: cfg.MaxRequests, Downloads: cfg.MaxDownloads, BodyBytes: cfg.MaxUploadSize,
		XMLMemory: cfg.XMLMemory, Patience: cfg.ClientTimeout, Dir: cfg.DataDir, SearchTimeout: cfg.SearchTimeout,
		ClientRequests: cfg.MaxClientRequests, ClientDownloads: cfg.MaxClientDownloads, ClientSearches: cfg.MaxClientSearches,
		Exempt: cfg.ExemptNetworks, HasCredentials: cfg.Auth.HasCredentials, Log: slog.Default(),
	})
	guarded, watched := gate.Guard(next, refuse), gate.Watch(next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case healthPath, readyPath, metricsPath:
			watched.ServeHTTP(w, r)
		default:
			guarded.ServeHTTP(w, r)
		}
	})
}

var plainRefusals = map[model.Code]int{
	model.ErrBusy:            http.StatusServiceUnavailable,
	model.ErrTooManyRequests: http.StatusTooManyRequests,
	model.ErrTooLarge:        http.StatusRequestEntityTooLarge,
	model.ErrTooSlow:         http.StatusRequestTimeout,
}

// unavailable sheds a request for a cause other than load.
func unavailable(w http.ResponseWriter, r *http.Request, cause string) {
	w.Header().Set("Retry-After", admission.RetryAfter)
	refuse(w, r, model.Errorf(model.ErrBusy, "%s", cause))
}

// refuse answers in the form of the request's protocol.
func refuse(w http.ResponseWriter, r *http.Request, err error) {
	switch protocol := protocolOf(r.URL.Path); {
	case strings.HasPrefix(protocol, "escidoc"):
		escidoc.Refuse(w, r, err)
	case protocol == "scape":
		scape.Refuse(w, r, err)
	case protocol == "trident":
		trident.Refuse(w, r, err)
	case protocol == "iiif":
		iiif.Refuse(w, r, err)
	default:
		http.Error(w, err.Error(), plainRefusals[model.CodeOf(err)])
	}
}
