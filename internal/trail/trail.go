// Package trail writes the audit trail: one line for each change to an object or
// an account. It is a part of the service, not a library.
package trail

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"time"

	"hatband/internal/origin"
)

// Change is what was done. It names things, and holds no content and no secret.
// The journal stores it as JSON.
type Change struct {
	Action string `json:"action"`
	// Object is the id of an object or of an account.
	Object  string `json:"object"`
	Kind    string `json:"kind,omitempty"`
	Version int    `json:"version,omitempty"`
	Commit  string `json:"commit,omitempty"`
	// Detail is the datastream, the role or the like that the action concerns.
	Detail string `json:"detail,omitempty"`
	// Agent is the account that the history names, for work whose origin has none.
	Agent string `json:"agent,omitempty"`
	// Unsure says that the change was sent to Fedora, whose answer left its fate open.
	Unsure bool `json:"-"`
}

// Trail is safe for concurrent use. A nil Trail records nothing.
type Trail struct {
	log *slog.Logger
	// own writes to the trail's own file, if it has one.
	own slog.Handler
}

// Open returns a trail that appends to a file or, without a path, to the log.
// It holds nothing open.
func Open(path string, log *slog.Logger) (*Trail, error) {
	t := &Trail{log: log}
	if path == "" {
		return t, nil
	}
	if _, err := file(path).Write(nil); err != nil {
		return nil, fmt.Errorf("audit-log: %w", err)
	}
	t.own = slog.NewJSONHandler(file(path), nil)
	return t, nil
}

// Record writes the line for a change that has taken effect, with the context's origin.
func (t *Trail) Record(ctx context.Context, c Change) {
	if t == nil {
		return
	}
	from := origin.Of(ctx)
	line := slog.NewRecord(time.Now(), slog.LevelInfo, "audit", 0)
	add := func(name, value string) {
		if value != "" {
			line.AddAttrs(slog.String(name, value))
		}
	}
	add("action", c.Action)
	add("object", c.Object)
	add("kind", c.Kind)
	if c.Version > 0 {
		line.AddAttrs(slog.Int("version", c.Version))
	}
	add("commit", c.Commit)
	add("detail", c.Detail)
	add("account", cmp.Or(from.Account, c.Agent))
	add("login", from.Login)
	add("protocol", from.Protocol)
	add("client", from.Client)
	add("request", from.Request)
	if from.Recovered {
		line.AddAttrs(slog.Bool("recovered", true))
	}
	if c.Unsure {
		line.AddAttrs(slog.Bool("unsure", true))
	}
	if t.own != nil {
		err := t.own.Handle(ctx, line)
		if err == nil {
			return
		}
		t.log.ErrorContext(ctx, "the audit log cannot be written, so its line follows here", "error", err)
	}
	// Going to the handler passes the level by. The line has the request's identifier already.
	_ = t.log.Handler().Handle(origin.With(ctx, origin.Origin{}), line) // there is no third place
}
