package wire

import (
	"cmp"
	"maps"
	"net/url"
	"strconv"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/account"
)

// The namespaces of what can be listed below /aa.
const (
	AccountSpace = schemas + "useraccount/0.7"
	GroupSpace   = schemas + "usergroup/0.6"
	GrantSpace   = schemas + "grants/0.5"
	RoleSpace    = schemas + "role/0.5"
)

var aaVocabulary = func() *Vocabulary {
	namespaces := map[string]string{
		"user-account":  AccountSpace,
		"user-group":    GroupSpace,
		"grants":        GrantSpace,
		"role":          RoleSpace,
		"attributes":    schemas + "attributes/0.1",
		"preferences":   schemas + "preferences/0.1",
		"requests":      schemas + "pdp/0.3/requests",
		"results":       schemas + "pdp/0.3/results",
		"xacml-policy":  "urn:oasis:names:tc:xacml:1.0:policy",
		"xacml-context": "urn:oasis:names:tc:xacml:1.0:context",
	}
	maps.Copy(namespaces, Current.namespaces)
	return &Vocabulary{Name: Current.Name, namespaces: namespaces}
}()

// AA is the dialect for the documents about accounts, groups, grants and roles.
type AA struct{ d Dialect }

// AA returns the one that has d's links.
func (d Dialect) AA() AA {
	d.Vocabulary = aaVocabulary
	return AA{d}
}

// Where accounts, groups and roles are created, and found below by their ids.
const (
	AccountsPath = "/aa/user-account"
	GroupsPath   = "/aa/user-group"
	RolesPath    = "/aa/role"
)

// The paths below an account or a group.
const (
	CurrentGrantsPath = "/resources/current-grants"
	GrantsPath        = "/resources/grants/grant"
	AttributesPath    = "/resources/attributes"
	PreferencesPath   = "/resources/preferences"
)

func below(path, id string) string { return path + "/" + url.PathEscape(id) }

func holderPath(h account.Holder) string {
	return GrantedPath(model.Link{ID: h.ID, Kind: h.Kind()}, "")
}

// GrantedPath is that of what a role is granted on. A component's needs its item.
func GrantedPath(on model.Link, item string) string {
	switch on.Kind {
	case model.UserAccount:
		return below(AccountsPath, on.ID)
	case model.UserGroup:
		return below(GroupsPath, on.ID)
	case access.Component:
		return componentPath(below(KindPath(model.Item), item), on.ID)
	}
	return below(KindPath(on.Kind), on.ID)
}

func holderNoun(h account.Holder) string { return ObjectType(h.Kind()) }

// titled chooses between eSciDoc's title and the one that Hatband has released, which it had none for groups.
func (w *writer) titled(h account.Holder, exact, released string) string {
	if w.Exact || h.Group {
		return exact
	}
	return released
}

func (w *writer) provenance(created time.Time, creator, modifier model.Link) {
	w.date("prop:creation-date", created)
	w.account("srel:created-by", creator)
	w.account("srel:modified-by", modifier)
}

// Account writes one without its grants, attributes and preferences.
func (aa AA) Account(a account.Account) ([]byte, error) {
	return aa.d.write(a.Modified, func(w *writer) {
		w.open("user-account:user-account", w.identity(a.ID, a.Name, accountPath(a.ID))...)
		w.open("user-account:properties")
		w.provenance(a.Created, a.Creator, a.Modifier)
		w.leaf("prop:name", a.Name)
		w.leaf("prop:login-name", a.Login)
		w.leaf("prop:active", strconv.FormatBool(a.Active))
		w.close()
		if w.Links == XLinks {
			w.holderResources(a.Holder())
		}
		w.close()
	})
}

// Group writes one with its selectors.
func (aa AA) Group(g account.Group) ([]byte, error) {
	path := holderPath(g.Holder())
	return aa.d.write(g.Modified, func(w *writer) {
		w.open("user-group:user-group", w.identity(g.ID, g.Title, path)...)
		w.open("user-group:properties")
		w.provenance(g.Created, g.Creator, g.Modifier)
		w.optional("prop:email", g.Email)
		w.leaf("prop:name", g.Title)
		w.leaf("prop:label", g.Label)
		w.optional("prop:description", g.Description)
		w.optional("prop:type", g.Type)
		w.leaf("prop:active", strconv.FormatBool(!g.Disabled))
		w.close()
		w.open("user-group:selectors")
		for _, s := range g.AllSelectors() {
			id := s.ID(g.ID)
			w.leaf("user-group:selector", s.Value, append(w.identity(id, "Selector", below(path+"/selectors/selector", id)), "name", s.Name, "type", s.Type)...)
		}
		w.close()
		if w.Links == XLinks {
			w.holderResources(g.Holder())
		}
		w.close()
	})
}

// Resources writes the links to what lies below an account or a group. They are paths in SOAP too.
func (aa AA) Resources(h account.Holder) ([]byte, error) {
	aa.d.Links = XLinks
	return aa.d.write(h.Modified, func(w *writer) { w.holderResources(h) })
}

