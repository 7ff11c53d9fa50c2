// Package logs makes the service's logger. It puts a request's identifier into
// each of its lines, and keeps the one line for every request cheap. It is a part
// of the service, not a library.
package logs

import (
	"context"
	"io"
	"log/slog"
)

// New returns a logger that writes text or JSON.
func New(w io.Writer, json bool, level slog.Level) *slog.Logger {
	h := &handler{out: newOutput(w), json: json}
	options := &slog.HandlerOptions{Level: level}
	if json {
		h.Handler = slog.NewJSONHandler(h.out, options)
	} else {
		h.Handler = slog.NewTextHandler(h.out, options)
	}
	return slog.New(h)
}

type handler struct {
	slog.Handler
	// out is nil once there are attributes or groups, which only Handler can write.
	out  *output
	json bool
}

func (h *handler) Handle(ctx context.Context, record slog.Record) error {
	if id := RequestID(ctx); id != "" {
		record = record.Clone()
		record.AddAttrs(slog.String("request", id))
	}
	return h.Handler.Handle(ctx, record)
}

func (h *handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return &handler{Handler: h.Handler.WithAttrs(attrs)}
}

func (h *handler) WithGroup(name string) slog.Handler {
	return &handler{Handler: h.Handler.WithGroup(name)}
}
