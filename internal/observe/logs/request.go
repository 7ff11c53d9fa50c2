package logs

import (
	"context"
	"log/slog"
	"strconv"
	"time"
)

// Request is the line for a request that has been answered.
type Request struct {
	Time                 time.Time
	Level                slog.Level
	Message              string
	Method, Path, Client string
	Status               int
	Bytes                int64
	Took                 time.Duration
}

// Log writes the line. One at the level info that needs no quoting, as nearly
// all are, is formatted here as slog would, and may wait a moment for others.
func (r *Request) Log(ctx context.Context, log *slog.Logger) {
	if !log.Enabled(ctx, r.Level) {
		return
	}
	id := RequestID(ctx)
	h, ok := log.Handler().(*handler)
	if !ok || h.out == nil || r.Level != slog.LevelInfo || !plain(r.Message, r.Method, r.Path, r.Client, id) {
		_ = log.Handler().Handle(ctx, r.record()) // there is nowhere to say that the log has failed
		return
	}
	layout := &textLayout
	if h.json {
		layout = &jsonLayout
	}
	var room [512]byte
	b := r.Time.AppendFormat(append(room[:0], layout.time...), layout.timeFormat)
	b = append(append(b, layout.message...), r.Message...)
	b = append(append(b, layout.method...), r.Method...)
	b = append(append(b, layout.path...), r.Path...)
	b = strconv.AppendInt(append(b, layout.status...), int64(r.Status), 10)
	b = strconv.AppendInt(append(b, layout.bytes...), r.Bytes, 10)
	b = strconv.AppendFloat(append(b, layout.ms...), r.milliseconds(), 'f', -1, 64)
	b = append(append(b, layout.client...), r.Client...)
	b = append(append(b, layout.request...), id...)
	h.out.writeSoon(append(b, layout.end...))
}

func (r *Request) record() slog.Record {
	record := slog.NewRecord(r.Time, r.Level, r.Message, 0)
	record.AddAttrs(slog.String("method", r.Method), slog.String("path", r.Path), slog.Int("status", r.Status),
		slog.Int64("bytes", r.Bytes), slog.Float64("ms", r.milliseconds()), slog.String("client", r.Client))
	return record
}

func (r *Request) milliseconds() float64 { return float64(r.Took.Microseconds()) / 1000 }

// A layout has what comes before each value of a line.
type layout struct {
	timeFormat, time, message, method, path, status, bytes, ms, client, request, end string
}

var (
	textLayout = layout{"2006-01-02T15:04:05.000Z07:00",
		"time=", " level=INFO msg=", " method=", " path=", " status=", " bytes=", " ms=", " client=", " request=", "\n"}
	jsonLayout = layout{time.RFC3339Nano,
		`{"time":"`, `","level":"INFO","msg":"`, `","method":"`, `","path":"`, `","status":`, `,"bytes":`, `,"ms":`, `,"client":"`, `","request":"`, "\"}\n"}
)

// plain reports whether the texts stand for themselves in both formats.
func plain(texts ...string) bool {
	for _, text := range texts {
		if text == "" {
			return false
		}
		for _, c := range []byte(text) {
			if c <= ' ' || c > '~' || c == '"' || c == '=' || c == '\\' {
				return false
			}
		}
	}
	return true
}
