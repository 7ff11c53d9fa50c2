package server

import (
	"cmp"
	"io"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strings"
	"time"
)

// observe logs one line for each request, and turns a panic into a 500.
func observe(log *slog.Logger, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start, answer := time.Now(), &recorder{ResponseWriter: w}
		path := loggedPath(r.URL.Path)
		defer func() {
			cut := false
			switch cause := recover(); cause {
			case nil:
			case http.ErrAbortHandler:
				cut = true
			default:
				log.Error("panic", "method", r.Method, "path", path, "cause", cause, "stack", string(debug.Stack()))
				if cut = answer.status != 0; !cut {
					clear(w.Header())
					http.Error(answer, "internal error", http.StatusInternalServerError)
				}
			}
			logRequest(log, r, path, answer, time.Since(start), cut)
			if cut {
				// Only a broken connection tells the client that an answer is incomplete.
				panic(http.ErrAbortHandler)
			}
		}()
		next.ServeHTTP(answer, r)
	})
}

// statusClientGone is never sent. Logs use it as nginx does.
const statusClientGone = 499

func logRequest(log *slog.Logger, r *http.Request, path string, answer *recorder, took time.Duration, cut bool) {
	status, level, message := cmp.Or(answer.status, http.StatusOK), slog.LevelInfo, "request"
	switch {
	case cut:
		level, message = slog.LevelWarn, "request cut short"
	case status >= http.StatusInternalServerError && r.Context().Err() != nil:
		// The work failed because the client had gone, so no handler has logged a cause.
		status, message = statusClientGone, "request abandoned by the client"
	case status >= http.StatusInternalServerError:
		level = slog.LevelError
	case path == healthPath || path == readyPath:
		level = slog.LevelDebug
	}
	log.LogAttrs(r.Context(), level, message,
		slog.String("method", r.Method), slog.String("path", path), slog.Int("status", status),
		slog.Int64("bytes", answer.bytes), slog.Float64("ms", float64(took.Microseconds())/1000),
		slog.String("client", r.RemoteAddr))
}

// loggedPath hides the token of a staged file, and bounds what a client can write to the log.
func loggedPath(path string) string {
	const most = 300
	for _, secret := range []string{"/staging-file/", "/handle-"} {
		if before, _, found := strings.Cut(path, secret); found {
			path = before + secret + "..."
		}
	}
	if len(path) > most {
		return path[:most] + "..."
	}
	return path
}

// recorder notes the status and the size of an answer.
type recorder struct {
	http.ResponseWriter
	status int
	bytes  int64
}

func (r *recorder) WriteHeader(status int) {
	if r.status == 0 && status >= http.StatusOK {
		r.status = status
	}
	r.ResponseWriter.WriteHeader(status)
}

func (r *recorder) Write(p []byte) (int, error) {
	n, err := r.ResponseWriter.Write(p)
	r.wrote(int64(n))
	return n, err
}

// ReadFrom keeps the server's own way of copying, which uses sendfile.
func (r *recorder) ReadFrom(src io.Reader) (int64, error) {
	n, err := io.Copy(r.ResponseWriter, src)
	if n > 0 {
		r.wrote(n)
	}
	return n, err
}

func (r *recorder) wrote(n int64) {
	r.status = cmp.Or(r.status, http.StatusOK)
	r.bytes += n
}

// Unwrap lets an [http.ResponseController] reach the connection.
func (r *recorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }
