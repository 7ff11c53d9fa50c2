package doctor

import (
	"context"
	"fmt"
	"net/http"
)

// Every Fedora 3 is installed with this account, for its calls to itself.
const shippedUser, shippedPassword = "fedoraIntCallUser", "changeme"

func (s *site) shippedAccount(ctx context.Context) Finding {
	status, err := s.ask(ctx, "/user", shippedUser, shippedPassword)
	if err == nil && status == http.StatusNotFound {
		// Without its JAAS module Fedora checks a password only for API-M.
		status, err = s.ask(ctx, "/objects/fedora-system:FedoraObject-3.0/datastreams/DC", shippedUser, shippedPassword)
	}
	switch {
	case err != nil:
		return Finding{Level: Warning, Text: fmt.Sprintf("Whether %s can log in is unknown: %v.", shippedUser, err), Mend: "run the doctor again."}
	case status != http.StatusOK:
		return ok("Fedora refuses the password that %s is shipped with.", shippedUser)
	}
	return Finding{
		Level: Warning,
		Text:  shippedUser + " has the password that it is shipped with. Whoever reaches\nFedora can log in with it, which a policy against anonymous callers does not stop.",
		Mend:  "change it in FEDORA_HOME/server/config/fedora-users.xml, and in beSecurity.xml\nif it stands there too.",
	}
}
