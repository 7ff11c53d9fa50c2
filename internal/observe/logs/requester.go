package logs

import "context"

// Requester says on whose request work is done, for the log and the audit log.
// Jobs store it as JSON.
type Requester struct {
	Request  string `json:"request,omitempty"`
	Protocol string `json:"protocol,omitempty"`
	Client   string `json:"client,omitempty"`
	// Account is empty for a user of Fedora's or of the operating system's.
	Account string `json:"account,omitempty"`
	Login   string `json:"login,omitempty"`
	// Recovered is set while work is finished that a failure or a crash left.
	Recovered bool `json:"-"`
}

// RequesterContext is a context with a Requester. A server can embed it in what it keeps of a request.
type RequesterContext struct {
	context.Context
	Requester Requester
}

type key struct{}

// Value implements [context.Context].
func (c *RequesterContext) Value(k any) any {
	if k == (key{}) {
		return &c.Requester
	}
	return c.Context.Value(k)
}

// WithRequester returns a context whose work comes from o.
func WithRequester(ctx context.Context, o Requester) context.Context {
	return &RequesterContext{ctx, o}
}

// RequesterOf returns the context's requester, which is zero for the service's own work.
func RequesterOf(ctx context.Context) Requester {
	if o, ok := ctx.Value(key{}).(*Requester); ok {
		return *o
	}
	return Requester{}
}

// RequestID returns the identifier of the context's request, if it has one.
// Unlike RequesterOf, it may run at the same time as Identify.
func RequestID(ctx context.Context) string {
	if o, ok := ctx.Value(key{}).(*Requester); ok {
		return o.Request
	}
	return ""
}

// Identify notes who has turned out to make the context's request.
func Identify(ctx context.Context, account, login string) {
	if o, ok := ctx.Value(key{}).(*Requester); ok {
		o.Account, o.Login = account, login
	}
}
