package actor

import (
	"encoding/base64"
	"net/http"
	"regexp"
	"strings"

	"hatband/internal/testkit/hatbandtest"
)

// Create stores an item or a container through eSciDoc.
func (a Actor) Create(kind, document string) (Object, Outcome) {
	a.T.Helper()
	r, outcome := a.eSciDoc(Object{Kind: kind}, "create", http.MethodPut, "", document)
	if outcome != Done {
		return Object{}, outcome
	}
	return Object{kind, idOf(r.XML()), idOf(r.Find("components/component"))}, Done
}

// Ingest stores an item through SCAPE.
func (a Actor) Ingest(sip SIP, context, model string) (Object, Outcome) {
	a.T.Helper()
	if outcome := a.outcome(a.do(http.MethodPost, "/scape/entity?"+Form("context", context, "model", model), sip)); outcome != Done {
		return Object{}, outcome
	}
	return a.Entity(sip.ID), Done
}

var itemOfEntity = regexp.MustCompile(`item (\S+) is`)

// Entity finds the item that has an identifier. It has no id while its ingest is under way.
func (a Actor) Entity(identifier string) Object {
	a.T.Helper()
	found := itemOfEntity.FindStringSubmatch(a.do(http.MethodGet, "/scape/lifecycle/"+identifier, nil).OK().String())
	if found == nil {
		return Object{}
	}
	o := Object{Kind: "item", ID: found[1]}
	o.Component = idOf(a.do(http.MethodGet, o.Path(), nil).OK().Find("components/component"))
	return o
}

var contentLink = regexp.MustCompile(`<(\w+:content) [^>]*/>`)

// Update sends a whole document back to eSciDoc, with another Title, Note or File.
func (a Actor) Update(o Object, seen Snapshot, f Field, value string) Outcome {
	a.T.Helper()
	doc := seen.Document
	if f != File {
		doc = strings.ReplaceAll(doc, f.In(doc)+"<", value+"<")
	} else if link := contentLink.FindStringSubmatch(doc); link != nil {
		inline := base64.StdEncoding.EncodeToString([]byte(value))
		doc = strings.Replace(doc, link[0], "<"+link[1]+` storage="internal-managed">`+inline+"</"+link[1]+">", 1)
	}
	_, outcome := a.eSciDoc(o, "update", http.MethodPut, "", doc)
	return outcome
}

// UpdateNote changes that one record through eSciDoc.
func (a Actor) UpdateNote(o Object, modified, value string) Outcome {
	a.T.Helper()
	_, outcome := a.eSciDoc(o, "updateMdRecord", http.MethodPut, "/md-records/md-record/note", "note", Record("note", modified, "<note>"+value+"</note>"))
	return outcome
}

// RetrieveEntity returns an item as METS, with its ETag.
func (a Actor) RetrieveEntity(o Object) (mets, etag string) {
	a.T.Helper()
	r := a.do(http.MethodGet, "/scape/entity/"+o.ID+"?useReferences=no", nil).OK()
	return r.String(), r.Header.Get("ETag")
}

// UpdateEntity sends a whole METS back, with another Title or Technical, if the ETag holds.
func (a Actor) UpdateEntity(o Object, mets, etag string, f Field, value string) Outcome {
	a.T.Helper()
	a.Client = a.Client.With("If-Match", etag)
	return a.outcome(a.do(http.MethodPut, "/scape/entity/"+o.ID, strings.ReplaceAll(mets, f.In(mets)+"<", value+"<")))
}

