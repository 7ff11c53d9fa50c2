package mapping

import (
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// HydraRights reads a datastream in the form of Hydra's rightsMetadata. Where
// names it in the reasons, as in "its rightsMetadata".
func HydraRights(where string, doc []byte) Restrictions {
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		return Always(where + " cannot be read")
	}
	var rs Restrictions
	access := root.All(xmlin.Any, "access")
	if !slices.ContainsFunc(access, opensToPublic) || slices.ContainsFunc(access, singlesOutFile) {
		rs = Always(where + " gives the public no read access")
	}
	for e := range root.Descendants() {
		text := strings.TrimSpace(e.Text())
		switch {
		case text == "" || len(e.Children) > 0:
		case e.Local == "embargoReleaseDate", e.Local == "date" && within(e, "embargo"):
			rs = append(rs, embargo(text))
		case e.Local == "date" && within(e, "lease"):
			rs = append(rs, lease(text))
		}
	}
	return rs
}

// Embargo reads an embargoMetadata datastream, which holds until its releaseDate
// unless its status says that it was lifted.
func Embargo(doc []byte) Restrictions {
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		return Always("its embargoMetadata cannot be read")
	}
	status := strings.TrimSpace(root.Child(xmlin.Any, "status").Text())
	end := strings.TrimSpace(root.Child(xmlin.Any, "releaseDate").Text())
	if status == "released" || status == "" && end == "" {
		return nil
	}
	return Restrictions{embargo(end)}
}

// opensToPublic knows Hydra's group and Stanford's world element, on which a
// rule such as no-download is a limit.
func opensToPublic(access *xmlin.Element) bool {
	if kind := access.Attr("", "type"); kind != "read" && kind != "edit" {
		return false
	}
	for _, machine := range access.All(xmlin.Any, "machine") {
		for _, who := range machine.Children {
			if who.Local == "group" && strings.TrimSpace(who.Text()) == "public" || who.Local == "world" && who.Attr("", "rule") == "" {
				return true
			}
		}
	}
	return false
}

// singlesOutFile reports rights for one file, which we cannot match with a datastream.
func singlesOutFile(access *xmlin.Element) bool { return access.Child(xmlin.Any, "file") != nil }

func within(e *xmlin.Element, ancestor string) bool {
	for ; e != nil; e = e.Parent {
		if e.Local == ancestor {
			return true
		}
	}
	return false
}
