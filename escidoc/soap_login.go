package escidoc

import "context"

// loginHandler ends and prolongs logins. They begin at /aa/login, as in REST.
var loginHandler = handler{"", []method{
	{"logout", nil, func(_ context.Context, c *call) ([]byte, error) { return nil, c.logOut() }, never},
	{"initHandleExpiryTimestamp", []parameter{aName.as("handle")}, prolongLogin, never},
}}

// prolongLogin needs no right, since whoever has a handle prolongs it by any use.
func prolongLogin(ctx context.Context, c *call) ([]byte, error) {
	_, err := c.auth.Owner(ctx, c.name)
	return nil, err
}