// Write sets a field, whatever has happened to the object meanwhile. SCAPE writes Title and
// Technical, eSciDoc an Attachment, and Trident all but Technical and Note.
func (a Actor) Write(o Object, f Field, value string) Outcome {
	a.T.Helper()
	switch {
	case f == Title && a.Via == SCAPE:
		return a.outcome(a.do(http.MethodPut, "/scape/metadata/"+o.ID+"/DESCRIPTIVE", Described(value)))
	case f == Title:
		return a.outcome(a.send(http.MethodPut, o.trident()+"/dmr", FormType, Form("dmr", Described(value))))
	case f == Technical:
		return a.outcome(a.do(http.MethodPut, "/scape/metadata/"+o.ID+"/master/TECHNICAL", technical(value)))
	case f == Information:
		return a.outcome(a.send(http.MethodPut, o.trident()+"/iteminfo", FormType, Form("iteminfo", "<tool>"+value+"</tool>")))
	case f == File:
		contentType, body := Upload("f.txt", "text/plain", value)
		return a.outcome(a.send(http.MethodPut, o.trident()+"/components/"+o.Component, contentType, body))
	case a.Via == Trident:
		contentType, body := Upload(value, "text/plain", "attached", "componentmap", ComponentMap)
		return a.outcome(a.send(http.MethodPost, o.trident()+"/components", contentType, body))
	}
	_, outcome := a.eSciDoc(o, "createComponent", http.MethodPut, "/components/component", hatbandtest.Component{FileName: value, Content: "attached"}.String())
	return outcome
}

// ComponentMap is what Trident needs to know of a new component.
const ComponentMap = "<component><order>1</order><copy>DISPLAY</copy><type>Text</type></component>"

// Perform does one of eSciDoc's tasks: submit, revise, release, withdraw, lock or unlock.
func (a Actor) Perform(o Object, task, modified string) Outcome {
	a.T.Helper()
	_, outcome := a.eSciDoc(o, task, http.MethodPost, "/"+task, hatbandtest.Param(modified, "<comment>Because.</comment>"))
	return outcome
}

// AssignPID gives an object a persistent identifier.
func (a Actor) AssignPID(o Object, pid, modified string) Outcome {
	a.T.Helper()
	_, outcome := a.eSciDoc(o, "assignObjectPid", http.MethodPost, "/assign-object-pid", hatbandtest.Param(modified, "<pid>"+pid+"</pid>"))
	return outcome
}

// SetStatus is Trident's: Incomplete, Complete or Published.
func (a Actor) SetStatus(o Object, status string) Outcome {
	a.T.Helper()
	return a.outcome(a.send(http.MethodPut, o.trident()+"/status", FormType, Form("status", status)))
}

// Delete goes through eSciDoc.
func (a Actor) Delete(o Object) Outcome {
	a.T.Helper()
	_, outcome := a.eSciDoc(o, "delete", http.MethodDelete, "")
	return outcome
}

// ChangeMembers does "add" or "remove" to one member. Only eSciDoc takes the date.
func (a Actor) ChangeMembers(container Object, change string, member Object, modified string) Outcome {
	a.T.Helper()
	switch a.Via {
	case Trident:
		method := map[string]string{"add": http.MethodPost, "remove": http.MethodDelete}[change]
		return a.outcome(a.do(method, member.trident()+"/rels?"+Form("type", "isMemberOfCollection", "itemid", container.ID), nil))
	case Console:
		return a.outcome(a.send(http.MethodPost, "/objects/"+container.ID+"/members", FormType, Form(change, member.ID)))
	}
	_, outcome := a.eSciDoc(container, change+"Members", http.MethodPost, "/members/"+change, hatbandtest.Param(modified, "<id>"+member.ID+"</id>"))
	return outcome
}

// NewModel stores a content model and returns its id. The definitions are XML, and may be empty.
func NewModel(admin *hatbandtest.Client, name, definitions string) string {
	return admin.Put("/cmm/content-model", ModelDocument(name, definitions)).OK().ID()
}

// ModelDocument is the request for a content model.
func ModelDocument(name, definitions string) string {
	return `<content-model xmlns="http://www.escidoc.de/schemas/contentmodel/0.1" xmlns:prop="http://escidoc.de/core/01/properties/"` +
		` xmlns:xlink="` + hatbandtest.XLink + `"><properties><prop:name>` + name + `</prop:name></properties>` + definitions + `</content-model>`
}
