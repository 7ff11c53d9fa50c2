package trident

import (
	"cmp"
	"strconv"
	"time"

	"hatband/adapter/model"
	"hatband/adapter/profile"
	"hatband/internal/format/xmlout"
)

// mets writes the item as valid METS. Its IDs are positions, since a PID is no xs:ID.
func (d description) mets() []byte {
	o, components := d.o, d.o.Ordered()
	var w xmlout.Writer
	// The prefix keeps a record without a namespace out of that of METS.
	w.Open("mets:mets", xmlout.Given("xmlns:mets", "http://www.loc.gov/METS/", "xmlns:xlink", "http://www.w3.org/1999/xlink",
		"OBJID", o.ID, "LABEL", o.Title, "TYPE", typeOf(o))...)
	w.Empty("mets:metsHdr", "CREATEDATE", o.Created.Format(time.RFC3339), "LASTMODDATE", o.Version.Date.Format(time.RFC3339), "RECORDSTATUS", statusOf(o))
	if d.native == profile.DC || d.native == profile.MODS {
		writeSection(&w, "mets:dmdSec", "dmr", d.Data, "MDTYPE", d.native)
	} else {
		writeSection(&w, "mets:dmdSec", "dmr", d.Data, "MDTYPE", "OTHER", "OTHERMDTYPE", d.native)
	}
	for i := range components {
		if record := administrative(&components[i]); record != nil {
			w.Open("mets:amdSec")
			writeSection(&w, "mets:techMD", numbered("amr", i), record, "MDTYPE", "OTHER", "OTHERMDTYPE", "AMR")
			w.Close()
		}
	}
	d.writeFiles(&w, components)
	d.writeStructure(&w, components)
	w.Close()
	return w.Bytes()
}

func numbered(prefix string, index int) string { return prefix + "-" + strconv.Itoa(index+1) }

func writeSection(w *xmlout.Writer, element, id string, record []byte, attributes ...string) {
	w.Open(element, "ID", id)
	w.Open("mets:mdWrap", attributes...)
	w.Open("mets:xmlData")
	w.Raw(record)
	w.Close()
	w.Close()
	w.Close()
}

func (d description) writeFiles(w *xmlout.Writer, components []model.Component) {
	if len(components) == 0 {
		return
	}
	w.Open("mets:fileSec")
	for _, group := range d.o.AllGroups() {
		w.Open("mets:fileGrp", "USE", group.ID)
		for i := range components {
			k := &components[i]
			if k.Category != group.ID {
				continue
			}
			attributes := xmlout.Given("ID", numbered("file", i), "OWNERID", k.ID, "USE", k.Category, "MIMETYPE", k.MIMEType, "SIZE", sizeOf(k))
			if file := k.File(); file != nil && file.Checksum.Algorithm == "SHA-256" {
				attributes = append(attributes, "CHECKSUMTYPE", file.Checksum.Algorithm, "CHECKSUM", file.Checksum.Value)
			}
			if administrative(k) != nil {
				attributes = append(attributes, "ADMID", numbered("amr", i))
			}
			w.Open("mets:file", attributes...)
			w.Empty("mets:FLocat", "LOCTYPE", "URL", "xlink:href", d.itemLink(d.o, "components", k.ID, "content"))
			w.Close()
		}
		w.Close()
	}
	w.Close()
}

// writeStructure gives the components of one order one page, and each member a pointer.
func (d description) writeStructure(w *xmlout.Writer, components []model.Component) {
	w.Open("mets:structMap")
	w.Open("mets:div", xmlout.Given("TYPE", typeOf(d.o), "LABEL", d.o.Title, "DMDID", "dmr")...)
	for i := 0; i < len(components); {
		first := components[i]
		w.Open("mets:div", "TYPE", "Page", "LABEL", cmp.Or(first.Title, first.FileName, strconv.Itoa(first.Order)), "ORDER", strconv.Itoa(first.Order))
		for ; i < len(components) && components[i].Order == first.Order; i++ {
			w.Empty("mets:fptr", "FILEID", numbered("file", i))
		}
		w.Close()
	}
	for i, member := range d.o.Members {
		w.Open("mets:div", "TYPE", "Member", "ORDER", strconv.Itoa(i+1))
		w.Empty("mets:mptr", "LOCTYPE", "URL", "xlink:href", d.link("items", member.ID))
		w.Close()
	}
	w.Close()
	w.Close()
}
