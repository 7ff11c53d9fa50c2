package oai

import (
	"bytes"
	"net/url"
	"slices"

	"hatband/adapter/harvest"
	"hatband/internal/format/xmlout"
)

func (c *call) writeHeader(w *xmlout.Writer, r harvest.Record) {
	if r.Deleted {
		w.Open("header", "status", "deleted")
	} else {
		w.Open("header")
	}
	w.Leaf("identifier", c.names.record.name(r.ID))
	w.Leaf("datestamp", datestamp(r.Stamp))
	var specs []string
	for _, s := range r.Sets {
		// A definition may have the name of a context or a collection.
		if spec := c.names.setSpec(s); !slices.Contains(specs, spec) {
			specs = append(specs, spec)
			w.Leaf("setSpec", spec)
		}
	}
	w.Close()
}

func (c *call) writeRecord(w *xmlout.Writer, r harvest.Record, namespace string) {
	w.Open("record")
	if c.writeHeader(w, r); !r.Deleted {
		w.Open("metadata")
		if namespace == harvest.MODS {
			r.XML = c.ids.keepApart(r.XML)
		}
		w.Raw(c.withLandingPage(r, namespace))
		w.Close()
	}
	w.Close()
}

// withLandingPage adds the address of the object's page, which is not stored since it depends on base-url.
func (c *call) withLandingPage(r harvest.Record, namespace string) []byte {
	address := xmlout.Escape(c.base + "/objects/" + url.PathEscape(r.ID))
	var element string
	switch namespace {
	case harvest.DublinCore:
		element = "  <dc:identifier>" + address + "</dc:identifier>\n"
	case harvest.MODS:
		element = `  <location xmlns="` + harvest.MODS + `"><url access="object in context">` + address + "</url></location>\n"
	default:
		return r.XML
	}
	end := bytes.LastIndex(r.XML, []byte("</"))
	return slices.Concat(r.XML[:end], []byte(element), r.XML[end:])
}