func (w *writer) holderResources(h account.Holder) {
	prefix, path := holderNoun(h)+":", holderPath(h)
	w.open(prefix+"resources", xlink(w.titled(h, "Virtual Resources", "Resources"), path+"/resources")...)
	w.empty(prefix+"current-grants", xlink(w.titled(h, "Current Grants", "Current grants"), path+CurrentGrantsPath)...)
	if !h.Group {
		w.empty(prefix+"preferences", xlink("Preferences", path+PreferencesPath)...)
		w.empty(prefix+"attributes", xlink("Attributes", path+AttributesPath)...)
	}
	w.close()
}

// CurrentGrants writes those among a holder's grants that hold. Each needs its ObjectHref, if it has an object.
func (aa AA) CurrentGrants(h account.Holder, grants []account.Grant) ([]byte, error) {
	// Where grants change the holder's date, clients may send this one back as the holder's.
	modified := h.Modified
	for _, g := range grants {
		if (h.Group || aa.d.Exact) && g.Modified().After(modified) {
			modified = g.Modified()
		}
	}
	return aa.d.write(modified, func(w *writer) {
		w.open("grants:current-grants", w.section(w.titled(h, "Grants of "+h.Label, "Current grants"), holderPath(h)+CurrentGrantsPath)...)
		for _, g := range grants {
			if g.Revoked.IsZero() { // It has its date, since revoking it needs that.
				w.grant(h, g, modifiedAttribute, FormatTime(g.Modified()))
			}
		}
		w.close()
	})
}

// Grant writes one. It needs its ObjectHref, if it has an object.
func (aa AA) Grant(h account.Holder, g account.Grant) ([]byte, error) {
	return aa.d.write(g.Modified(), func(w *writer) { w.grant(h, g) })
}

func (w *writer) grant(h account.Holder, g account.Grant, attrs ...string) {
	role, object := RoleName(g.Role), cmp.Or(g.ObjectTitle, g.Object)
	title, scoped := role, g.Object != "" && g.Object != access.Nowhere
	if scoped {
		title += " of " + object
	}
	w.open("grants:grant", append(w.identity(g.ID, w.titled(h, title, account.FormatGrant(g.Grant)), below(holderPath(h)+GrantsPath, g.ID)), attrs...)...)
	w.open("grants:properties")
	w.empty("srel:granted-to", append(w.identity(h.ID, h.Name, holderPath(h)), "resource", holderNoun(h))...)
	w.date("prop:creation-date", g.Created)
	w.account("srel:created-by", g.Creator)
	if !g.Revoked.IsZero() {
		w.date("prop:revocation-date", g.Revoked)
		w.account("srel:revoked-by", g.Revoker)
	}
	w.optional("prop:grant-remark", g.Remark)
	w.optional("prop:revocation-remark", g.RevocationRemark)
	w.empty("srel:role", w.identity(g.Role.ID(), w.titled(h, role, string(g.Role)), below(RolesPath, g.Role.ID()))...)
	if scoped {
		w.empty("srel:assigned-on", w.identity(g.Object, w.titled(h, object, g.Object), g.ObjectHref)...)
	}
	w.close()
	w.close()
}

// Attributes writes some of an account's.
func (aa AA) Attributes(a account.Account, attributes []account.Attribute) ([]byte, error) {
	return aa.d.write(a.Modified, func(w *writer) {
		w.open("attributes:attributes", append(w.section("User Attributes ("+a.ID+")", accountPath(a.ID)+AttributesPath), "user-objid", a.ID)...)
		for _, t := range attributes {
			w.userAttribute(a, t)
		}
		w.close()
	})
}

// Attribute writes one of an account's.
func (aa AA) Attribute(a account.Account, t account.Attribute) ([]byte, error) {
	return aa.d.write(a.Modified, func(w *writer) { w.userAttribute(a, t) })
}

// userAttribute calls each internal: eSciDoc's external ones came from a login.
func (w *writer) userAttribute(a account.Account, t account.Attribute) {
	path := below(accountPath(a.ID)+AttributesPath+"/attribute", t.ID)
	w.leaf("attributes:attribute", t.Value, append(w.identity(t.ID, t.ID, path), "name", t.Name, "internal", "true")...)
}

// Preferences writes all of an account's.
func (aa AA) Preferences(a account.Account) ([]byte, error) {
	return aa.d.write(a.Modified, func(w *writer) {
		w.open("preferences:preferences", append(w.section("User Preferences ("+a.ID+")", accountPath(a.ID)+PreferencesPath), "user-objid", a.ID)...)
		for _, p := range a.Preferences {
			w.leaf("preferences:preference", p.Value, "name", p.Name)
		}
		w.close()
	})
}

// Preference writes one of an account's.
func (aa AA) Preference(a account.Account, p account.Preference) ([]byte, error) {
	return aa.d.write(a.Modified, func(w *writer) { w.leaf("preferences:preference", p.Value, "name", p.Name) })
}
