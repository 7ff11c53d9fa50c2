package fedora

import (
	"bufio"
	"cmp"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	foxmlNS = "info:fedora/fedora-system:def/foxml#"
	modelNS = "info:fedora/fedora-system:def/model#"
	viewNS  = "info:fedora/fedora-system:def/view#"
	auditID = "AUDIT"
)

var stateNames = map[State]string{"": "Active", Active: "Active", Inactive: "Inactive", Deleted: "Deleted"}

// WriteFOXML writes o as FOXML 1.1, streaming Managed content as base64.
func WriteFOXML(w io.Writer, o *Object) error {
	if err := o.valid(); err != nil {
		return err
	}
	f := foxmlWriter{bufio.NewWriter(w)}
	f.raw(xml.Header)
	f.open("digitalObject", "xmlns:foxml", foxmlNS, "VERSION", "1.1", "PID", o.PID)
	f.open("objectProperties")
	f.property(modelNS+"state", stateNames[o.State])
	f.property(modelNS+"label", o.Label)
	f.property(modelNS+"ownerId", o.OwnerID)
	f.property(modelNS+"createdDate", optionalTime(o.Created))
	f.property(viewNS+"lastModifiedDate", optionalTime(o.Modified))
	for _, name := range slices.Sorted(maps.Keys(o.Properties)) {
		fmt.Fprintf(f, "<foxml:extproperty NAME=\"%s\" VALUE=\"%s\"/>\n", escape(name), escape(o.Properties[name]))
	}
	f.close("objectProperties")
	for _, d := range o.Datastreams {
		if err := f.datastream(d); err != nil {
			return within(d.ID, err)
		}
	}
	f.close("digitalObject")
	return f.Flush()
}

// A foxmlWriter leaves errors of the destination to Flush.
type foxmlWriter struct{ *bufio.Writer }

func (f foxmlWriter) raw(s string) { _, _ = f.WriteString(s) }

func (f foxmlWriter) tag(name, end string, attrs ...string) {
	f.raw("<foxml:" + name)
	for pair := range slices.Chunk(attrs, 2) {
		if pair[1] != "" {
			f.raw(" " + pair[0] + `="` + escape(pair[1]) + `"`)
		}
	}
	f.raw(end + "\n")
}

func (f foxmlWriter) open(name string, attrs ...string) { f.tag(name, ">", attrs...) }
func (f foxmlWriter) close(name string)                 { f.raw("</foxml:" + name + ">\n") }

func (f foxmlWriter) property(name, value string) {
	if value != "" {
		f.tag("property", "/>", "NAME", name, "VALUE", value)
	}
}

func (f foxmlWriter) datastream(d Datastream) error {
	group := cmp.Or(d.ControlGroup, Managed)
	f.open("datastream", "ID", d.ID, "STATE", string(cmp.Or(d.State, Active)),
		"CONTROL_GROUP", string(group), "VERSIONABLE", strconv.FormatBool(d.Versionable))
	for i, v := range d.Versions {
		size := ""
		if v.Size > 0 {
			size = strconv.FormatInt(v.Size, 10)
		}
		f.open("datastreamVersion", "ID", d.versionID(i), "LABEL", v.Label, "CREATED", optionalTime(v.Created),
			"MIMETYPE", cmp.Or(v.MIMEType, defaultMIMEType(group)), "FORMAT_URI", v.FormatURI,
			"ALT_IDS", strings.Join(v.AltIDs, " "), "SIZE", size)
		if v.Checksum.Type != "" {
			f.tag("contentDigest", "/>", "TYPE", v.Checksum.Type, "DIGEST", strings.ToLower(v.Checksum.Value))
		}
		if err := f.content(group, &v); err != nil {
			return err
		}
		f.close("datastreamVersion")
	}
	f.close("datastream")
	return nil
}

func (f foxmlWriter) content(group ControlGroup, v *Version) error {
	switch {
	case v.Content == nil:
		kind := "URL"
		if group == Managed && !strings.Contains(v.Location, "/") {
			kind = "INTERNAL_ID"
		}
		f.tag("contentLocation", "/>", "TYPE", kind, "REF", v.Location)
	case group == Inline:
		root, err := rootElement(v.Content)
		if err != nil {
			return err
		}
		f.open("xmlContent")
		f.raw(string(root))
		f.close("xmlContent")
	default:
		src, err := v.Content.open(Checksum{})
		if err != nil {
			return err
		}
		defer src.Close()
		f.open("binaryContent")
		encoder := base64.NewEncoder(base64.StdEncoding, f)
		if _, err := io.Copy(encoder, src); err != nil {
			return err
		}
		encoder.Close()
		f.close("binaryContent")
	}
	return nil
}

func (d *Datastream) versionID(i int) string {
	return cmp.Or(d.Versions[i].ID, d.ID+"."+strconv.Itoa(i))
}

func optionalTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return FormatTime(t)
}

func escape(s string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(s)) // a Builder does not fail
	return b.String()
}

func (o *Object) valid() error {
	if err := ValidPID(o.PID); o.PID != "" && err != nil {
		return err
	}
	err := cmp.Or(validLabel(o.Label), validOwner(o.OwnerID), o.State.valid())
	for name, value := range o.Properties {
		err = cmp.Or(err, validText("property name", name), validText("property "+name, value))
	}
	ids := map[string]bool{}
	for _, d := range o.Datastreams {
		err = cmp.Or(err, ValidDatastreamID(d.ID), within(d.ID, d.valid(ids)))
	}
	return err
}

// valid checks a datastream and adds its IDs to taken: in FOXML, datastreams and versions share one set.
func (d *Datastream) valid(taken map[string]bool) error {
	if len(d.Versions) == 0 {
		return invalid("there is no version")
	}
	ids := []string{d.ID}
	group := cmp.Or(d.ControlGroup, Managed)
	for i, v := range d.Versions {
		if err := v.validFor(group); err != nil {
			return err
		}
		if group == Inline && v.Content == nil {
			return invalid("inline XML in FOXML needs content")
		}
		ids = append(ids, d.versionID(i))
	}
	for _, id := range ids {
		if taken[id] || !isName(id) {
			return invalid("the ID %q is used twice in the object, or is not an XML name", id)
		}
		taken[id] = true
	}
	return d.State.valid()
}
