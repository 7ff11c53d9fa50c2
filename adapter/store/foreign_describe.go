package store

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"time"

	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// dcLag is how long before a better record an application may write the DC that it derives from it.
const dcLag = time.Hour

// describeForeign takes each part of the description from the best datastream that has it.
func describeForeign(o *model.Object, all []*held, label string) {
	var d description.Description
	var written time.Time
	for _, h := range all {
		found, err := h.description(o.ID)
		if err != nil {
			o.Faults = append(o.Faults, fmt.Sprintf("Its %s cannot be read, and is left out of its description: %v.", h.rule.ID, err))
		}
		switch {
		case len(found.DublinCore()) == 0 && len(found.Holdings) == 0:
			continue
		case d.Record == "":
			found.Record, written = h.rule.ID, h.Pin.Date
		case h.rule.ID == dublinCore && written.Sub(h.Pin.Date) > dcLag:
			// It was not derived again, and would bring back what has been taken out since.
			found = description.Description{Titles: found.Titles, Identifiers: found.Identifiers}
		}
		d = d.Or(found)
	}
	d = d.Or(description.Named(strings.Join(strings.Fields(label), " "), "").Without(o.ID))
	if o.Title, o.Described = d.Title(), &d; o.Kind == model.Container {
		o.Name, o.Description = cmp.Or(o.Title, o.ID), d.Summary()
	}
}

// description reads XML, or the N-Triples that Hydra writes as descMetadata.
func (h *held) description(id string) (description.Description, error) {
	if len(bytes.TrimSpace(h.describing)) == 0 {
		return description.Description{}, nil
	}
	record, notXML := xmlin.Normalize(h.describing)
	if notXML == nil {
		return description.Read(record).Without(id), nil
	}
	d, err := description.ReadTriples(h.describing, fedoraURI+id)
	if err != nil && strings.Contains(h.MIMEType, "xml") {
		err = notXML
	}
	return d.Without(id), err
}
