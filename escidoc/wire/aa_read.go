package wire

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/account"
	"hatband/internal/format/xmlin"
)

// Like the other shapes, these admit the read-only elements, so that a retrieved document can be sent back.
var (
	provenanceShapes = []shape{
		leaf("prop:creation-date", dateTime).maybe(), resource("srel:created-by").maybe(), resource("srel:modified-by").maybe(),
	}
	accountShape = resource("user-account:user-account",
		group("user-account:properties", slices.Concat(provenanceShapes, []shape{
			leaf("prop:name", anyText), leaf("prop:login-name", anyText), leaf("prop:active", boolean).maybe(),
		})...),
		group("user-account:resources").ignoringOthers().maybe())

	selectorType   = oneOf(account.Internal, account.ByAttribute)
	userGroupShape = resource("user-group:user-group",
		group("user-group:properties", slices.Concat(provenanceShapes, []shape{
			leaf("prop:email", anyText).maybe(), leaf("prop:name", anyText), leaf("prop:label", anyText),
			leaf("prop:description", anyText).maybe(), leaf("prop:type", anyText).maybe(), leaf("prop:active", boolean).maybe(),
		})...),
		group("user-group:selectors").ignoringOthers().maybe(), group("user-group:resources").ignoringOthers().maybe())

	anyName            = attribute{name: "name", required: true}
	userAttributeShape = resource("attributes:attribute").holdingText().with(anyName, attribute{name: "internal", datatype: boolean})
	preferenceShape    = resource("preferences:preference").holdingText().with(anyName)
	preferencesShape   = resource("preferences:preferences", preferenceShape.many()).with(attribute{name: "user-objid"})
)

// checkResource also refuses a root that is named in the style of SOAP where links are those of REST.
func (aa AA) checkResource(root *xmlin.Element, s shape) error {
	if _, named := root.LookupAttr("", "objid"); named && aa.d.Exact && aa.d.Links == XLinks {
		return invalid(root, "may not have the attribute objid")
	}
	return aa.d.checkRoot(root, s)
}

// ReadAccount reads the name and the login name, and the date that the sender has seen.
func (aa AA) ReadAccount(root *xmlin.Element) (d account.Draft, seen time.Time, _ error) {
	if err := aa.checkResource(root, accountShape); err != nil {
		return d, seen, err
	}
	r, properties := reader{Dialect: aa.d}, aa.d.child(root, "user-account:properties")
	d.Name, d.Login = r.filled(properties, "prop:name"), r.filled(properties, "prop:login-name")
	return d, seenIn(root), r.err
}

// ReadGroup reads a group's properties, and the date that the sender has seen. Selectors have tasks of their own.
func (aa AA) ReadGroup(root *xmlin.Element) (d account.GroupDraft, seen time.Time, _ error) {
	if err := aa.checkResource(root, userGroupShape); err != nil {
		return d, seen, err
	}
	r, properties := reader{Dialect: aa.d}, aa.d.child(root, "user-group:properties")
	d.Title, d.Label = r.filled(properties, "prop:name"), r.filled(properties, "prop:label")
	d.Description, d.Email, d.Type = r.text(properties, "prop:description"), r.text(properties, "prop:email"), r.text(properties, "prop:type")
	return d, seenIn(root), r.err
}

func (r *reader) filled(parent *xmlin.Element, name string) string {
	text := r.text(parent, name)
	if text == "" {
		r.fail(ErrCorrupted, r.child(parent, name), "is empty")
	}
	return text
}

// ReadAttribute reads one, to which it gives a new id, and the date that the sender has seen.
func (aa AA) ReadAttribute(root *xmlin.Element) (account.Attribute, time.Time, error) {
	return account.NewAttribute(attr(root, "name"), root.Text()), seenIn(root), aa.d.checkRoot(root, userAttributeShape)
}

// ReadPreference reads one, and the date that the sender has seen.
func (aa AA) ReadPreference(root *xmlin.Element) (account.Preference, time.Time, error) {
	return preferenceIn(root), seenIn(root), aa.d.checkRoot(root, preferenceShape)
}

// ReadPreferences reads a list, and the date that the sender has seen.
func (aa AA) ReadPreferences(root *xmlin.Element) (all []account.Preference, seen time.Time, _ error) {
	for _, e := range root.Children {
		all = append(all, preferenceIn(e))
	}
	return all, seenIn(root), aa.d.checkRoot(root, preferencesShape)
}

func preferenceIn(e *xmlin.Element) account.Preference {
	return account.Preference{Name: attr(e, "name"), Value: e.Text()}
}

// ReadSwitch reads the param of an activation or a deactivation, which is the date that the sender has seen.
func (aa AA) ReadSwitch(root *xmlin.Element) (time.Time, error) { return aa.dated(root) }

// dated checks a param that must have a date.
func (aa AA) dated(root *xmlin.Element, children ...shape) (time.Time, error) {
	aa.d.Exact = true
	if err := aa.d.checkParam(root, children...); err != nil {
		return time.Time{}, err
	}
	return seenIn(root), NeedDate(seenIn(root))
}

// NeedDate is eSciDoc's refusal of a change to an account or a group that has seen no date.
func NeedDate(seen time.Time) error {
	if seen.IsZero() {
		return model.Errorf(ErrCorrupted, "the root element lacks the attribute %s: send the one that was retrieved", modifiedAttribute)
	}
	return nil
}

// ReadPassword reads a new one, with its blanks, and the date that the sender has seen.
func (aa AA) ReadPassword(root *xmlin.Element) (string, time.Time, error) {
	seen, err := aa.dated(root, leaf("password", anyText).maybe())
	password := aa.d.child(root, "password").Text()
	if err == nil && password == "" {
		err = errorAt(ErrMissingParameter, root, "has no <password>, or an empty one")
	}
	return password, seen, err
}

