package tck

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// maxAnswer is far more than any answer about the kit's small entities.
const maxAnswer = 8 << 20

// An answer is a response under examination. Its methods can be chained: the
// first expectation that is not met stays in err, and the rest do nothing.
type answer struct {
	request string
	code    int
	header  http.Header
	body    []byte
	root    *xmlin.Element
	err     error
}

// path joins segments, each escaped. A plus is escaped too, as some servers read it as a space.
func path(segments ...string) string {
	var p strings.Builder
	for _, s := range segments {
		p.WriteString("/" + strings.ReplaceAll(url.PathEscape(s), "+", "%2B"))
	}
	return p.String()
}

func (k *kit) get(path string) *answer { return k.send(http.MethodGet, path, "", "") }

func (k *kit) sendXML(method, path, body string) *answer {
	return k.send(method, path, "text/xml", body)
}

func (k *kit) send(method, path, mediaType, body string) *answer {
	a := &answer{request: method + " " + path}
	req, err := http.NewRequestWithContext(k.ctx, method, k.URL+path, strings.NewReader(body))
	if err != nil {
		return a.failf("%w", err)
	}
	if mediaType != "" {
		req.Header.Set("Content-Type", mediaType)
	}
	if k.User != "" {
		req.SetBasicAuth(k.User, k.Password)
	}
	resp, err := k.client.Do(req)
	if err != nil {
		return a.failf("no answer: %w", err)
	}
	defer resp.Body.Close()
	a.code, a.header = resp.StatusCode, resp.Header
	if a.body, err = io.ReadAll(io.LimitReader(resp.Body, maxAnswer)); err != nil {
		return a.failf("the answer broke off: %w", err)
	}
	return a
}

// notFound checks that none of the paths is found.
func (k *kit) notFound(paths ...string) error {
	for _, p := range paths {
		if err := k.get(p).about("which does not exist").status(http.StatusNotFound).err; err != nil {
			return err
		}
	}
	return nil
}

// needsLogin checks section 5.1 on a write. It sends no wrong password, which
// could lock the account.
func (k *kit) needsLogin(method, path, body string) error {
	anonymous := *k
	anonymous.User = ""
	return anonymous.sendXML(method, path, body).about("without credentials").status(http.StatusUnauthorized).err
}

// about says what is special about the request, for the cause of a failure.
func (a *answer) about(what string) *answer {
	a.request += " (" + what + ")"
	return a
}

func (a *answer) failf(format string, args ...any) *answer {
	if a.err == nil {
		a.err = fmt.Errorf("%s: %w", a.request, fmt.Errorf(format, args...))
	}
	return a
}

func (a *answer) expect(ok bool, format string, args ...any) *answer {
	if !ok {
		a.failf(format, args...)
	}
	return a
}

func (a *answer) status(codes ...int) *answer {
	want := strings.ReplaceAll(strings.Trim(fmt.Sprint(codes), "[]"), " ", " or ")
	return a.expect(slices.Contains(codes, a.code), "status %d, want %s; the body is %.200q", a.code, want, bytes.TrimSpace(a.body))
}

// accepted allows what the specification leaves open for an update.
func (a *answer) accepted() *answer {
	return a.status(http.StatusOK, http.StatusCreated, http.StatusNoContent)
}

func (a *answer) typed(want string) *answer {
	got, _, _ := mime.ParseMediaType(a.header.Get("Content-Type"))
	return a.expect(got == want, "Content-Type %q, want %s", got, want)
}

// xml expects 200 and a document of the type text/xml, and parses it.
func (a *answer) xml() *answer {
	if a.status(http.StatusOK).typed("text/xml").err != nil {
		return a
	}
	_, params, _ := mime.ParseMediaType(a.header.Get("Content-Type"))
	root, err := xmlin.Parse(bytes.NewReader(a.body), xmlin.Options{Charset: params["charset"]})
	a.root = root
	return a.expect(err == nil, "%w", err)
}

func (a *answer) rooted(space, local string) *answer {
	if a.xml().err != nil {
		return a
	}
	return a.expect(a.root.Is(space, local), "the root is %q in %q, want %s in %s", a.root.Local, a.root.Space, local, space)
}

func (a *answer) mentions(texts ...string) *answer {
	for _, text := range texts {
		a.expect(mentions(a.root, text), "the answer lacks %q", text)
	}
	return a
}

// mentions looks in text and attributes, for where the specification fixes no form.
func mentions(e *xmlin.Element, text string) bool {
	return e != nil && (strings.Contains(e.OwnText(), text) ||
		slices.ContainsFunc(e.Attrs, func(a xmlin.Attr) bool { return strings.Contains(a.Value, text) }) ||
		slices.ContainsFunc(e.Children, func(c *xmlin.Element) bool { return mentions(c, text) }))
}

// identifier expects the plain text with which an ingest is answered.
func (a *answer) identifier(codes ...int) (string, error) {
	id := strings.TrimSpace(string(a.body))
	a.status(codes...).typed("text/plain").expect(id != "" && !strings.ContainsAny(id, "<\n"), "%.80q is not an identifier", id)
	return id, a.err
}

// state reads a life cycle state in the form of the specification's example, or
// in that of SCAPE's Java library, which says INGESTING for OTHER.
func (a *answer) state() (string, error) {
	a.xml()
	state := cmp.Or(a.root.Attr("", "state"), a.root.Attr("", "lifecyclestate"))
	a.expect(slices.Contains([]string{ingested, ingestFailed, "OTHER", "INGESTING"}, state), "%q is not a life cycle state", state)
	return state, a.err
}

// descendants returns the elements of one name below e.
func descendants(e *xmlin.Element, space, local string) []*xmlin.Element {
	var found []*xmlin.Element
	for d := range e.Descendants() {
		if d.Is(space, local) {
			found = append(found, d)
		}
	}
	return found
}
