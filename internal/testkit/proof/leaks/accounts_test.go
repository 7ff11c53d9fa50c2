package leaks

import (
	"strings"

	"hatband/internal/testkit/hatbandtest"
)

const (
	anAccount = "/aa/user-account/{name}"
	aGroup    = "/aa/user-group/{name}"
)

func init() {
	names["user-group/name"], names["role/name"] = "keepers", "escidoc:role-depositor"
	names["attributes/id"], names["preference/id"], names["unsecured-actions/id"] = "note", "note", "CONTEXT"

	grants := map[string]string{
		"retrieve": "GET ", "update": "PUT ", "delete": "DELETE ", "activate": "POST /activate", "deactivate": "POST /deactivate",
		"retrieveResources": "GET /resources", "retrieveCurrentGrants": "GET /resources/current-grants",
		"createGrant": "PUT /resources/grants/grant", "retrieveGrant": "GET /resources/grants/grant/{id}",
		"revokeGrant": "POST /resources/grants/grant/{id}/revoke-grant", "revokeGrants": "POST /resources/grants/revoke-grants",
	}
	const attributes, preferences = " /resources/attributes", " /resources/preferences"
	addTwins("UserAccountHandlerService", anAccount, grants, map[string]string{
		"updatePassword":     "POST /update-password",
		"retrieveAttributes": "GET" + attributes, "retrieveNamedAttributes": "GET" + attributes + "/{id}",
		"createAttribute": "PUT" + attributes + "/attribute", "retrieveAttribute": "GET" + attributes + "/attribute/{id}",
		"updateAttribute": "PUT" + attributes + "/attribute/{id}", "deleteAttribute": "DELETE" + attributes + "/attribute/{id}",
		"retrievePreferences": "GET" + preferences, "updatePreferences": "PUT" + preferences,
		"createPreference": "PUT" + preferences + "/preference", "retrievePreference": "GET" + preferences + "/preference/{id}",
		"updatePreference": "PUT" + preferences + "/preference/{id}", "deletePreference": "DELETE" + preferences + "/preference/{id}",
	})
	addTwins("UserAccountHandlerService", "/aa/", map[string]string{
		"create": "PUT user-account", "retrieveUserAccounts": "GET user-accounts", "retrieveGrants": "GET grants",
		"retrieveCurrentUser": "GET user-account/current", "retrievePermissionFilterQuery": "GET user-account/retrievePermissionFilterQuery",
	})
	addTwins("UserGroupHandlerService", aGroup, grants, map[string]string{"addSelectors": "POST /selectors/add", "removeSelectors": "POST /selectors/remove"})
	addTwins("UserGroupHandlerService", "/aa/", map[string]string{"create": "PUT user-group", "retrieveUserGroups": "GET user-groups"})
	addTwins("RoleHandlerService", "/aa/role", map[string]string{
		"create": "PUT ", "retrieve": "GET /{name}", "update": "PUT /{name}", "delete": "DELETE /{name}", "retrieveRoles": "GET s",
	})
	addTwins("PolicyDecisionPointService", "/", map[string]string{"evaluate": "PUT aa/pdp", "touch": "GET unoffered"})
}

func addTwins(service, path string, tables ...map[string]string) {
	for _, operations := range tables {
		for name, twin := range operations {
			twins[service+" "+name] = strings.Replace(twin, " ", " "+path, 1)
		}
	}
}

// plantAttributes gives the owner one, and a preference, and their group a grant.
func (s *site) plantAttributes() {
	const owner = "/aa/user-account/ada/resources"
	s.attribute = s.Admin.Put(owner+"/attributes/attribute", hatbandtest.Attribute("note", s.secret("attribute", "value"))).OK().ID()
	s.Admin.Put(owner+"/preferences/preference", hatbandtest.Preference("note", s.secret("preference", "value"))).OK()
	s.groupGrant = s.Admin.Put("/aa/user-group/keepers/resources/grants/grant", s.grantDocument(s.secret("group", "remark"))).OK().ID()
}

// accountDocuments are the bodies of the routes below /aa, but for those of one grant.
func accountDocuments() table {
	param := func(children string) string { return hatbandtest.Param(someDate, children) }
	return table{
		{`^PUT /aa/user-account(/\{name\})?$`, dated(hatbandtest.Account("changed", "Changed"))},
		{`^PUT /aa/user-group(/\{name\})?$`, dated(hatbandtest.Group("changed", "Changed"))},
		{`^PUT /aa/.*/attribute`, dated(hatbandtest.Attribute("note", "changed"))},
		{`^PUT /aa/.*/preferences/`, dated(hatbandtest.Preference("note", "changed"))},
		{`^PUT /aa/.*/preferences$`, dated(`<preferences xmlns="http://www.escidoc.de/schemas/preferences/0.1"/>`)},
		{`^POST /aa/.*(activate|password)$`, param("<password>changed</password>")},
		{`/selectors/add$`, param(hatbandtest.Selector("internal", "user-account", "OWNER"))},
		{`/selectors/remove$`, param("<id>escidoc:none</id>")},
		{`/revoke-grants$`, param(`<filter name="/id"><id>escidoc:none</id></filter>`)},
		{`^PUT /aa/pdp$`, hatbandtest.Requests(hatbandtest.Request("OWNER", "retrieve-item", "PENDING"))},
		{`^PUT /aa/(role|unsecured)`, "<role/>"},
	}
}
