package escidoc

import (
	"bytes"
	_ "embed"
	"html/template"
	"net/http"

	"hatband/adapter/model"
	"hatband/internal/web/edge"
)

const maxFormBytes = 16 << 10

var (
	//go:embed aa_page.html
	aaPageSource   string
	aaPageTemplate = template.Must(template.New("page").Parse(aaPageSource))
)

// aaPage is what a person sees of a login. With an Action it has the form.
type aaPage struct{ Title, Message, Action string }

func (p aaPage) send(w http.ResponseWriter, status int) error {
	var html bytes.Buffer
	if err := aaPageTemplate.Execute(&html, p); err != nil {
		return err
	}
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=UTF-8")
	h.Set("Cache-Control", "no-store")
	h.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'")
	w.WriteHeader(status)
	_, _ = html.WriteTo(w) // It fails only when the client has gone.
	return nil
}

// page makes an endpoint of a step of the login. It reads the form, and shows
// refusals as pages, since a person may be looking.
func (s *service) page(step func(http.ResponseWriter, *http.Request) error) endpoint {
	return func(w http.ResponseWriter, r *http.Request, _ model.Kind) error {
		r.Body = http.MaxBytesReader(w, r.Body, maxFormBytes)
		if r.ParseForm() != nil {
			// The error itself may quote a piece of the password.
			return aaPage{Title: "Bad request", Message: "The form or the query is too long, or is not URL-encoded."}.
				send(w, http.StatusBadRequest)
		}
		err := step(w, r)
		switch model.CodeOf(err) {
		case model.ErrTooManyAttempts:
			return aaPage{"Log in", err.Error(), edge.Prefix(edge.Base(r)) + loginCheckPath}.send(w, http.StatusTooManyRequests)
		case model.ErrForbidden:
			return aaPage{Title: "Refused", Message: err.Error()}.send(w, http.StatusForbidden)
		}
		return err
	}
}
