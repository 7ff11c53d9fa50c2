package submission

import (
	"cmp"
	"strings"

	"hatband/fedora"
	"hatband/internal/format/xmlin"
)

const (
	nsFOXML  = "info:fedora/fedora-system:def/foxml#"
	nsMETS   = "http://www.loc.gov/METS/"
	nsAtom   = "http://www.w3.org/2005/Atom"
	nsThread = "http://purl.org/syndication/thread/1.0"
	nsModel  = "info:fedora/fedora-system:def/model#"
)

type format struct {
	space, root string
	// see notes what an element's start says, and returns how to treat the rest.
	see func(*rewriter, *xmlin.Element) (plan, error)
}

type plan struct {
	location       string // the attribute that holds one
	inline, binary bool
	text           func(string) error
}

var formats = map[string]format{
	string(fedora.FOXML11):   {nsFOXML, "digitalObject", seeFOXML},
	string(fedora.FOXML10):   {nsFOXML, "digitalObject", seeFOXML},
	"foxml1.0":               {nsFOXML, "digitalObject", seeFOXML},
	string(fedora.METS11):    {nsMETS, "mets", seeMETS},
	string(fedora.METS10):    {nsMETS, "mets", seeMETS},
	"metslikefedora1":        {nsMETS, "mets", seeMETS},
	string(fedora.Atom11):    {nsAtom, "feed", seeAtom},
	string(fedora.AtomZip11): {nsAtom, "feed", seeAtom},
}

func attr(e *xmlin.Element, name string) string { return strings.TrimSpace(e.Attr(xmlin.Any, name)) }

func (r *rewriter) datastream(id, group string) error {
	r.version = Version{Datastream: id, Group: group}
	return r.guard.Datastream(id)
}

func (r *rewriter) object(e *xmlin.Element, pid string) error {
	if e.Parent != nil {
		return invalid(e, "%s stands inside another", e.Local)
	}
	r.PID = pid
	return nil
}

func seeFOXML(r *rewriter, e *xmlin.Element) (p plan, err error) {
	if e.Space != nsFOXML {
		return p, nil
	}
	switch e.Local {
	case "digitalObject":
		err = r.object(e, attr(e, "PID"))
	case "property":
		if attr(e, "NAME") == nsModel+"label" {
			r.guard.Label(attr(e, "VALUE"))
		}
	case "datastream":
		err = r.datastream(attr(e, "ID"), e.Attr(xmlin.Any, "CONTROL_GROUP"))
	case "datastreamVersion":
		r.version.ChecksumType, r.version.Checksum = "", ""
		r.guard.Label(attr(e, "LABEL"))
	case "contentDigest":
		r.version.ChecksumType, r.version.Checksum = attr(e, "TYPE"), attr(e, "DIGEST")
	case "contentLocation":
		p.location = "REF"
	}
	p.inline, p.binary = e.Local == "xmlContent", e.Local == "binaryContent"
	return p, err
}

func seeMETS(r *rewriter, e *xmlin.Element) (p plan, err error) {
	if e.Space != nsMETS {
		return p, nil
	}
	switch e.Local {
	case "mets":
		r.guard.Label(attr(e, "LABEL"))
		err = r.object(e, attr(e, "OBJID"))
	case "fileGrp", "amdSec", "dmdSecFedora":
		err = r.datastream(attr(e, "ID"), "")
	case "dmdSec":
		err = cmp.Or(r.guard.Datastream(attr(e, "GROUPID")), r.datastream(attr(e, "ID"), ""))
	case "file":
		r.version = Version{r.version.Datastream, e.Attr(xmlin.Any, "OWNERID"), attr(e, "CHECKSUMTYPE"), attr(e, "CHECKSUM")}
		err = r.keepsGroup(e)
	case "mdWrap":
		r.guard.Label(attr(e, "LABEL"))
	case "FLocat":
		r.guard.Label(attr(e, "title"))
		p.location = "href"
	}
	p.inline, p.binary = e.Local == "xmlData", e.Local == "binData"
	return p, err
}

// keepsGroup refuses what only METS can say. Fedora would store all versions
// in one group, and so take a link for a place to copy from, or the reverse.
func (r *rewriter) keepsGroup(e *xmlin.Element) error {
	v := r.version
	if first, ok := r.groups[v.Datastream]; ok && first != v.Group {
		return invalid(e, "the versions of %s differ in their control group", v.Datastream)
	}
	r.groups[v.Datastream] = v.Group
	return nil
}

// In Atom a datastream is one entry, and each of its versions a reply to that.
type atomState struct {
	groups map[string]string // by the id of an entry
	entry  string
	given  map[string]bool // what the entry has stated
}

func seeAtom(r *rewriter, e *xmlin.Element) (p plan, err error) {
	a := &r.atom
	switch depth := depthOf(e); {
	case depth == 0:
		a.groups = make(map[string]string)
	case depth == 1 && e.Is(nsAtom, "id"):
		p.text = func(id string) error {
			r.PID = cmp.Or(r.PID, strings.TrimPrefix(strings.TrimSpace(id), "info:fedora/"))
			return nil
		}
	case depth == 1:
		r.version, a.entry, a.given = Version{}, "", make(map[string]bool)
	case depth == 2 && e.Parent.Is(nsAtom, "entry"):
		return seeEntry(r, e)
	}
	return p, nil
}

func seeEntry(r *rewriter, e *xmlin.Element) (p plan, err error) {
	a, what := &r.atom, e.Local
	if e.Is(nsAtom, "category") {
		what = attr(e, "scheme")
	} else if e.Space != nsAtom && e.Space != nsThread {
		return p, nil
	}
	switch what {
	case "id":
		p.text = func(id string) error { return r.entryID(e, strings.TrimSpace(id)) }
	case "in-reply-to":
		ref := e.Attr(xmlin.Any, "ref")
		if steps := strings.Split(ref, "/"); a.entry != "" && (len(steps) != 3 || steps[2] != r.version.Datastream) {
			return p, invalid(e, "a version of %s replies to another datastream", r.version.Datastream)
		}
		r.version.Group = a.groups[ref]
	case nsModel + "controlGroup":
		a.groups[a.entry] = e.Attr(xmlin.Any, "term")
	case nsModel + "digestType":
		r.version.ChecksumType = attr(e, "term")
	case nsModel + "digest":
		r.version.Checksum = attr(e, "term")
	case nsModel + "label":
		r.guard.Label(attr(e, "term"))
	case "content":
		p.location, p.inline = "src", true
	default:
		return p, nil
	}
	if a.given[what] || a.entry == "" && what != "id" {
		return p, invalid(e, "an entry must start with its id, and state %s only once", what)
	}
	a.given[what] = true
	return p, nil
}

func (r *rewriter) entryID(e *xmlin.Element, id string) error {
	steps := strings.Split(id, "/")
	if _, repeated := r.atom.groups[id]; repeated && len(steps) == 3 || len(steps) < 3 {
		return invalid(e, "the id %q is repeated, or names no datastream", id)
	}
	if err := fedora.ValidDatastreamID(steps[2]); err != nil {
		return invalid(e, "the id %q names no datastream", id)
	}
	r.atom.entry, r.atom.groups[id] = id, ""
	return r.datastream(steps[2], "")
}

func depthOf(e *xmlin.Element) (depth int) {
	for ; e.Parent != nil; e = e.Parent {
		depth++
	}
	return depth
}
