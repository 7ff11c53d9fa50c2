package escidoc

import (
	"net/http"
	"slices"
	"strings"

	"hatband/escidoc/wire"
	"hatband/internal/web/routing"
)

const (
	loginPath      = "/aa/login"
	loginFormPath  = "/aa/login/login.html"
	loginCheckPath = "/aa/j_spring_security_check"
	logoutPath     = "/aa/logout"
)

// What stays out. Hatband's roles are built in, and no client's query is filtered outside it.
var (
	ownRoles         = unoffered("roles of one's own")
	unsecuredActions = unoffered("unsecured actions")
	permissionFilter = unoffered("permission filters for a search outside it")
)

// aaRoutes is the part of the REST interface that is about logins, accounts, groups, grants and roles.
func (s *service) aaRoutes() []route {
	const (
		account     = wire.AccountsPath + "/{name}"
		attributes  = account + wire.AttributesPath
		preferences = account + wire.PreferencesPath
		group       = wire.GroupsPath + "/{name}"
		role        = wire.RolesPath + "/{name}"
		unsecured   = "/aa/unsecured-actions/{id}"
	)
	return slices.Concat([]route{
		{get, nil, loginPath, s.page(s.login)},
		{post, nil, loginPath, s.page(s.login)},
		{get, nil, loginFormPath, s.page(s.loginForm)},
		{post, nil, loginCheckPath, s.page(s.checkLogin)},
		{get, nil, logoutPath, s.page(s.logout)},
		{post, nil, logoutPath, s.page(s.logout)},

		{get, nil, wire.AccountsPath + "s", s.bare(listAccounts)},
		{get, nil, wire.AccountsPath + "/retrievePermissionFilterQuery", s.xml(permissionFilter)},
		{put, nil, wire.AccountsPath, s.xml(createAccount)},
		{get, nil, account, s.xml(retrieveAccount)},
		{put, nil, account, s.xml(updateAccount)},
		{del, nil, account, s.xml(deleteAccount)},
		{post, nil, account + "/activate", s.void(switchAccount(true))},
		{post, nil, account + "/deactivate", s.void(switchAccount(false))},
		{post, nil, account + "/update-password", s.void(updatePassword)},

		{get, nil, attributes, s.xml(retrieveAttributes)},
		{put, nil, attributes + "/attribute", s.xml(createAttribute)},
		{get, nil, attributes + "/attribute", s.xml(retrieveAttributesNamed("attribute"))},
		{get, nil, attributes + "/{id}", s.xml(retrieveAttributes)},
		{get, nil, attributes + "/attribute/{id}", s.xml(retrieveAttribute)},
		{put, nil, attributes + "/attribute/{id}", s.xml(updateAttribute)},
		{del, nil, attributes + "/attribute/{id}", s.xml(deleteAttribute)},

		{get, nil, preferences, s.xml(retrievePreferences)},
		{put, nil, preferences, s.xml(updatePreferences)},
		{put, nil, preferences + "/preference", s.xml(createPreference)},
		{get, nil, preferences + "/preference/{id}", s.xml(retrievePreference)},
		{put, nil, preferences + "/preference/{id}", s.xml(updatePreference)},
		{del, nil, preferences + "/preference/{id}", s.xml(deletePreference)},

		{get, nil, wire.GroupsPath + "s", s.bare(listGroups)},
		{put, nil, wire.GroupsPath, s.xml(createGroup)},
		{get, nil, group, s.xml(retrieveGroup)},
		{put, nil, group, s.xml(updateGroup)},
		{del, nil, group, s.xml(deleteGroup)},
		{post, nil, group + "/activate", s.void(switchGroup(true))},
		{post, nil, group + "/deactivate", s.void(switchGroup(false))},
		{post, nil, group + "/selectors/add", s.xml(addSelectors)},
		{post, nil, group + "/selectors/remove", s.xml(removeSelectors)},

		{get, nil, "/aa/grants", s.bare(listGrants)},
		{put, nil, "/aa/pdp", s.xml(evaluate)},

		{get, nil, wire.RolesPath + "s", s.bare(listRoles)},
		{get, nil, role, s.xml(aboutRole(wire.AA.Role))},
		{get, nil, role + "/resources", s.xml(aboutRole(wire.AA.RoleResources))},
		{put, nil, wire.RolesPath, s.xml(ownRoles)},
		{put, nil, role, s.xml(ownRoles)},
		{del, nil, role, s.xml(ownRoles)},
		{get, nil, unsecured, s.xml(unsecuredActions)},
		{put, nil, unsecured, s.xml(unsecuredActions)},
		{del, nil, unsecured, s.xml(unsecuredActions)},
	}, s.grantRoutes(account, ofAccount), s.grantRoutes(group, ofGroup))
}

func (s *service) grantRoutes(holder string, of func(grantOperation) operation) []route {
	revocation := s.void
	if !s.exact && strings.HasPrefix(holder, wire.AccountsPath) {
		revocation = s.xml // Hatband has released its 204.
	}
	grant := holder + wire.GrantsPath + "/{id}"
	return []route{
		{get, nil, holder + "/resources", s.xml(of(retrieveHolderResources))},
		{get, nil, holder + wire.CurrentGrantsPath, s.xml(of(retrieveCurrentGrants))},
		{get, nil, holder + "/resources/grants", s.xml(of(retrieveCurrentGrants))},
		{put, nil, holder + wire.GrantsPath, s.xml(of(createGrant))},
		{get, nil, grant, s.xml(of(retrieveGrant))},
		{post, nil, grant + "/revoke-grant", revocation(of(revokeGrant))},
		{post, nil, holder + "/resources/grants/revoke-grants", s.void(of(revokeGrants))},
	}
}

// void makes an endpoint of a task that has no answer, for which eSciDoc sends 200 and an empty body.
func (s *service) void(op operation) endpoint {
	return s.authenticated(func(w http.ResponseWriter, r *http.Request, c *call) error {
		_, err := op(r.Context(), c)
		if err == nil {
			routing.Send(w, http.StatusOK, routing.XMLType)
		}
		return err
	})
}
