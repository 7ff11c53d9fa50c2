package transport

import (
	"context"
	"net/http"
	"time"

	"golang.org/x/sync/singleflight"
)

// Fedora's threads share one lazily built DOM of its users file. Logins that reach a
// newly started Fedora together can wreck it, and calls that Tomcat has queued while
// it deployed Fedora do so. After an outage one login therefore goes first, alone.

// longestDeployment is how long that login waits in Tomcat's queue.
const longestDeployment = time.Minute

// firstLogins has the running one for each Fedora. The client and the front share it.
var firstLogins singleflight.Group

// awaitComeback holds a request back after an outage, until Fedora has answered a login.
func (g *genuine) awaitComeback(req *http.Request) error {
	if !g.away.Load() || req.Header.Get("Authorization") == "" {
		return nil
	}
	// Tomcat also runs a call whose caller has left, so this one outlasts its request.
	as := req.Clone(context.Background())
	answered := firstLogins.DoChan(g.base, func() (any, error) {
		ctx, cancel := context.WithTimeout(as.Context(), longestDeployment)
		defer cancel()
		login := as.WithContext(ctx)
		r, err := g.ask(login, "/user", "")
		if err == nil && !g.fromFedora(login, r, "") {
			err = r.outage()
		}
		return nil, err
	})
	select {
	case result := <-answered:
		if result.Err == nil {
			g.away.Store(false)
		}
		return result.Err
	case <-req.Context().Done():
		return context.Cause(req.Context())
	}
}
