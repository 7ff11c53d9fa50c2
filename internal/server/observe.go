package server

import (
	"cmp"
	"io"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"hatband/internal/observe/logs"
	"hatband/internal/observe/metrics"
	"hatband/internal/web/edge"
)

// observe admits each request, logs and counts it, and turns a panic into a 500.
func (s *Service) observe(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start, answer := time.Now(), &recorder{ResponseWriter: w, conn: connOf(r)}
		r, visit := s.edge.Admit(r)
		visit.Requester.Protocol = protocolOf(r.URL.Path)
		w.Header()[edge.IDHeader] = visit.IDValues()
		line := logs.Request{Method: r.Method, Path: loggedPath(r.URL.Path), Client: visit.Requester.Client}
		s.metrics.Begin()
		defer func() {
			cut := false
			switch cause := recover(); cause {
			case nil:
			case http.ErrAbortHandler:
				cut = true
			default:
				s.log.ErrorContext(visit, "panic", "method", line.Method, "path", line.Path, "cause", cause, "stack", string(debug.Stack()))
				if cut = answer.status != 0; !cut {
					clear(w.Header())
					w.Header()[edge.IDHeader] = visit.IDValues()
					http.Error(answer, "internal error", http.StatusInternalServerError)
				}
			}
			line.Took = time.Since(start)
			line.Time, line.Status, line.Bytes = start.Add(line.Took), cmp.Or(answer.status, http.StatusOK), answer.bytes
			if line.Status == http.StatusServiceUnavailable && w.Header()["Retry-After"] != nil {
				s.metrics.Shed()
			}
			judge(&line, cut, visit)
			line.Log(visit, s.log)
			s.metrics.End(metrics.Request{
				Protocol: visit.Requester.Protocol, Route: cmp.Or(visit.Route, "none"), Method: line.Method, Status: line.Status,
			}, line.Took)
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

// judge gives a line its level and its message.
func judge(line *logs.Request, cut bool, visit *edge.Visit) {
	line.Level, line.Message = slog.LevelInfo, "request"
	switch failed := line.Status >= http.StatusInternalServerError; {
	case cut:
		line.Level, line.Message = slog.LevelWarn, "request cut short"
	case failed && visit.Err() != nil:
		// The work failed because the client had gone, so no handler has logged a cause.
		line.Status, line.Message = statusClientGone, "request abandoned by the client"
	case failed:
		line.Level = slog.LevelError
	case line.Path == healthPath || line.Path == readyPath || line.Path == metricsPath && line.Status == http.StatusOK:
		line.Level = slog.LevelDebug
	}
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
	// conn may be nil.
	conn   *gatheringConn
	status int
	bytes  int64
}

func (r *recorder) WriteHeader(status int) {
	if r.status == 0 && status >= http.StatusOK {
		r.status = status
	}
	r.ResponseWriter.WriteHeader(status)
}

func (r *recorder) Write(p []byte) (n int, err error) {
	if r.conn != nil && len(p) > leastGathered && len(p) <= mostGathered && r.endsAfter(len(p)) {
		n, err = r.conn.writeLast(r.ResponseWriter, p)
	} else {
		n, err = r.ResponseWriter.Write(p)
	}
	r.wrote(int64(n))
	return n, err
}

func (r *recorder) endsAfter(n int) bool {
	length := r.Header()["Content-Length"]
	return len(length) == 1 && length[0] == strconv.FormatInt(r.bytes+int64(n), 10)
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
