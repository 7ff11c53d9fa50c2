package console

import (
	"context"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/web/admission"
	"hatband/internal/web/auth"
)

// maxForm bounds what is typed into one form.
const maxForm = 4 << 20

// visit is one request, with its caller.
type visit struct {
	*console
	w      http.ResponseWriter
	r      *http.Request
	ctx    context.Context
	caller access.Caller
	// incomplete says that a list on the page may lack objects.
	incomplete bool
}

func (v *visit) begin() error {
	if err := v.origins.Check(v.r); err != nil {
		return model.Errorf(model.ErrForbidden, "another site may not send this form")
	}
	if err := v.readForm(); err != nil {
		return err
	}
	return v.identify()
}

func (v *visit) identify() (err error) {
	v.caller, err = v.auth.Authenticate(v.r)
	if _, noCookie := v.r.Cookie(auth.Cookie); noCookie == nil && errors.Is(err, model.ErrUnauthenticated) {
		// A login that has run out leaves a visitor, who may still read what is public.
		v.setHandle("")
		return nil
	}
	return err
}

func (v *visit) readForm() (err error) {
	// Uploads are read as a stream by their handler.
	if kind, _, _ := mime.ParseMediaType(v.r.Header.Get("Content-Type")); kind != "multipart/form-data" && v.r.ContentLength != 0 {
		var form io.Reader
		if form, err = admission.Document(v.ctx, v.r.Body, maxForm); errors.Is(err, xmlin.ErrTooLarge) {
			return model.Errorf(model.ErrTooLarge, "the form holds more than %d MiB", maxForm>>20)
		} else if err == nil {
			v.r.Body = io.NopCloser(form)
		}
	}
	if err == nil {
		err = v.r.ParseForm()
	}
	if err != nil {
		return model.Errorf(model.ErrInvalidQuery, "the request cannot be read: %w", err)
	}
	return nil
}

// value returns a parameter, with the line ends that a text area had before it was sent.
func (v *visit) value(name string) string { return typed(v.r.Form.Get(name)) }

func typed(s string) string { return strings.ReplaceAll(s, "\r\n", "\n") }

// number returns a positive parameter, or 0.
func (v *visit) number(name string) int {
	n, err := strconv.ParseInt(v.value(name), 10, 24)
	if err != nil {
		return 0
	}
	return max(int(n), 0)
}

func (v *visit) ref(kind model.Kind) model.Ref { return model.ParseRef(kind, v.r.PathValue("id")) }

// seen is the last-modification-date that a form was made from.
func (v *visit) seen() (time.Time, error) {
	t, err := time.Parse(time.RFC3339Nano, v.value("seen"))
	if err != nil || t.IsZero() {
		return t, model.Errorf(model.ErrMissingValue, "the form does not say which state of the object it was made from")
	}
	return t, nil
}

// require refuses the caller, unless the adapter's answer is yes.
func (v *visit) require(allowed bool, what string) error {
	if !allowed {
		return v.caller.Refusal(what)
	}
	return nil
}

// goTo ends a form's request. The outcome is a key of notices.
func (v *visit) goTo(path, outcome string) error {
	if outcome != "" {
		path += "?done=" + outcome
	}
	return v.redirect(http.StatusSeeOther, path)
}

func (v *visit) redirect(status int, path string) error {
	v.w.Header().Set("Location", v.prefix+path)
	v.w.Header().Set("Cache-Control", "no-store")
	v.w.WriteHeader(status)
	return nil
}

// pathOf joins segments, each of which may hold anything.
func pathOf(root string, segments ...string) string {
	for _, s := range segments {
		root += "/" + url.PathEscape(s)
	}
	return root
}

func objectPath(segments ...string) string { return pathOf("/objects", segments...) }

// with returns the address of this page with other values for a parameter, from its first page on.
func (v *visit) with(name string, values ...string) string {
	query := v.r.URL.Query()
	query.Del("page")
	query.Del("done")
	query[name] = values
	return v.prefix + v.r.URL.EscapedPath() + "?" + query.Encode()
}

// pager leads through a list that has more than one page.
type pager struct {
	Total, Page, Pages int
	Previous, Next     string
	// Kept are the other parameters, for a form that asks for a page by its number.
	Kept url.Values
}

func (v *visit) offset(size int) int { return (max(v.number("page"), 1) - 1) * size }

func (v *visit) pager(total, size int) pager {
	p := pager{Total: total, Page: max(v.number("page"), 1), Pages: (total + size - 1) / size}
	p.Kept = v.r.URL.Query()
	p.Kept.Del("page")
	p.Kept.Del("done")
	if p.Page > 1 {
		p.Previous = v.with("page", strconv.Itoa(min(p.Page-1, p.Pages)))
	}
	if p.Page < p.Pages {
		p.Next = v.with("page", strconv.Itoa(p.Page+1))
	}
	return p
}

// paged returns the page of a list that the visit asks for.
func paged[T any](v *visit, list []T, size int) ([]T, pager) {
	start := min(v.offset(size), len(list))
	return list[start:min(start+size, len(list))], v.pager(len(list), size)
}
