package escidoc

import "hatband/escidoc/wire"

var (
	aHolder = aName.as("id")

	takesHolder         = []parameter{aHolder}
	takesHolderDocument = []parameter{aHolder, aDocument}
	takesHeld           = []parameter{aHolder, anID.as("second id or name")}
	takesHeldDocument   = []parameter{aHolder, takesHeld[1], aDocument}
)

func grantMethods(of func(grantOperation) operation) []method {
	return []method{
		{"retrieveResources", takesHolder, of(retrieveHolderResources), always},
		{"retrieveCurrentGrants", takesHolder, of(retrieveCurrentGrants), always},
		{"createGrant", takesHolderDocument, of(createGrant), always},
		{"retrieveGrant", takesHeld, of(retrieveGrant), always},
		{"revokeGrant", takesHeldDocument, of(revokeGrant), never},
		{"revokeGrants", takesHolderDocument, of(revokeGrants), never},
	}
}

var accountHandler = handler{"", append([]method{
	{"create", takesDocument, createAccount, always},
	{"retrieve", takesHolder, retrieveAccount, always},
	{"retrieveCurrentUser", nil, retrieveCurrentAccount, always},
	{"update", takesHolderDocument, updateAccount, always},
	{"delete", takesHolder, deleteAccount, never},
	{"activate", takesHolderDocument, switchAccount(true), never},
	{"deactivate", takesHolderDocument, switchAccount(false), never},
	{"updatePassword", takesHolderDocument, updatePassword, never},
	{"retrieveUserAccounts", takesQuery, listAccounts, always},
	{"retrieveGrants", takesQuery, listGrants, always},
	{"retrievePermissionFilterQuery", takesQuery, permissionFilter, always},

	{"createAttribute", takesHolderDocument, createAttribute, always},
	{"retrieveAttributes", takesHolder, retrieveAttributes, always},
	{"retrieveNamedAttributes", takesHeld, retrieveAttributes, always},
	{"retrieveAttribute", takesHeld, retrieveAttribute, always},
	{"updateAttribute", takesHeldDocument, updateAttribute, always},
	{"deleteAttribute", takesHeld, deleteAttribute, never},

	{"createPreference", takesHolderDocument, createPreference, always},
	{"retrievePreferences", takesHolder, retrievePreferences, always},
	{"updatePreferences", takesHolderDocument, updatePreferences, always},
	{"retrievePreference", takesHeld, retrievePreference, always},
	{"updatePreference", takesHeldDocument, updatePreference, always},
	{"deletePreference", takesHeld, deletePreference, never},
}, grantMethods(ofAccount)...)}

var groupHandler = handler{"", append([]method{
	{"create", takesDocument, createGroup, always},
	{"retrieve", takesHolder, retrieveGroup, always},
	{"update", takesHolderDocument, updateGroup, always},
	{"delete", takesHolder, deleteGroup, never},
	{"activate", takesHolderDocument, switchGroup(true), never},
	{"deactivate", takesHolderDocument, switchGroup(false), never},
	{"addSelectors", takesHolderDocument, addSelectors, always},
	{"removeSelectors", takesHolderDocument, removeSelectors, always},
	{"retrieveUserGroups", takesQuery, listGroups, always},
}, grantMethods(ofGroup)...)}

var roleHandler = handler{"", []method{
	{"retrieve", takesHolder, aboutRole(wire.AA.Role), always},
	{"retrieveRoles", takesQuery, listRoles, always},
	{"create", takesDocument, ownRoles, always},
	{"update", takesHolderDocument, ownRoles, always},
	{"delete", takesHolder, ownRoles, never},
}}

var decisionHandler = handler{"", []method{
	{"evaluate", takesDocument, evaluate, always},
	{"touch", nil, touch, never},
}}
