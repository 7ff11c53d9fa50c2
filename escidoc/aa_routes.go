package escidoc

// aaRoutes is the part of the REST interface that is about logins, accounts and
// grants.
func (s *service) aaRoutes() []route {
	const (
		account = accountsPath + "{name}"
		grant   = account + grantsPath + "/{id}"
	)
	return []route{
		{get, nil, loginPath, s.page(s.login)},
		{post, nil, loginPath, s.page(s.login)},
		{get, nil, loginFormPath, s.page(s.loginForm)},
		{post, nil, loginCheckPath, s.page(s.checkLogin)},
		{get, nil, logoutPath, s.page(s.logout)},
		{post, nil, logoutPath, s.page(s.logout)},

		{get, nil, account, s.xml(retrieveAccount)},
		{get, nil, account + "/resources", s.xml(retrieveAccountResources)},
		{get, nil, account + currentGrantsPath, s.xml(retrieveCurrentGrants)},
		{put, nil, account + grantsPath, s.xml(createGrant)},
		{get, nil, grant, s.xml(retrieveGrant)},
		{post, nil, grant + "/revoke-grant", s.xml(revokeGrant)},
	}
}

const (
	loginPath      = "/aa/login"
	loginFormPath  = "/aa/login/login.html"
	loginCheckPath = "/aa/j_spring_security_check"
	logoutPath     = "/aa/logout"

	accountsPath = "/aa/user-account/"
	rolesPath    = "/aa/role/"
	// These two are below an account.
	currentGrantsPath = "/resources/current-grants"
	grantsPath        = "/resources/grants/grant"
)
