package escidoc

import (
	"regexp"
	"strings"

	"hatband/escidoc/wire"
)

// aaList matches the paths that take SRU's parameters.
var aaList = regexp.MustCompile(`^/aa/[a-z-]+s$`)

// aaSummary returns that of a route below /aa, or "".
func aaSummary(method, path string) string {
	for holders, noun := range map[string]string{wire.AccountsPath: "account", wire.GroupsPath: "group"} {
		if below, ok := strings.CutPrefix(path, holders); ok {
			return strings.ReplaceAll(holderSummaries[method+" "+below], "HOLDER", noun)
		}
	}
	return aaSummaries[method+" "+path]
}

var aaSummaries = map[string]string{
	"GET /aa/login":                    "Begin a login",
	"POST /aa/login":                   "Begin a login from a form",
	"GET /aa/login/login.html":         "Show the login form",
	"POST /aa/j_spring_security_check": "Log in with a name and a password",
	"GET /aa/logout":                   "Log out",
	"POST /aa/logout":                  "Log out from a form",

	"GET /aa/grants":                    "Search the grants with SRU",
	"PUT /aa/pdp":                       "Ask whether actions are permitted",
	"GET /aa/roles":                     "Search the roles with SRU",
	"GET /aa/role/{name}":               "Retrieve a role",
	"GET /aa/role/{name}/resources":     "List a role's virtual resources",
	"PUT /aa/role":                      "Say that no role can be created",
	"PUT /aa/role/{name}":               "Say that no role can be changed",
	"DELETE /aa/role/{name}":            "Say that no role can be deleted",
	"GET /aa/unsecured-actions/{id}":    "Say that there are no unsecured actions",
	"PUT /aa/unsecured-actions/{id}":    "Say that no action can be unsecured",
	"DELETE /aa/unsecured-actions/{id}": "Say that there are no unsecured actions to delete",
}

// holderSummaries has the paths from where accounts or groups are created. HOLDER stands for either.
var holderSummaries = map[string]string{
	"GET s":                              "Search the HOLDERs with SRU",
	"GET /retrievePermissionFilterQuery": "Say that there are no permission filters",
	"PUT ":                               "Create one HOLDER",
	"GET /{name}":                        "Retrieve the HOLDER",
	"PUT /{name}":                        "Update the HOLDER",
	"DELETE /{name}":                     "Delete the HOLDER",
	"POST /{name}/activate":              "Activate the HOLDER",
	"POST /{name}/deactivate":            "Deactivate the HOLDER",
	"POST /{name}/update-password":       "Change the account's password",
	"POST /{name}/selectors/add":         "Add selectors to the group",
	"POST /{name}/selectors/remove":      "Remove selectors from the group",

	"GET /{name}/resources":                                 "List the HOLDER's virtual resources",
	"GET /{name}/resources/current-grants":                  "List the HOLDER's grants",
	"GET /{name}/resources/grants":                          "List the HOLDER's grants",
	"PUT /{name}/resources/grants/grant":                    "Grant the HOLDER a role",
	"GET /{name}/resources/grants/grant/{id}":               "Retrieve a grant of the HOLDER",
	"POST /{name}/resources/grants/grant/{id}/revoke-grant": "Revoke a grant of the HOLDER",
	"POST /{name}/resources/grants/revoke-grants":           "Revoke several or all grants of the HOLDER",

	"GET /{name}/resources/attributes":                   "List the account's attributes",
	"GET /{name}/resources/attributes/{id}":              "List the account's attributes that have a name",
	"GET /{name}/resources/attributes/attribute":         "List the account's attributes that are named attribute",
	"PUT /{name}/resources/attributes/attribute":         "Add an attribute",
	"GET /{name}/resources/attributes/attribute/{id}":    "Retrieve an attribute",
	"PUT /{name}/resources/attributes/attribute/{id}":    "Change an attribute's value",
	"DELETE /{name}/resources/attributes/attribute/{id}": "Delete an attribute",

	"GET /{name}/resources/preferences":                    "List the account's preferences",
	"PUT /{name}/resources/preferences":                    "Replace the account's preferences",
	"PUT /{name}/resources/preferences/preference":         "Add a preference",
	"GET /{name}/resources/preferences/preference/{id}":    "Retrieve a preference",
	"PUT /{name}/resources/preferences/preference/{id}":    "Change a preference's value",
	"DELETE /{name}/resources/preferences/preference/{id}": "Delete a preference",
}
