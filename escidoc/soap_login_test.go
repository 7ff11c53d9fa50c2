package escidoc_test

import (
	"net/http"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestSOAPLogout(t *testing.T) {
	eachCarrier(t, soapCarriers, func(t *testing.T, s *hatbandtest.Server, call carrier) {
		const service = "UserManagementWrapperService"
		ada := s.User("ada")
		browser, handle := logIn(t, s, ada)
		elsewhere, _ := logIn(t, s, ada)
		application := *ada
		application.Login, application.Password = "eSciDocUser", handle

		equal(t, call(&application, service, "initHandleExpiryTimestamp", handle).Status, http.StatusNoContent)
		call(ada, service, "initHandleExpiryTimestamp", "unknown").Fails(302, "Authentication")
		// Neither of these came with the handle.
		call(s.Anonymous, service, "logout").OK()
		call(ada, service, "logout").OK()
		browser.Get("/aa/user-account/current").OK()

		equal(t, call(&application, service, "logout").Status, http.StatusNoContent)
		browser.Get("/aa/user-account/current").Fails(302, "Authentication")
		call(ada, service, "initHandleExpiryTimestamp", handle).Fails(302, "Authentication")
		elsewhere.Get("/aa/user-account/current").OK()
	})
}
