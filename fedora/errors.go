package fedora

import (
	"errors"
	"fmt"
	"html"
	"io"
	"net/http"
	"regexp"
	"strings"
)

// The kinds of failure, for [errors.Is].
var (
	// ErrNotFound: Fedora itself says that there is no such object or datastream, or no version at that date.
	ErrNotFound = errors.New("not found")
	// ErrConflict: the precondition is stale or, before Fedora 3.7, the object is busy.
	ErrConflict = errors.New("changed by another writer")
	// ErrExists: the PID is taken.
	ErrExists = errors.New("already exists")
	// ErrUnauthorized: the credentials are wrong, or a policy denies the call.
	ErrUnauthorized = errors.New("not authorized")
	// ErrChecksum: the content does not have the given or stored checksum.
	ErrChecksum = errors.New("checksum mismatch")
	// ErrInvalid: an argument or a document is one that Fedora does not accept.
	ErrInvalid = errors.New("invalid")
	// ErrUnavailable: Fedora is unreachable or silent, or its answer is cut or is not Fedora's.
	ErrUnavailable = errors.New("repository unavailable")
	// ErrRange: the offset lies beyond the end of the content.
	ErrRange = errors.New("range not satisfiable")
	// ErrReadOnly: the call is no read, and was not sent.
	ErrReadOnly = errors.New("only reading is allowed")
	// ErrNotCurrent: Fedora accepted a write, but its current version is not the
	// one written. Usually another writer followed at once. The outcome is unknown.
	ErrNotCurrent = errors.New("the current version is not the one written")
)

// An Error describes a failed call.
type Error struct {
	Op       string // the API method and its object
	Status   int    // Fedora's HTTP status or a gateway's from 502 up, or else 0
	Kind     error  // one of the sentinels, or nil if the cause is unknown
	Detail   string // the cause in words
	Location string // where a redirect points, such as that of a Redirect datastream
	Err      error  // the network's, the context's or the content's own error

	mayHaveLanded bool
}

func (e *Error) Error() string {
	parts := []string{strings.TrimSpace("fedora " + e.Op)}
	if e.Kind != nil {
		parts = append(parts, e.Kind.Error())
	}
	if e.Detail != "" {
		parts = append(parts, e.Detail)
	}
	if e.Err != nil {
		parts = append(parts, e.Err.Error())
	}
	s := strings.Join(parts, ": ")
	if e.Status >= http.StatusMultipleChoices {
		s += fmt.Sprintf(" (HTTP %d)", e.Status)
	}
	return s
}

// Is reports whether target is the error's Kind.
func (e *Error) Is(target error) bool { return e.Kind != nil && target == e.Kind }

func (e *Error) Unwrap() error { return e.Err }

// OutcomeUnknown reports whether the write that returned err may have taken
// effect, or still may: after a time-out, a lost answer or an unexplained 5xx.
// It is false for a write that surely changed nothing, and for every read.
func OutcomeUnknown(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.mayHaveLanded
}

// ServerError reports whether Fedora itself answered with status 500. It does so for
// many causes: a passing one, a damaged object, or a file that is gone from its store.
func ServerError(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Status == http.StatusInternalServerError
}

func invalid(format string, args ...any) error {
	return &Error{Kind: ErrInvalid, Detail: fmt.Sprintf(format, args...)}
}

// unexplained returns err if it is a 500 whose cause is still to be found.
func unexplained(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok && e.Status == http.StatusInternalServerError && e.Kind == nil {
		return e
	}
	return nil
}

// refusedFor records a cause for which Fedora refuses a write before it commits.
func (e *Error) refusedFor(kind error, detail string) {
	e.Kind, e.Detail, e.mayHaveLanded = kind, detail, false
}

