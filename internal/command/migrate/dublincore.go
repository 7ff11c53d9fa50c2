package migrate

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"time"

	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/source"
	"hatband/internal/format/rels"
	"hatband/internal/format/xmlin"
)

// An ingest rebuilds the newest version of DC from the fifteen elements that
// Fedora knows. Where that would lose anything, or break a digest or a pin, the
// object gets a newer version as a decoy, which is purged at once.

const (
	dublinCore = "DC"
	decoyID    = "DC.hatband-decoy"

	dcNamespace    = "http://purl.org/dc/elements/1.1/"
	oaiDCNamespace = "http://www.openarchives.org/OAI/2.0/oai_dc/"
	// rebuiltRoot starts a DC that Fedora has rebuilt.
	rebuiltRoot = `<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/"
xmlns:dc="http://purl.org/dc/elements/1.1/"
xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
xsi:schemaLocation="http://www.openarchives.org/OAI/2.0/oai_dc/ http://www.openarchives.org/OAI/2.0/oai_dc.xsd">
`
)

// dcElements is in the order in which Fedora writes them.
var dcElements = strings.Fields("title creator subject description publisher contributor date type format identifier source language relation coverage rights")

// withDecoy returns the object with a decoy, or nil if it needs none.
func (m *migration) withDecoy(o *fedora.Object) *fedora.Object {
	d := o.Datastream(dublinCore)
	if d == nil || d.Current() == nil || survivesRebuilding(o, d) {
		return nil
	}
	with := *o
	with.Datastreams = slices.Clone(o.Datastreams)
	d = with.Datastream(dublinCore)
	d.Versions = slices.Clone(d.Versions)
	for i := range d.Versions {
		if d.Versions[i].Created.IsZero() {
			d.Versions[i].Created = m.Fedora.Now()
		}
	}
	d.Versions = append(d.Versions, fedora.Version{
		ID: decoyID, MIMEType: "text/xml", Created: d.Current().Created.Add(time.Millisecond), Content: fedora.Bytes(rebuilt(nil, o.PID)),
	})
	return &with
}

func (m *migration) dropDecoy(ctx context.Context, o *fedora.Object, fingerprint string) error {
	decoy := o.Datastream(dublinCore).Current()
	if decoy.ID != decoyID {
		return nil
	}
	_, err := m.Fedora.PurgeDatastream(ctx, o.PID, dublinCore, decoy.Created, decoy.Created, mark(stepCopied, fingerprint))
	return err
}

func survivesRebuilding(o *fedora.Object, d *fedora.Datastream) bool {
	content, _ := source.ReadAll(d.Current())
	root, err := rels.Parse(content)
	switch {
	case err != nil:
		return true // the ingest will say what is wrong, if anything is
	case d.ControlGroup == fedora.Managed:
		return bytes.Equal(content, rebuilt(root, o.PID))
	}
	if !root.Is(oaiDCNamespace, "dc") || strings.TrimSpace(root.OwnText()) != "" {
		return false
	}
	// Inline XML has no bytes of its own, unless something vouches for them.
	return d.Current().Checksum.Value == "" && !store.PinsInlineXML(o) && !slices.ContainsFunc(root.Children, isRicherThanPlainDC)
}

func isRicherThanPlainDC(e *xmlin.Element) bool {
	return e.Space != dcNamespace || !slices.Contains(dcElements, e.Local) || len(e.Children) > 0 ||
		slices.ContainsFunc(e.Attrs, func(a xmlin.Attr) bool { return a.Space != xmlin.XMLNamespace || a.Local != "lang" })
}

var escapeLikeFedora = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "'", "&apos;")

// rebuilt returns what Fedora makes of a Managed DC.
func rebuilt(root *xmlin.Element, pid string) []byte {
	doc := []byte(rebuiltRoot)
	line := func(name, lang, text string) {
		if lang != "" {
			lang = ` xml:lang="` + lang + `"`
		}
		doc = append(doc, "  <dc:"+name+lang+">"+escapeLikeFedora.Replace(text)+"</dc:"+name+">\n"...)
	}
	for _, name := range dcElements {
		hasPID := false
		for _, e := range root.All(dcNamespace, name) {
			text := strings.TrimSpace(e.Text())
			hasPID = hasPID || text == pid
			line(name, e.Attr(xmlin.XMLNamespace, "lang"), text)
		}
		if name == "identifier" && !hasPID {
			line(name, "", pid)
		}
	}
	return append(doc, "</oai_dc:dc>\n"...)
}
