package console

var adminRoutes = []route{
	{"GET /admin", health},
	{"POST /admin", mend},
	{"GET /admin/jobs", jobs},
	{"GET /admin/accounts", accounts},
	{"POST /admin/accounts", addAccount},
	{"GET /admin/accounts/{account}", showAccount},
	{"POST /admin/accounts/{account}", changeAccount},
	{"GET /admin/groups", groups},
	{"POST /admin/groups", addGroup},
	{"GET /admin/groups/{group}", showGroup},
	{"POST /admin/groups/{group}", changeGroup},
	{"GET /admin/contexts", contexts},
	{"POST /admin/contexts", addContext},
	{"GET /admin/contexts/{id}", showContext},
	{"POST /admin/contexts/{id}", changeContext},
	{"GET /admin/models", models},
	{"GET /admin/models/{id}", showRules},
	{"POST /admin/models/{id}", changeRules},
}
