// Package audit reads the audit trail that Fedora keeps in each object. It is a
// part of the service, not a library.
package audit

import (
	"io"
	"strings"
	"time"

	"hatband/fedora"
	"hatband/internal/format/xmlin"
)

// Datastream is the id under which FOXML holds the trail.
const Datastream = "AUDIT"

// The actions that matter here. Fedora has two for a modification.
const (
	SetState       = "setDatastreamState"
	SetVersionable = "setDatastreamVersionable"
	Purge          = "purgeDatastream"
)

// Record is one call that changed an object.
type Record struct {
	Action, Datastream, User, Justification string
	Date                                    time.Time
}

// Modifies reports whether the call gave a datastream a further version.
func (r Record) Modifies() bool { return strings.HasPrefix(r.Action, "modifyDatastream") }

// Of returns an object's trail, oldest record first.
func Of(o *fedora.Object) ([]Record, error) {
	d := o.Datastream(Datastream)
	if d == nil || d.Current() == nil || d.Current().Content == nil {
		return nil, nil
	}
	content, err := d.Current().Content.Open()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	trail, err := xmlin.Parse(content, xmlin.Stored())
	return records(trail), err
}

// Read is [Of] for a FOXML document, which it streams.
func Read(foxml io.Reader) ([]Record, error) {
	d := xmlin.NewDecoder(foxml, xmlin.Stored())
	if _, err := d.Root(); err != nil {
		return nil, err
	}
	for {
		e, err := d.NextChild()
		if e == nil || err != nil {
			return nil, err
		}
		if e.Local == "datastream" && e.Attr("", "ID") == Datastream {
			e, err = d.ReadElement()
			return records(e), err
		}
		if err := d.Skip(); err != nil {
			return nil, err
		}
	}
}

func records(trail *xmlin.Element) []Record {
	var all []Record
	for e := range trail.Descendants() {
		if e.Local != "record" {
			continue
		}
		text := func(name string) string { return strings.TrimSpace(e.Child(xmlin.Any, name).Text()) }
		date, _ := fedora.ParseTime(text("date")) // a record without one counts as the oldest
		all = append(all, Record{text("action"), text("componentID"), text("responsibility"), text("justification"), date})
	}
	return all
}
