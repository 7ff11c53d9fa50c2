// Package auditlog writes one line for each change to an object or an account. It is a
// part of the service, not a library.
package auditlog

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"time"

	"hatband/internal/observe/logs"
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
	// Agent is the account that the history names, for work whose requester has none.
	Agent string `json:"agent,omitempty"`
	// Unsure says that the change was sent to Fedora, whose answer left its fate open.
	Unsure bool `json:"-"`
}

// Log is safe for concurrent use. A nil Log records nothing.
type Log struct {
	log *slog.Logger
	// own writes to the audit log's own file, if it has one.
	own slog.Handler
}

// New returns an audit log that appends to a file or, without a path, to the service's log.
// It holds nothing open.
func New(path string, log *slog.Logger) (*Log, error) {
	l := &Log{log: log}
	if path == "" {
		return l, nil
	}
	if _, err := file(path).Write(nil); err != nil {
		return nil, fmt.Errorf("audit-log: %w", err)
	}
	l.own = slog.NewJSONHandler(file(path), nil)
	return l, nil
}

// Record writes the line for a change that has taken effect, with the context's requester.
func (l *Log) Record(ctx context.Context, c Change) {
	if l == nil {
		return
	}
	from := logs.RequesterOf(ctx)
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
	if l.own != nil {
		err := l.own.Handle(ctx, line)
		if err == nil {
			return
		}
		l.log.ErrorContext(ctx, "the audit log cannot be written, so its line follows here", "error", err)
	}
	// Going to the handler passes the level by. The line has the request's identifier already.
	_ = l.log.Handler().Handle(logs.WithRequester(ctx, logs.Requester{}), line) // there is no third place
}
