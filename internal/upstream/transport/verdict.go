package transport

import (
	"net/http"
	"regexp"
	"strings"
)

// A verdict says whose an answer is. It rests on what Fedora itself writes, since
// the pages of Tomcat, Apache and nginx differ from site to site.
type verdict int

const (
	// unsure is for an answer that Fedora gives, but that another server could give too.
	unsure verdict = iota
	fedoras
	notFedoras
)

// A reply is an answer with the start of its body, where that has been read.
type reply struct {
	*http.Response
	// path is the request's, below Fedora's base.
	path, text string
}

var (
	// absence matches the ways in which Fedora 3 and its stores say that a thing is missing.
	absence = regexp.MustCompile(`not found in low-level storage|in db registry|SimplePathRegistry|doesn't exist in the registry|` +
		`not found in the repository|Object \S+:\S+ does not exist|No datastream (history )?could be|has no datastream|` +
		`does not have a \w+ datastream|^Datastream \S+ not found`)
	// fedoraPage matches the title of Fedora's error pages, and its refusal of a password.
	fedoraPage = regexp.MustCompile(`(^|<title>\s*)Fedora: \d{3}`)
	// exception matches Tomcat's report on an exception, which Fedora may have thrown.
	exception = regexp.MustCompile(`Exception|HTTP Status 500|Apache Tomcat`)
	// vocabulary matches the start of Fedora's XML documents.
	vocabulary = regexp.MustCompile(`fedora\.info/|info:fedora/|^<user `)
	// receipt matches the answer to a write: a PID, a date, an upload, a truth value or a list.
	receipt = regexp.MustCompile(`^([\w.-]+:[^\s<]+|true|false|\[[^{]*\])\s*$`)
	// stored matches the paths whose answers may be of any type.
	stored = regexp.MustCompile(`^/get/|^/objects/[^/]+/(datastreams/[^/]+/content$|methods/[^/]+/.)`)
)

func (r reply) is(kind string) bool {
	return strings.Contains(strings.ToLower(r.Header.Get("Content-Type")), kind)
}

func (r reply) succeeded() bool { return r.StatusCode < http.StatusMultipleChoices }

func (r reply) refused() bool {
	return r.StatusCode == http.StatusUnauthorized || r.StatusCode == http.StatusForbidden
}

func (r reply) verdict() verdict {
	switch status := r.StatusCode; {
	case r.succeeded():
		return r.ofSuccess()
	case r.refused():
		return r.ofRefusal()
	case status == http.StatusNotFound:
		return r.ofAbsence()
	case status == http.StatusInternalServerError && r.is("html") && r.text != "" && !fedoraPage.MatchString(r.text) && !exception.MatchString(r.text),
		status >= http.StatusBadGateway, status == http.StatusRequestTimeout, status == http.StatusTooManyRequests:
		return notFedoras
	case status == http.StatusRequestEntityTooLarge:
		return fedoras // A proxy's limit is as lasting as one of Fedora's would be.
	case status == http.StatusNotModified, status == http.StatusConflict && !r.is("html"), status == http.StatusRequestedRangeNotSatisfiable:
		return fedoras
	}
	return unsure
}

func (r reply) ofSuccess() verdict {
	switch {
	case r.Header.Get("Content-Disposition") != "":
		return fedoras
	case stored.MatchString(r.path):
		return unsure
	case r.is("html") && r.askedForXML():
		return notFedoras
	case r.is("xml") && !r.is("html") && vocabulary.MatchString(r.text), r.is("multipart/related"), receipt.MatchString(r.text):
		return fedoras
	}
	return unsure
}

func (r reply) askedForXML() bool {
	q := r.Request.URL.Query()
	switch {
	case q.Has("flash"): // a failure then comes as a success, of any type
		return false
	case r.path == "/objects":
		return q.Get("resultFormat") == "xml"
	}
	return q.Get("format") == "xml" || q.Get("xml") == "true" || r.path == "/user" ||
		strings.HasSuffix(r.path, "/objectXML") || strings.HasSuffix(r.path, "/export")
}

// ofRefusal is unsure of a policy's denial, which comes without a word.
func (r reply) ofRefusal() verdict {
	challenge := r.Header.Get("Www-Authenticate")
	switch {
	case strings.Contains(challenge, "Fedora Repository Server"), fedoraPage.MatchString(r.text):
		return fedoras
	case challenge != "", r.is("html") && r.text != "":
		return notFedoras
	}
	return unsure
}

func (r reply) ofAbsence() verdict {
	switch method := r.Request.Method; {
	case r.is("text/plain") && absence.MatchString(r.text):
		return fedoras
	// Below /objects this page means that the REST API has not started.
	case fedoraPage.MatchString(r.text) && !strings.HasPrefix(r.path, "/objects"):
		return fedoras
	// Fedora has no words for a PUT to a missing datastream, or a path that fits no method.
	case method == http.MethodHead, r.text == "" && (method == http.MethodPut || r.Header.Get("Allow") != ""):
		return unsure
	case r.path == "/user": // Not every site has it.
		return unsure
	}
	return notFedoras
}

// describes reports whether an answer to describe shows that Fedora is there.
func (r reply) describes() bool {
	if r.succeeded() {
		return strings.Contains(r.text, "fedoraRepository")
	}
	denied := r.StatusCode == http.StatusUnauthorized && r.is("text/plain") && r.text == "" && r.ofRefusal() == unsure
	return denied || r.refused() && r.ofRefusal() == fedoras
}
