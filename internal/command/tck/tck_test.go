package tck_test

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"hatband/internal/command/tck"
	"hatband/internal/testkit/hatbandtest"
)

// A defect spoils the requests that match a pattern, on their way in or out.
type defect struct {
	section, name string
	// pattern is matched against the method and the URL after /scape.
	pattern  string
	request  func(r *http.Request)
	response func(w *httptest.ResponseRecorder)
	cause    string
}

func status(from, to int) func(*httptest.ResponseRecorder) {
	return func(w *httptest.ResponseRecorder) {
		if w.Code == from {
			w.Code = to
		}
	}
}

func header(name, value string) func(*httptest.ResponseRecorder) {
	return func(w *httptest.ResponseRecorder) { w.Header().Set(name, value) }
}

func body(pattern, replacement string) func(*httptest.ResponseRecorder) {
	return func(w *httptest.ResponseRecorder) {
		w.Body = bytes.NewBuffer(regexp.MustCompile(pattern).ReplaceAll(w.Body.Bytes(), []byte(replacement)))
	}
}

func address(pattern, replacement string) func(*http.Request) {
	return func(r *http.Request) {
		r.URL, _ = url.Parse(regexp.MustCompile(pattern).ReplaceAllString(r.URL.String(), replacement))
	}
}

// sent changes a request's body, and keeps its length.
func sent(from, to string) func(*http.Request) {
	return func(r *http.Request) {
		b, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(strings.NewReader(strings.ReplaceAll(string(b), from, to)))
	}
}

var defects = []defect{
	{"5.4.1", "ignores the version", "GET /entity/", address(`(/entity/[^/]+)/\d+`, "$1"), nil, "first edition"},
	{"5.4.2", "ignores the version", "GET /metadata/", address(`/\d+/`, "/"), nil, "first edition"},
	{"5.4.3", "is not multipart", "POST /entity-list", nil, header("Content-Type", "text/xml"), "want multipart"},
	{"5.4.4", "refuses with 400", "POST /entity$", nil, status(415, 400), "status 400, want 415"},
	{"5.4.5", "stores something else", "POST /entity-async", sent("first edition", "wrong edition"), nil, "lacks"},
	{"5.4.6", "loses the change", "PUT /entity/", sent("second edition", "former edition"), nil, "after the update"},
	{"5.4.7", "omits a version", "GET /entity-version-list/", nil, body(`<[\w:]*version>2</[\w:]*version>`, ""), "one more"},
	{"5.4.8", "changes line ends", "GET /file/", nil, body("\r\n", "\n"), "differ"},
	{"5.4.9", "serves the whole file", "GET /bitstream/", address(`/bitstream/(.*)/[^/]+-stream`, "/file/$1"), nil, "differ"},
	{"5.4.10", "ignores startRecord", "GET /sru/entities", address(`startRecord=\d+`, "startRecord=1"), nil, "no record is that of"},
	{"5.4.11", "knows no CQL", "GET /sru/representations", address("%20and%20", "%20or%20"), nil, "numberOfRecords is 2, want 0"},
	{"5.4.12", "has a namespace of its own", "GET /sru/files", nil, body("www.loc.gov/zing", "example.org"), "the root is"},
	{"5.4.13", "fails on an unknown id", "GET /lifecycle/", nil, status(404, 500), "status 500, want 404"},
	{"5.4.14", "loses a file", "GET /representation/", nil, body("-text", "-lost"), "lacks"},
	{"5.4.15", "loses the change", "PUT /representation/", sent("new label", "old label"), nil, "after the update"},
	{"5.4.16", "asks for no login", "PUT /metadata/", nil, status(401, 200), "without credentials"},
}

// check runs the kit through a proxy that has the defect.
func check(t *testing.T, s *hatbandtest.Server, d defect) *tck.Report {
	t.Helper()
	target, _ := url.Parse(s.URL)
	pass, pattern := httputil.NewSingleHostReverseProxy(target), regexp.MustCompile("^"+d.pattern)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		hit := pattern.MatchString(r.Method + " " + strings.TrimPrefix(r.URL.String(), "/scape"))
		if hit && d.request != nil {
			d.request(r)
		}
		r.Header.Del("Accept-Encoding")
		answer := httptest.NewRecorder()
		pass.ServeHTTP(answer, r)
		if hit && d.response != nil {
			d.response(answer)
		}
		maps.Copy(w.Header(), answer.Header())
		w.Header().Del("Content-Length")
		w.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(w)
	}))
	defer proxy.Close()
	report, err := tck.Run(t.Context(), tck.Options{
		URL: proxy.URL + "/scape/", User: s.Admin.Login, Password: s.Admin.Password, Listen: "127.0.0.1:0", Wait: time.Minute,
	})
	if err != nil || len(report.Results) != 16 {
		t.Fatalf("got %+v, %v", report, err)
	}
	return report
}

// finds wants the defect's endpoint to fail with its cause, and no other to be blamed.
func finds(t *testing.T, s *hatbandtest.Server, d defect) {
	t.Helper()
	for _, r := range check(t, s, d).Results {
		if culprit := r.Section == d.section; culprit != (r.Verdict == tck.Fail) || culprit && !strings.Contains(r.Cause, d.cause) {
			t.Errorf("%+v, but the defect is in %s, with the cause %q", r, d.section, d.cause)
		}
	}
}

func TestHatbandPasses(t *testing.T) {
	for _, storage := range []string{"managed", "referenced"} {
		t.Run(storage, func(t *testing.T) {
			t.Parallel()
			report := check(t, hatbandtest.Start(t, hatbandtest.Setting("scape-storage", storage)), defect{})
			for _, r := range report.Results {
				if r.Verdict != tck.Pass {
					t.Errorf("%+v", r)
				}
			}
			if report.Storage != storage {
				t.Errorf("the storage is reported as %q", report.Storage)
			}
		})
	}
}

func TestFindsADefectInEachEndpoint(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	for _, d := range defects {
		t.Run(d.section+" "+d.name, func(t *testing.T) {
			t.Parallel()
			finds(t, s, d)
		})
	}
}

func TestFindsAWrongRedirect(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("scape-storage", "referenced"))
	finds(t, s, defect{section: "5.4.8", pattern: "GET /file/", response: status(302, 307), cause: "status 307"})
	finds(t, s, defect{section: "5.4.9", pattern: "GET /bitstream/", response: header("Location", "/elsewhere"), cause: "Location is"})
}

func TestFailedIngestBlocksTheRest(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("fetch-allow"))
	for _, r := range check(t, s, defect{}).Results {
		want := tck.Result{Verdict: tck.Blocked, Cause: "needs 5.4.4"}
		if r.Section == "5.4.4" {
			want = tck.Result{Verdict: tck.Fail, Cause: "must be able to reach http://127.0.0.1:"}
		}
		if r.Verdict != want.Verdict || !strings.Contains(r.Cause, want.Cause) {
			t.Errorf("got %+v, want %+v", r, want)
		}
	}
}
