package escidoc_test

import (
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// anyHolder runs the operations that accounts and groups both have, and returns the id of a new one.
func (s *session) anyHolder(document, list string) string {
	s.t.Helper()
	id := objid(s.do("create", document))
	equal(s.t, objid(s.do("update", id, s.do("retrieve", id).String())), id)
	s.do("deactivate", id, s.param(id))
	s.do("activate", id, s.param(id))
	s.do("retrieveResources", id)
	equal(s.t, s.do(list, byID(id)).Text("numberOfRecords"), "1")

	grant := s.do("createGrant", id, grantXML("depositor", `<srel:assigned-on objid="`+s.server.Context+`"/>`))
	equal(s.t, s.do("retrieveGrant", id, objid(grant)).Find("properties/assigned-on").Attr("", "objid"), s.server.Context)
	s.do("revokeGrant", id, objid(grant), hatbandtest.Param(grant.Modified()))
	s.do("createGrant", id, grantXML("ingester", ""))
	if current := s.do("retrieveCurrentGrants", id); len(current.XML().Children) != 1 || strings.Contains(current.String(), "xlink") {
		s.t.Errorf("the grants are %s", current)
	}
	s.do("revokeGrants", id, "<param/>")
	equal(s.t, len(s.do("retrieveCurrentGrants", id).XML().Children), 0)
	return id
}

// unoffered calls an operation that stays out.
func (s *session) unoffered(operation string, args ...any) {
	s.t.Helper()
	delete(s.left, operation)
	s.carrier(s.server.Admin, s.service, operation, args...).Fails(404, "ResourceNotFound")
}

func TestAccountsOverSOAP(t *testing.T) {
	eachCarrier(t, soapCarriers, func(t *testing.T, server *hatbandtest.Server, call carrier) {
		s := newSession(t, server, call, "UserAccountHandlerService")
		id := s.anyHolder(hatbandtest.Account("ada", "Ada"), "retrieveUserAccounts")
		equal(t, objid(s.valid(accountXSD, "retrieveCurrentUser")), server.Admin.ID)
		equal(t, s.do("retrieveGrants", sruMap{"query": {`"/properties/user/id"=` + id}}).Text("numberOfRecords"), "2")
		s.do("updatePassword", id, s.param(id, password("secret")))
		as(server, "ada", "secret").Get(currentAccount).OK()

		attribute := s.do("createAttribute", id, hatbandtest.Attribute("a", "b"))
		s.do("updateAttribute", id, objid(attribute), asOf(attribute, hatbandtest.Attribute("a", "c")))
		equal(t, s.do("retrieveAttribute", id, objid(attribute)).XML().Text(), "c")
		equal(t, s.do("retrieveNamedAttributes", id, "a").Text("attribute"), "c")
		s.do("deleteAttribute", id, objid(attribute))
		equal(t, len(s.do("retrieveAttributes", id).XML().Children), 0)

		preference := s.do("createPreference", id, hatbandtest.Preference("a", "b"))
		s.do("updatePreference", id, "a", asOf(preference, hatbandtest.Preference("a", "c")))
		s.do("updatePreferences", id, s.do("retrievePreferences", id).String())
		equal(t, s.do("retrievePreference", id, "a").XML().Text(), "c")
		s.do("deletePreference", id, "a")
		s.do("delete", server.User("brief").ID)
		s.unoffered("retrievePermissionFilterQuery", sruMap{})
		s.finish()

		s = newSession(t, server, call, "UserGroupHandlerService")
		group := s.anyHolder(hatbandtest.Group("staff", "Staff"), "retrieveUserGroups")
		selector := s.do("addSelectors", group, s.param(group, byAccount(id))).Find("selectors/selector").Attr("", "objid")
		equal(t, len(s.do("removeSelectors", group, s.param(group, "<id>"+selector+"</id>")).Find("selectors").Children), 0)
		s.do("delete", group)
		call(server.Admin, s.service, "retrieve", group).Fails(404, "UserGroupNotFound")
		s.finish()

		s = newSession(t, server, call, "RoleHandlerService")
		const role = "escidoc:role-audience"
		equal(t, objid(s.do("retrieve", role)), role)
		equal(t, s.do("retrieveRoles", byID(role)).Text("numberOfRecords"), "1")
		s.unoffered("create", "<role/>")
		s.unoffered("update", role, "<role/>")
		s.unoffered("delete", role)
		s.finish()

		s = newSession(t, server, call, "PolicyDecisionPointService")
		s.do("touch")
		s.do("evaluate", hatbandtest.Requests(hatbandtest.Request("", "retrieve-context", server.Context))).Contains(`decision="permit"`)
		s.finish()
	})
}
