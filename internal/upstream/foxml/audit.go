// Package foxml reads what Fedora itself does to an object's FOXML: the audit trail
// that it keeps there, and the inline XML that it writes anew. It is a part of the
// service, not a library.
package foxml

import (
	"io"
	"strings"
	"time"

	"hatband/fedora"
	"hatband/internal/format/xmlin"
)

// AuditDatastream is the id under which FOXML holds the trail.
const AuditDatastream = "AUDIT"

// The actions that matter here. Fedora has two for a modification.
const (
	SetState       = "setDatastreamState"
	SetVersionable = "setDatastreamVersionable"
	Purge          = "purgeDatastream"
)

// AuditRecord is one call that changed an object.
type AuditRecord struct {
	Action, Datastream, User, Justification string
	Date                                    time.Time
}

// Modifies reports whether the call gave a datastream a further version.
func (r AuditRecord) Modifies() bool { return strings.HasPrefix(r.Action, "modifyDatastream") }

// AuditTrail returns an object's trail, oldest record first.
func AuditTrail(o *fedora.Object) ([]AuditRecord, error) {
	d := o.Datastream(AuditDatastream)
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

// ReadAuditTrail is [AuditTrail] for a FOXML document, which it streams.
func ReadAuditTrail(foxml io.Reader) ([]AuditRecord, error) {
	d := xmlin.NewDecoder(foxml, xmlin.Stored())
	if _, err := d.Root(); err != nil {
		return nil, err
	}
	for {
		e, err := d.NextChild()
		if e == nil || err != nil {
			return nil, err
		}
		if e.Local == "datastream" && e.Attr("", "ID") == AuditDatastream {
			e, err = d.ReadElement()
			return records(e), err
		}
		if err := d.Skip(); err != nil {
			return nil, err
		}
	}
}

func records(trail *xmlin.Element) []AuditRecord {
	var all []AuditRecord
	for e := range trail.Descendants() {
		if e.Local != "record" {
			continue
		}
		text := func(name string) string { return strings.TrimSpace(e.Child(xmlin.Any, name).Text()) }
		date, _ := fedora.ParseTime(text("date")) // a record without one counts as the oldest
		all = append(all, AuditRecord{text("action"), text("componentID"), text("responsibility"), text("justification"), date})
	}
	return all
}