var statusKinds = map[int]error{
	http.StatusBadRequest:                   ErrInvalid,
	http.StatusUnauthorized:                 ErrUnauthorized,
	http.StatusForbidden:                    ErrUnauthorized,
	http.StatusNotFound:                     ErrNotFound,
	http.StatusConflict:                     ErrConflict,
	http.StatusRequestEntityTooLarge:        ErrInvalid,
	http.StatusUnsupportedMediaType:         ErrInvalid,
	http.StatusRequestedRangeNotSatisfiable: ErrRange,
}

// refusals are the texts by which a 500, or a SOAP fault, shows that Fedora
// stopped before it changed anything.
var refusals = []struct {
	text string
	kind error
}{
	{"Checksum Mismatch", ErrChecksum},
	{"ObjectExistsException", ErrExists},
	{"ObjectLockedException", ErrConflict},
	{"ObjectNotInLowlevelStorageException", ErrNotFound},
	{"Object not found in low-level storage", ErrNotFound},
	{"DatastreamNotFoundException", ErrNotFound},
	{"AuthzDeniedException", ErrUnauthorized},
	{"ValidationException", ErrInvalid},
	{"ObjectValidityException", ErrInvalid},
	{"QueryParseException", ErrInvalid},
}

// statusError reads an answer that is not a success.
func statusError(k call, resp *http.Response) *Error {
	body, _ := io.ReadAll(io.LimitReader(resp.Body, 64<<10)) // a cut text leaves the status
	text := string(body)
	e := &Error{
		Op: k.op, Status: resp.StatusCode, Kind: statusKinds[resp.StatusCode], Detail: summary(text),
		Location:      resp.Header.Get("Location"),
		mayHaveLanded: k.writes && resp.StatusCode >= http.StatusInternalServerError,
	}
	switch {
	case e.Location != "":
		e.Detail = "redirected to " + e.Location
	case errors.Is(e, ErrUnauthorized):
		e.Detail = "Fedora refuses the user name and password, or its policies deny this call (by default they allow API-M only from Fedora's own host)"
		// Fedora reads an object to find its policy, and denies what it cannot decide.
		if pid, ok := strings.CutPrefix(k.path, "/objects/"); ok && k.method == http.MethodGet && !strings.HasPrefix(pid, "fedora-system:") {
			e.Detail = "the object's FOXML cannot be parsed, or " + e.Detail
		}
	case k.method == http.MethodPut && strings.Contains(text, "Media type value can not be null"):
		// Fedora looks for the type to keep before it looks for the datastream.
		e.Kind, e.Detail = ErrNotFound, "there is no such datastream"
	case e.Status == http.StatusInternalServerError:
		for _, r := range refusals {
			if strings.Contains(text, r.text) {
				e.refusedFor(r.kind, e.Detail)
				break
			}
		}
		if e.Detail == "" {
			e.Detail = "Fedora gave no reason; see its fedora.log"
		}
	}
	return e
}

// summary picks what is worth showing from a stack trace, a SOAP fault, an HTML
// page or the report on a document that is not valid.
func summary(text string) string {
	if problems := problemsIn(text); problems != "" {
		return strings.ToValidUTF8(problems[:min(len(problems), 2000)], "")
	}
	if _, cause, ok := strings.Cut(text, "<pre>"); ok && strings.Contains(cause, "Exception") {
		text = cause
	}
	for _, tag := range []string{"faultstring", "title"} {
		if _, rest, ok := strings.Cut(text, "<"+tag+">"); ok {
			text, _, _ = strings.Cut(rest, "</"+tag+">")
			break
		}
	}
	line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return strings.ToValidUTF8(strings.TrimSpace(line[:min(len(line), 500)]), "")
}

// The report is searched and not parsed, since Fedora does not escape what it quotes.
var problem = regexp.MustCompile(`(?s)<(?:management:)?problem>(.*?)</(?:management:)?problem>`)

func problemsIn(report string) string {
	var problems []string
	for _, found := range problem.FindAllStringSubmatch(report, -1) {
		problems = append(problems, strings.Join(strings.Fields(html.UnescapeString(found[1])), " "))
	}
	return strings.Join(problems, "; ")
}
