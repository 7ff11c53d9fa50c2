package replay

import (
	"bytes"
	"io"
	"time"

	"hatband/fedora"
)

// This file adds the reads with which eSciDoc 1.4 answered a request about an
// item, so that benchmarks have a baseline. It errs on eSciDoc's side: each count
// is the lowest that its source suggests, and there is no flush of the Resource
// Index, no look-up of triples, locks or permissions, and no indexing.

// Retrieve makes the 14 reads of a retrieve, for an item with one record,
// content-model-specific properties and one component.
func (e *ESciDoc) Retrieve(o *Object) {
	e.load(o)
	e.list(o.ID)
	e.read(o.ID, "escidoc", o.Latest().Title)
	e.read(o.ID, "content-model-specific", "content-model-specific")
	for _, k := range o.Latest().Components {
		e.list(k.ID)
		e.read(k.ID, relsExtID, k.ID)
		e.read(k.ID, "DC", k.FileName)
	}
}

// ServeUpdate is [ESciDoc.Update] with its reads: 35 calls, if the record changes.
func (e *ESciDoc) ServeUpdate(o *Object, edit func(*Content)) {
	e.Retrieve(o)
	for range 2 {
		_, err := e.fedora.GetObjectProfile(e.t.Context(), o.ID)
		e.check(err)
	}
	e.Update(o, edit)
	e.Retrieve(o)
}

// ServeTask is [ESciDoc.Task] with its reads: 11 calls.
func (e *ESciDoc) ServeTask(o *Object, status string) {
	e.load(o)
	e.Task(o, status, "")
}

// load reads an object's state and its versions.
func (e *ESciDoc) load(o *Object) {
	for range 3 {
		_, err := e.fedora.GetDatastream(e.t.Context(), o.ID, relsExtID, time.Time{})
		e.check(err)
		e.read(o.ID, relsExtID, o.ID)
	}
	_, err := e.fedora.GetDatastreamHistory(e.t.Context(), o.ID, relsExtID)
	e.check(err)
	e.read(o.ID, historyID, o.ID)
}

func (e *ESciDoc) list(pid string) {
	_, err := e.fedora.GetDatastreams(e.t.Context(), pid, time.Time{})
	e.check(err)
}

// read reads a datastream, which must hold the text.
func (e *ESciDoc) read(pid, id, text string) {
	body, err := e.fedora.GetDatastreamDissemination(e.t.Context(), pid, id, fedora.Read{})
	e.check(err)
	defer body.Close()
	content, err := io.ReadAll(body)
	if e.check(err); !bytes.Contains(content, []byte(text)) {
		e.t.Fatalf("replay eSciDoc: datastream %s of %s lacks %q:\n%s", id, pid, text, content)
	}
}
