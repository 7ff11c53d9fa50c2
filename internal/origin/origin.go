// Package origin carries in a context on whose request work is done, for the
// log and the audit trail. It is a part of the service, not a library.
package origin

import "context"

// Origin is where a piece of work comes from. Jobs store it as JSON.
type Origin struct {
	Request  string `json:"request,omitempty"`
	Protocol string `json:"protocol,omitempty"`
	Client   string `json:"client,omitempty"`
	// Account is empty for a user of Fedora's or of the operating system's.
	Account string `json:"account,omitempty"`
	Login   string `json:"login,omitempty"`
	// Recovered is set while work is finished that a failure or a crash left.
	Recovered bool `json:"-"`
}

// Context is a context with an Origin. A server can embed it in what it keeps of a request.
type Context struct {
	context.Context
	Origin Origin
}

type key struct{}

// Value implements [context.Context].
func (c *Context) Value(k any) any {
	if k == (key{}) {
		return &c.Origin
	}
	return c.Context.Value(k)
}

// With returns a context whose work comes from o.
func With(ctx context.Context, o Origin) context.Context { return &Context{ctx, o} }

// Of returns the context's origin, which is zero for the service's own work.
func Of(ctx context.Context) Origin {
	if o, ok := ctx.Value(key{}).(*Origin); ok {
		return *o
	}
	return Origin{}
}

// Request returns the identifier of the context's request, if it has one.
// Unlike Of, it may run at the same time as Identify.
func Request(ctx context.Context) string {
	if o, ok := ctx.Value(key{}).(*Origin); ok {
		return o.Request
	}
	return ""
}

// Identify notes who has turned out to make the context's request.
func Identify(ctx context.Context, account, login string) {
	if o, ok := ctx.Value(key{}).(*Origin); ok {
		o.Account, o.Login = account, login
	}
}