// ReadNewSelectors reads those to be added, and the date that the sender has seen.
func (aa AA) ReadNewSelectors(root *xmlin.Element) (selectors []account.Selector, seen time.Time, err error) {
	seen, err = aa.dated(root, resource("selector").holdingText().with(anyName, attribute{"type", true, selectorType}).some())
	r := reader{Dialect: aa.d, err: err}
	for _, e := range root.All(xmlin.Any, "selector") {
		s := account.Selector{Type: attr(e, "type"), Name: attr(e, "name"), Value: textOf(e)}
		switch {
		case s.Name == "" || s.Value == "":
			r.fail(ErrCorrupted, e, "needs a name and a value")
		case s.Type == account.Internal && s.Name != account.SelectsAccount && s.Name != account.SelectsGroup:
			r.fail(ErrCorrupted, e, "is internal, and so must be named %s or %s", account.SelectsAccount, account.SelectsGroup)
		}
		selectors = append(selectors, s)
	}
	return selectors, seen, r.err
}

// ReadSelectorIDs reads those to be removed, and the date that the sender has seen.
func (aa AA) ReadSelectorIDs(root *xmlin.Element) ([]string, time.Time, error) {
	seen, err := aa.dated(root, leaf("id", anyText).many())
	return idsIn(root), seen, err
}

func idsIn(e *xmlin.Element) (ids []string) {
	for _, id := range e.All(xmlin.Any, "id") {
		ids = append(ids, textOf(id))
	}
	return ids
}

// A Revocation is the param that ends one grant, or several.
type Revocation struct {
	Seen   time.Time
	Remark string
	// IDs is nil if no filter chooses among the grants.
	IDs []string
}

// ReadRevocation reads one. It refuses ids that it cannot place, since to pass over them would end every grant.
func (aa AA) ReadRevocation(root *xmlin.Element) (Revocation, error) {
	if !root.Is(xmlin.Any, "param") {
		return Revocation{}, invalid(root, "is the wrong root: expected <param>")
	}
	// The Java client has one param for all tasks, with a comment.
	r := Revocation{Seen: seenIn(root), Remark: cmp.Or(aa.d.text(root, "revocation-remark"), aa.d.text(root, "comment"))}
	for _, e := range root.Children {
		switch name := attr(e, "name"); {
		case e.Local == "id", e.Local != "filter" && len(e.Children) > 0:
			return r, invalid(e, "is not expected here in <param>: the ids of grants belong in a <filter>")
		case e.Local != "filter":
		case name == "http://purl.org/dc/elements/1.1/identifier", name == "/id":
			if r.IDs == nil {
				r.IDs = []string{}
			}
			r.IDs = append(r.IDs, idsIn(e)...)
			if id := strings.TrimSpace(e.OwnText()); id != "" {
				r.IDs = append(r.IDs, id)
			}
		case name != "" || textOf(e) != "":
			return r, errorAt(ErrCorrupted, e, "must be named /id, and hold the ids of grants")
		}
	}
	return r, nil
}

// ReadGrant reads the role, the object and the remark of a new grant, and the object's link as it was
// sent. It is strict, because a grant whose assigned-on went unnoticed could hold everywhere.
func (aa AA) ReadGrant(root *xmlin.Element) (g account.Grant, link string, err error) {
	if !root.Is(xmlin.Any, "grant") {
		return g, "", invalid(root, "is the wrong root: expected <grant>")
	}
	properties := root.Child(xmlin.Any, "properties")
	if properties == nil || len(root.Children) > 1 {
		return g, "", invalid(root, "must hold one element, <properties>")
	}
	known := []string{"role", "assigned-on", "grant-remark", "granted-to", "creation-date", "created-by", "revocation-date", "revoked-by", "revocation-remark"}
	for e := range properties.Descendants() {
		if !slices.Contains(known, e.Local) || properties.Child(xmlin.Any, e.Local) != e {
			return g, "", invalid(e, "is not expected here in <%s>", e.Parent.Local)
		}
	}
	if g.Role, err = aa.roleIn(properties); err != nil {
		return g, "", err
	}
	if object := properties.Child(xmlin.Any, "assigned-on"); object != nil {
		g.Object, link, err = aa.target(object)
	}
	if g.Remark = properties.Child(xmlin.Any, "grant-remark").Text(); !aa.d.Exact {
		g.Remark = strings.TrimSpace(g.Remark)
	}
	return g, link, err
}

func (aa AA) roleIn(properties *xmlin.Element) (access.Role, error) {
	role := properties.Child(xmlin.Any, "role")
	if role == nil {
		return "", invalid(properties, "lacks <role>")
	}
	id, link, err := aa.target(role)
	if err != nil {
		return "", err
	} else if aa.d.Exact && link != "" && !roleLink.MatchString(link) {
		return "", errorAt(model.ErrRoleNotFound, role, "links to %.200q, which is not of the form %s/ID", link, RolesPath)
	}
	return access.ParseRole(id)
}

var roleLink = regexp.MustCompile(RolesPath + `/[^/]+$`)

// target returns the id that an element points to, and its link if it has one.
func (aa AA) target(e *xmlin.Element) (id, link string, err error) {
	link = strings.TrimRight(href(e), "/")
	id, err = url.PathUnescape(link[strings.LastIndexByte(link, '/')+1:])
	if id = cmp.Or(id, attr(e, "objid")); err == nil && id != "" {
		return id, link, nil
	}
	code := ErrMissingAttribute
	if aa.d.Exact {
		code = ErrSchema
	}
	return "", "", errorAt(code, e, "needs an xlink:href or an objid")
}
