package loader

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"mime"
	"net/http"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"hatband/internal/format/xmlin"
)

const (
	stagingPath = "/st/staging-file"

	// answerTimeout counts from the end of a request, and allows for the copying of large files.
	answerTimeout = time.Hour
	longestPause  = time.Minute
	// longestRetryAfter keeps a mistaken header from stalling the load.
	longestRetryAfter = 15 * time.Minute
)

var errLogin = errors.New("the server refuses the login")

// A refusal is an answer other than success.
type refusal struct {
	status  int
	message string
}

func (r refusal) Error() string {
	return fmt.Sprintf("the server answered %d: %s", r.status, cmp.Or(r.message, http.StatusText(r.status)))
}

// statusOf returns 0 for an error that is not an answer.
func statusOf(err error) int {
	r, _ := errors.AsType[refusal](err)
	return r.status
}

// A temporary error is worth another try, but not before after has passed.
type temporary struct {
	error
	after time.Duration
}

func (t temporary) Unwrap() error { return t.error }

type server struct {
	url, user, password string
	retries             int
	pause               time.Duration
	client              *http.Client
}

func newServer(o Options) *server {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost, transport.ResponseHeaderTimeout = o.Parallel, answerTimeout
	return &server{
		url: strings.TrimSuffix(strings.TrimRight(o.URL, "/"), "/scape"), user: o.User, password: o.Password,
		retries: o.Retries, pause: o.Pause,
		client: &http.Client{
			Transport:     transport,
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
}

// retry repeats try while its error is temporary. The error that it returns is not.
func (s *server) retry(ctx context.Context, try func() error) error {
	began := time.Now()
	for tries, pause := 1, s.pause; ; pause = min(2*pause, longestPause) {
		err := try()
		t, ok := errors.AsType[temporary](err)
		if !ok {
			return err
		}
		switch {
		case statusOf(err) == http.StatusTooManyRequests && t.after > 0 && time.Since(began) < answerTimeout:
			// The load's other uploads have the account's share. That is no failure of this one.
		case tries > s.retries:
			return fmt.Errorf("%w (tries: %d)", t.error, tries)
		default:
			tries++
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(max(t.after, pause) + rand.N(pause/2+1)):
		}
	}
}

func (s *server) send(ctx context.Context, method, path string, header http.Header, body io.Reader, size int64) ([]byte, error) {
	if size == 0 {
		body = nil
	}
	req, err := http.NewRequestWithContext(ctx, method, s.url+path, body)
	if err != nil {
		return nil, err
	}
	req.Header, req.ContentLength = header, size
	if s.user != "" {
		req.SetBasicAuth(s.user, s.password)
	}
	resp, err := s.client.Do(req)
	if err != nil {
		return nil, temporary{error: err}
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(resp.Body, 2*xmlin.DefaultMaxBytes))
	if err != nil {
		return nil, temporary{error: err}
	}
	return answer, outcome(resp, answer)
}

func outcome(resp *http.Response, answer []byte) error {
	if resp.StatusCode/100 == 2 {
		return nil
	}
	// The staging area is eSciDoc's, whose errors are XML.
	text := string(answer)
	if root, err := xmlin.ParseBytes(answer); err == nil {
		text = cmp.Or(root.Child(xmlin.Any, "message"), root).Text()
	}
	r := refusal{resp.StatusCode, fmt.Sprintf("%.1000s", strings.Join(strings.Fields(text), " "))}
	switch r.status {
	case http.StatusUnauthorized:
		return fmt.Errorf("%w: %w", errLogin, r)
	case http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusInternalServerError,
		http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return temporary{r, min(retryAfter(resp.Header.Get("Retry-After")), longestRetryAfter)}
	}
	return r
}

func retryAfter(header string) time.Duration {
	if date, err := http.ParseTime(header); err == nil {
		return time.Until(date)
	}
	seconds, _ := strconv.ParseInt(header, 10, 32)
	return time.Duration(seconds) * time.Second
}

// greet finds a wrong address or password once, and not for each SIP.
func (s *server) greet(ctx context.Context) error {
	return s.retry(ctx, func() error {
		_, err := s.has(ctx, "hatband-load")
		return err
	})
}

func (s *server) get(ctx context.Context, route, id string) ([]byte, error) {
	// A bare plus could be read as a space.
	segment := strings.ReplaceAll(url.QueryEscape(id), "+", "%20")
	return s.send(ctx, http.MethodGet, "/scape/"+route+"/"+segment, http.Header{}, nil, 0)
}

// submitted returns the SIP that an entity was made from.
func (s *server) submitted(ctx context.Context, id string) (*xmlin.Element, error) {
	answer, err := s.get(ctx, "sip", id)
	if status := statusOf(err); status == http.StatusNotFound || status == http.StatusForbidden {
		return nil, fmt.Errorf("the server already has an entity with this id, whose SIP cannot be compared: %w", err)
	} else if err != nil {
		return nil, err
	}
	return xmlin.ParseBytes(answer)
}

// has reports whether the server is known to hold an entity. One that the
// account may not see shows only when its ingest is refused.
func (s *server) has(ctx context.Context, id string) (bool, error) {
	answer, err := s.get(ctx, "lifecycle", id)
	if status := statusOf(err); status == http.StatusNotFound || status == http.StatusForbidden {
		return false, nil
	} else if err != nil {
		return false, err
	}
	root, _ := xmlin.ParseBytes(answer)
	switch root.Attr("", "lifecyclestate") {
	case "":
		return false, fmt.Errorf("%s/scape does not answer as a Connector API", s.url)
	case "INGEST_FAILED":
		return false, nil
	case "INGESTING":
		return false, temporary{error: errors.New("the server is still ingesting an entity with this id")}
	}
	return true, nil
}

// stage uploads a file, and returns the location by which a SIP can name it.
func (s *server) stage(ctx context.Context, f folder, local localFile) (string, error) {
	file, err := f.open(local.path)
	if err != nil {
		return "", cause(err)
	}
	defer file.Close()
	name := strings.ToValidUTF8(filepath.Base(local.path), "\uFFFD")
	header := http.Header{"Content-Disposition": {mime.FormatMediaType("attachment", map[string]string{"filename": name})}}
	answer, err := s.send(ctx, http.MethodPut, stagingPath, header, file, local.size)
	if err != nil {
		return "", err
	}
	root, _ := xmlin.ParseBytes(answer)
	_, token, ok := strings.Cut(root.Attr(xmlin.Any, "href"), stagingPath+"/")
	if !ok {
		return "", errors.New("the server's answer names no staged file")
	}
	return stagingPath + "/" + url.PathEscape(token), nil
}

// ingest names no charset, so that the document's own counts.
func (s *server) ingest(ctx context.Context, doc []byte) error {
	_, err := s.send(ctx, http.MethodPost, "/scape/entity", http.Header{"Content-Type": {"text/xml"}}, bytes.NewReader(doc), int64(len(doc)))
	return err
}
