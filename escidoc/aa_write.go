package escidoc

import (
	"cmp"
	"net/url"
	"strconv"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/account"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/edge"
)

var aaNamespaces = map[string]string{
	"user-account": "http://www.escidoc.de/schemas/useraccount/0.7",
	"grants":       "http://www.escidoc.de/schemas/grants/0.5",
	"prop":         "http://escidoc.de/core/01/properties/",
	"srel":         "http://escidoc.de/core/01/structural-relations/",
	"xlink":        "http://www.w3.org/1999/xlink",
}

// aaWriter writes one document about an account.
type aaWriter struct {
	xmlout.Writer
	of         account.Account
	base       string
	objectHref func(account.Grant) string
	started    bool
}

func (w *aaWriter) account() {
	w.resource("user-account:user-account", w.of.Name, "", w.of.Modified)
	w.Open("user-account:properties")
	w.Leaf("prop:creation-date", wire.FormatTime(w.of.Created))
	w.Leaf("prop:name", w.of.Name)
	w.Leaf("prop:login-name", w.of.Login)
	w.Leaf("prop:active", strconv.FormatBool(w.of.Active))
	w.Close()
	w.resources()
	w.Close()
}

func (w *aaWriter) resources() {
	w.resource("user-account:resources", "Resources", "/resources", w.of.Modified)
	w.Empty("user-account:current-grants", w.link("Current grants", hrefBelow(accountsPath, w.of.ID)+currentGrantsPath)...)
	w.Close()
}

func (w *aaWriter) currentGrants() {
	w.resource("grants:current-grants", "Current grants", currentGrantsPath, w.of.Modified)
	for _, g := range w.of.Grants {
		w.grant(g)
	}
	w.Close()
}

func (w *aaWriter) grant(g account.Grant) {
	w.resource("grants:grant", account.FormatGrant(g.Grant), hrefBelow(grantsPath+"/", g.ID), g.Modified())
	w.Open("grants:properties")
	w.Empty("srel:granted-to", append(w.link(w.of.Name, hrefBelow(accountsPath, w.of.ID)), "resource", "user-account")...)
	w.event("prop:creation-date", g.Created, "srel:created-by", g.Creator)
	if !g.Revoked.IsZero() {
		w.event("prop:revocation-date", g.Revoked, "srel:revoked-by", g.Revoker)
	}
	if g.Remark != "" {
		w.Leaf("prop:grant-remark", g.Remark)
	}
	if g.RevocationRemark != "" {
		w.Leaf("prop:revocation-remark", g.RevocationRemark)
	}
	w.Empty("srel:role", w.link(string(g.Role), hrefBelow(rolesPath, g.Role.ID()))...)
	if g.Object != "" {
		w.Empty("srel:assigned-on", w.link(g.Object, w.objectHref(g))...)
	}
	w.Close()
	w.Close()
}

// resource opens an element whose path goes on from the account's.
func (w *aaWriter) resource(name, title, path string, modified time.Time) {
	attrs := w.link(title, hrefBelow(accountsPath, w.of.ID)+path)
	// A listed grant has its date too, since revoking it needs that.
	if !w.started || name == "grants:grant" {
		attrs = append(attrs, "last-modification-date", wire.FormatTime(modified))
	}
	if !w.started {
		own, _, _ := strings.Cut(name, ":")
		for _, prefix := range []string{own, "prop", "srel", "xlink"} {
			attrs = append(attrs, "xmlns:"+prefix, aaNamespaces[prefix])
		}
		attrs, w.started = append(attrs, "xml:base", w.base), true
	}
	w.Open(name, attrs...)
}

func (w *aaWriter) event(dateName string, date time.Time, agentName string, agent model.Link) {
	w.Leaf(dateName, wire.FormatTime(date))
	w.Empty(agentName, w.link(cmp.Or(agent.Title, agent.ID), hrefBelow(accountsPath, agent.ID))...)
}

func (w *aaWriter) link(title, href string) []string {
	return []string{"xlink:type", "simple", "xlink:title", title, "xlink:href", edge.Prefix(w.base) + href}
}

func hrefBelow(path, id string) string { return path + url.PathEscape(id) }
