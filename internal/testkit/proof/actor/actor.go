// Package actor does the same things through each protocol, and reports what came
// of them in the same words. It is a part of the service's tests, not a library.
package actor

import (
	"cmp"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

// Protocol is a way into Hatband.
type Protocol string

// The protocols. REST and SOAP are eSciDoc's.
const (
	REST    Protocol = "REST"
	SOAP    Protocol = "SOAP"
	SCAPE   Protocol = "SCAPE"
	Trident Protocol = "Trident"
	Console Protocol = "console"
)

// Actor is a caller who speaks one protocol. What that cannot express goes through
// REST. An answer that is no [Outcome] fails the test.
type Actor struct {
	T      testing.TB
	Client *hatbandtest.Client
	Via    Protocol
}

// Object names an item or a container.
type Object struct {
	// Kind is "item" or "container".
	Kind, ID string
	// Component holds an item's file.
	Component string
}

// Path is the object's in eSciDoc.
func (o Object) Path() string { return "/ir/" + o.Kind + "/" + o.ID }

// Version names one of the object's versions, or with 0 the object.
func (o Object) Version(n int) Object {
	if n != 0 {
		o.ID += ":" + strconv.Itoa(n)
	}
	return o
}

func (o Object) trident() string { return "/trident/items/" + o.ID }

// Field is a place in an object that holds one value. Each protocol expresses only some.
type Field string

// The fields.
const (
	// Title is in the main record.
	Title Field = "title"
	// File is the content of the first component.
	File Field = "file"
	// Note is in a second record, which Trident does not show.
	Note Field = "note"
	// Technical is in a section that only SCAPE writes.
	Technical Field = "technical"
	// Information is Trident's alone.
	Information Field = "information"
	// Attachment is the name of a further file. Writing it adds one.
	Attachment Field = "attachment"
)

// Value returns the field's nth value: one word, which can be found in any document.
func (f Field) Value(n int) string { return string(f) + "0x" + strconv.Itoa(n) }

var value = regexp.MustCompile(`[a-z]+0x\d+`)

// In returns the field's values in a document, sorted and separated by spaces.
func (f Field) In(doc string) string {
	found := slices.DeleteFunc(value.FindAllString(doc, -1), func(v string) bool { return !strings.HasPrefix(v, string(f)) })
	slices.Sort(found)
	return strings.Join(slices.Compact(found), " ")
}

// Snapshot is one version of an object as eSciDoc shows it.
type Snapshot struct {
	Document, Modified string
	Version            int
	// Status is the version's, and PublicStatus the object's.
	Status, PublicStatus string
	// LockOwner is the id of an account.
	LockOwner string
	// Members are sorted.
	Members []string
}

func (a Actor) do(method, path string, body any) *hatbandtest.Response {
	a.T.Helper()
	return a.Client.For(a.T).Do(method, path, body)
}

func (a Actor) send(method, path, contentType, body string) *hatbandtest.Response {
	a.T.Helper()
	return a.Client.For(a.T).With("Content-Type", contentType).Do(method, path, body)
}

func (a Actor) outcome(r *hatbandtest.Response) Outcome {
	a.T.Helper()
	outcome := OutcomeOf(r)
	if outcome == "" {
		a.T.Fatalf("%s gave an answer that is no outcome: %d %.2000s", a.Via, r.Status, r)
	}
	return outcome
}

// eSciDoc makes a call through SOAP, or else as the method on the path below the object.
// The document is the last argument.
func (a Actor) eSciDoc(o Object, operation, method, below string, args ...string) (*hatbandtest.Response, Outcome) {
	a.T.Helper()
	if a.Via != SOAP {
		var body any
		if len(args) > 0 {
			body = args[len(args)-1]
		}
		r := a.do(method, strings.TrimSuffix(o.Path(), "/")+below, body)
		return r, a.outcome(r)
	}
	if o.ID != "" {
		args = append([]string{o.ID}, args...)
	}
	service := map[string]string{"item": "ItemHandlerService", "container": "ContainerHandlerService"}[o.Kind]
	r := a.do(http.MethodPost, "/axis/services/"+service, Envelope(operation, args...))
	if outcome := a.outcome(r); outcome != Done {
		return r, outcome
	}
	return hatbandtest.Answer(a.T, operation, r.Status, "", r.Text("Body/"+operation+"Response/"+operation+"Return")), Done
}

// Retrieve reads an object, or one version of it.
func (a Actor) Retrieve(o Object) (Snapshot, Outcome) {
	a.T.Helper()
	r, outcome := a.eSciDoc(o, "retrieve", http.MethodGet, "")
	if outcome != Done {
		return Snapshot{}, outcome
	}
	root := r.XML()
	text := func(names ...string) string { return child(root, names...).Text() }
	s := Snapshot{
		Document: r.String(), Modified: root.Attr("", "last-modification-date"),
		Status: text("properties", "version", "status"), PublicStatus: text("properties", "public-status"),
		LockOwner: idOf(child(root, "properties", "lock-owner")),
	}
	s.Version, _ = strconv.Atoi(text("properties", "version", "number")) // 0 matches no expectation
	if members := child(root, "struct-map"); members != nil {
		for _, member := range members.Elements() {
			s.Members = append(s.Members, idOf(member))
		}
	}
	slices.Sort(s.Members)
	return s, Done
}

func child(e *xmlin.Element, names ...string) *xmlin.Element {
	for _, name := range names {
		e = e.Child(xmlin.Any, name)
	}
	return e
}

// idOf reads a link of REST or of SOAP.
func idOf(link *xmlin.Element) string {
	if href := link.Attr(hatbandtest.XLink, "href"); href != "" {
		return path.Base(href)
	}
	return link.Attr("", "objid")
}

// Read returns the value of a field. SCAPE reads only what it has ingested.
func (a Actor) Read(o Object, f Field) (string, Outcome) {
	a.T.Helper()
	paths := map[Protocol]map[Field]string{
		SCAPE:   {Title: "/scape/metadata/" + o.ID + "/DESCRIPTIVE", File: "/scape/file/" + o.ID + "/master/f"},
		Trident: {Title: o.trident() + "/dmr", File: o.trident() + "/components/" + o.Component + "/content"},
		Console: {File: "/objects/" + o.ID + "/files/" + o.Component},
		REST: {
			Title: o.Path() + "/md-records/md-record/escidoc", Note: o.Path() + "/md-records/md-record/note",
			File: o.Path() + "/components/component/" + o.Component + "/content", Attachment: o.Path() + "/components",
			Technical: "/scape/metadata/" + o.ID + "/master/TECHNICAL", Information: o.trident() + "/iteminfo",
		},
	}
	r := a.do(http.MethodGet, cmp.Or(paths[a.Via][f], paths[REST][f]), nil)
	if outcome := a.outcome(r); outcome != Done {
		return "", outcome
	}
	return f.In(r.String()), Done
}
