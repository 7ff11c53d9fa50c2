//go:build linux

package bench

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"hatband/internal/upstream/transport"
)

// clients is how many calls run at a time in bulk work, as in Hatband's own.
const clients = 8

// A peer is a server as one user reaches it. Both sides of a row are reached through one.
type peer struct {
	base, user, password string
	http                 *http.Client
}

func newPeer(base, user, password string) peer {
	// Without its cookie Tomcat would make a session for each call.
	jar, _ := cookiejar.New(nil)
	return peer{base, user, password, &http.Client{Transport: transport.New(2 * clients), Jar: jar}}
}

func (p peer) request(ctx context.Context, method, path string, body io.Reader) (*http.Request, error) {
	req, err := http.NewRequestWithContext(ctx, method, p.base+path, body)
	if err != nil {
		return nil, err
	}
	if p.user != "" {
		req.SetBasicAuth(p.user, p.password)
	}
	if _, text := body.(*strings.Reader); text {
		req.Header.Set("Content-Type", "text/xml")
	} else if body != nil {
		req.Header.Set("Content-Type", "application/octet-stream")
	}
	return req, nil
}

// stream gives the body of a 2xx answer to w.
func (p peer) stream(ctx context.Context, method, path string, body io.Reader, w io.Writer) error {
	req, err := p.request(ctx, method, path, body)
	if err != nil {
		return err
	}
	resp, err := p.http.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode/100 != 2 {
		text, _ := io.ReadAll(io.LimitReader(resp.Body, 2000))
		return fmt.Errorf("%s %s: %s\n%s", method, req.URL, resp.Status, text)
	}
	_, err = io.Copy(w, resp.Body)
	return err
}

// try returns a 2xx answer that holds each of the texts.
func (p peer) try(ctx context.Context, method, path, body string, texts ...string) ([]byte, error) {
	var (
		sent   io.Reader
		answer bytes.Buffer
	)
	if body != "" {
		sent = strings.NewReader(body)
	}
	if err := p.stream(ctx, method, path, sent, &answer); err != nil {
		return nil, err
	}
	for _, text := range texts {
		if !bytes.Contains(answer.Bytes(), []byte(text)) {
			return nil, fmt.Errorf("%s %s: no %q in\n%.8000s", method, path, text, &answer)
		}
	}
	return answer.Bytes(), nil
}

// call is try that fails the work, and tells how long it took.
func (r *run) call(p peer, method, path, body string, texts ...string) ([]byte, float64) {
	r.Helper()
	began := time.Now()
	answer, err := p.try(r.Context(), method, path, body, texts...)
	took := time.Since(began)
	r.check(err)
	return answer, milliseconds(took)
}

func (r *run) get(p peer, path string, texts ...string) []byte {
	r.Helper()
	answer, _ := r.call(p, http.MethodGet, path, "", texts...)
	return answer
}

// each does work for 0 to n-1 with all clients, and returns the rate.
func (r *run) each(n int, work func(ctx context.Context, i int) error) float64 {
	r.Helper()
	began := time.Now()
	group, ctx := errgroup.WithContext(r.Context())
	group.SetLimit(clients)
	for i := 0; i < n && ctx.Err() == nil; i++ {
		group.Go(func() error { return work(ctx, i) })
	}
	r.check(group.Wait())
	return float64(n) / time.Since(began).Seconds()
}
