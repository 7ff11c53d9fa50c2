package escidoc

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/account"
	"hatband/internal/format/xmlin"
)

// readGrant reads the role, the object and the remark of a new grant. It is
// strict, because a grant whose assigned-on went unnoticed would hold everywhere.
func readGrant(root *xmlin.Element) (g account.Grant, err error) {
	if !root.Is(xmlin.Any, "grant") {
		return g, model.Errorf(wire.ErrSchema, "the root element is <%s>, not <grant>", root.Local)
	}
	properties := root.Child(xmlin.Any, "properties")
	if properties == nil || len(root.Children) > 1 {
		return g, model.Errorf(wire.ErrSchema, "a grant holds one element, <properties>")
	}
	if err := admitChildren(properties, "role", "assigned-on", "grant-remark",
		"granted-to", "creation-date", "created-by", "revocation-date", "revoked-by", "revocation-remark"); err != nil {
		return g, err
	}
	role := properties.Child(xmlin.Any, "role")
	if role == nil {
		return g, model.Errorf(wire.ErrSchema, "the grant lacks the element <role>")
	}
	id, _, err := readAALink(role)
	if err != nil {
		return g, err
	}
	if g.Role, err = access.ParseRole(id); err != nil {
		return g, err
	}
	if object := properties.Child(xmlin.Any, "assigned-on"); object != nil {
		g.Object, g.ObjectHref, err = readAALink(object)
	}
	g.Remark = strings.TrimSpace(properties.Child(xmlin.Any, "grant-remark").Text())
	return g, err
}

func readRevocation(root *xmlin.Element) (seen time.Time, remark string, err error) {
	if !root.Is(xmlin.Any, "param") {
		return seen, "", model.Errorf(wire.ErrSchema, "the root element is <%s>, not <param>", root.Local)
	}
	seen, _ = wire.ParseTime(root.Attr("", "last-modification-date"))
	// The Java client has one param for all tasks, with a comment.
	remark = cmp.Or(root.Child(xmlin.Any, "revocation-remark").Text(), root.Child(xmlin.Any, "comment").Text())
	return seen, strings.TrimSpace(remark), cmp.Or(needSeen(seen), admitChildren(root, "revocation-remark", "comment"))
}

// admitChildren refuses any element below parent but one child of each name.
func admitChildren(parent *xmlin.Element, names ...string) error {
	for e := range parent.Descendants() {
		if !slices.Contains(names, e.Local) || parent.Child(xmlin.Any, e.Local) != e {
			return model.Errorf(wire.ErrSchema, "line %d: <%s> is not expected here in <%s>", e.Line, e.Local, e.Parent.Local)
		}
	}
	return nil
}

var grantableHref = regexp.MustCompile(`/ir/(context|container|item|item/[\w.:~%-]+/components/component)/[\w.:~%-]+$`)

// readAALink returns the id that an element points to, and its path if that is
// one of an object that roles are granted on.
func readAALink(e *xmlin.Element) (id, path string, err error) {
	href := strings.TrimRight(strings.TrimSpace(e.Attr(aaNamespaces["xlink"], "href")), "/")
	id, err = url.PathUnescape(href[strings.LastIndexByte(href, '/')+1:])
	id = cmp.Or(id, strings.TrimSpace(e.Attr("", "objid")))
	if err != nil || id == "" {
		return "", "", model.Errorf(wire.ErrMissingAttribute, "line %d: <%s> needs an xlink:href or an objid", e.Line, e.Local)
	}
	return id, grantableHref.FindString(href), nil
}
