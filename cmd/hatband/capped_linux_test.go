package main

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"hatband/internal/format/xmlout"
	"hatband/internal/testkit/hatbandtest"
)

// memoryCap is for the default settings. The kernel enforces it, and a Go program that meets it dies.
const memoryCap = 768 << 20

// serveCapped puts the program in the place of the test's server, and returns its process id.
func (b binary) serveCapped(t testing.TB, s *hatbandtest.Server, limit int, args ...string) int {
	s.Stop()
	c := s.Config
	serve := b.command([]string{"HATBAND_FEDORA_PASSWORD=" + string(c.FedoraPassword), "GOMAXPROCS=4"}, append([]string{
		"serve", "--fedora-url", c.FedoraURL, "--fedora-user", c.FedoraUser, "--listen", c.Listen, "--data-dir", c.DataDir,
		"--pid-namespace", c.PIDNamespace, "--index-on-start=false", "--follow=false", "--log-level", "error",
	}, args...)...)
	cmd := exec.Command("sh", append([]string{"-c", `ulimit -d "$0" && exec "$@"`, strconv.Itoa(limit >> 10)}, serve.Args...)...)
	var log bytes.Buffer
	cmd.Env, cmd.Stderr, cmd.SysProcAttr = serve.Env, &log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		s.HTTP.CloseIdleConnections()
		_ = cmd.Process.Signal(syscall.SIGTERM)
		if err := cmd.Wait(); err != nil {
			t.Errorf("%v\n%.1000s", err, &log)
		}
	})
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if _, err := s.Anonymous.Try("GET", "/healthz", nil); err == nil {
			return cmd.Process.Pid
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// excess is a request that goes beyond a limit, and what the refusal must say.
type excess struct {
	by                 *hatbandtest.Client
	method, path, body string
	cause              string
}

func soapCreate(doc string) string {
	return `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body><create><in0>` + xmlout.Escape(doc) +
		`</in0></create></e:Body></e:Envelope>`
}

func excesses(s *hatbandtest.Server) map[string]excess {
	item := s.Admin.Put("/ir/item", s.Item("Title", hatbandtest.Component{Content: "GIF89a\xff\xff\xff\xff\x00\x00\x00", MIMEType: "image/gif"})).OK()
	component := strings.Split(item.ContentHref(), "/")[6]
	admin, front := s.Admin, *s.Anonymous
	front.Login, front.Password = s.Config.FedoraUser, string(s.Config.FedoraPassword)
	laughs := `<!DOCTYPE a [<!ENTITY a "<a/><a/><a/><a/>">`
	for c := 'a'; c < 'p'; c++ {
		laughs += fmt.Sprintf(`<!ENTITY %c "%s">`, c+1, strings.Repeat("&"+string(c)+";", 10))
	}
	all := make(map[string]excess)
	for name, c := range map[string]struct{ doc, cause string }{
		"size":     {"<a>" + strings.Repeat("x", 32<<20) + "</a>", "33554432"},
		"depth":    {strings.Repeat("<a>", 100_000), "256 levels"},
		"entities": {laughs + "]><a>&p;</a>", "expand to more"},
		"elements": {"<a>" + strings.Repeat("<a/>", 1_100_000) + "</a>", "too many elements"},
	} {
		all["eSciDoc "+name] = excess{admin, "PUT", "/ir/item", c.doc, c.cause}
		all["SOAP "+name] = excess{admin, "POST", "/axis/services/ItemHandlerService", soapCreate(c.doc), c.cause}
		all["SCAPE "+name] = excess{admin, "POST", "/scape/entity", c.doc, c.cause}
		all["Trident "+name] = excess{admin, "PUT", "/trident/items/" + item.ID() + "/dmr", c.doc, c.cause}
		if name != "entities" {
			foxml := `<digitalObject xmlns="info:fedora/fedora-system:def/foxml#" VERSION="1.1"><datastream ID="A" CONTROL_GROUP="X">` +
				`<datastreamVersion ID="A.0" MIMETYPE="text/xml"><xmlContent>` + c.doc + `</xmlContent></datastreamVersion></datastream></digitalObject>`
			all["front "+name] = excess{&front, "POST", "/fedora/objects/new", foxml, c.cause}
		}
	}
	query := url.QueryEscape(strings.Repeat("a", 70_000))
	anyone := s.Anonymous
	all["eSciDoc query"] = excess{anyone, "GET", "/ir/items?query=" + query, "", "65536"}
	all["SCAPE query"] = excess{anyone, "GET", "/scape/sru/entities?query=" + query, "", "65536"}
	all["Trident query"] = excess{anyone, "GET", "/trident/find?query=" + query, "", "65536"}
	all["Trident page"] = excess{anyone, "GET", "/trident/find?query=a&rows=1001", "", "must be a number"}
	all["header"] = excess{anyone.With("X-Long", strings.Repeat("x", 300<<10)), "GET", "/", "", "Header Fields Too Large"}
	all["SCAPE list"] = excess{anyone, "POST", "/scape/entity-list", strings.Repeat("a\n", 2<<20), "10000 lines"}
	all["console form"] = excess{anyone, "POST", "/login", strings.Repeat("a", 5<<20), "4 MiB"}
	all["pixels"] = excess{admin, "GET", "/trident/items/" + item.ID() + "/components/" + component + "/thumbnail", "", "max-image-pixels"}
	all["aliases"] = excess{admin, "PUT", "/cmm/content-model/" + s.Model + "/rules",
		"a: &a " + strings.Repeat("x", 500_000) + "\nb: [" + strings.Repeat("*a,", 10_000) + "]", "aliases"}
	return all
}

// send fails the test unless the answer names the cause. A busy server may also shed the request.
func (e excess) send(t *testing.T, name string, busy bool) {
	var body any
	if e.body != "" {
		body = e.body
	}
	r, err := e.by.With("Expect", "100-continue").Try(e.method, e.path, body)
	switch {
	case err != nil:
		t.Errorf("%s: %.300v", name, err.Error()[max(0, len(err.Error())-300):])
	case busy && r.Status == http.StatusServiceUnavailable && r.Header.Get("Retry-After") != "":
	case !bytes.Contains(r.Body, []byte(e.cause)):
		t.Errorf("%s: want %q, got %d %.500s", name, e.cause, r.Status, r)
	}
}

func (b binary) underMemoryCap(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.OnSQLite())
	s.HTTP.Transport.(*http.Transport).ExpectContinueTimeout = time.Minute
	all := excesses(s)
	b.serveCapped(t, s, memoryCap)
	for name, e := range all {
		e.send(t, name, false)
	}
	// Let in all at once, these would take many times the cap.
	var clients sync.WaitGroup
	for name, e := range all {
		for range 3 {
			clients.Go(func() { e.send(t, name, true) })
		}
	}
	clients.Wait()
	if writes := s.Proxy.Writes(); len(writes) != 2 {
		t.Errorf("beside the two ingests of the item, Fedora got %v", writes)
	}
	s.Admin.Put("/ir/item", s.Item("Afterwards")).OK()
}

// BenchmarkLargestInput gives the server's peak memory while eight clients at once send
// what is just within the limits, and its ratio to the peak for one client.
func BenchmarkLargestInput(b *testing.B) {
	program := buildBinary(b)
	var picture bytes.Buffer
	if err := png.Encode(&picture, image.NewNRGBA(image.Rect(0, 0, 10_000, 10_000))); err != nil {
		b.Fatal(err)
	}
	for name, prepare := range map[string]func(*hatbandtest.Server) excess{
		"inline file": func(s *hatbandtest.Server) excess {
			item := s.Item("File", hatbandtest.Component{Content: strings.Repeat("x", 23<<20)})
			return excess{by: s.Admin, method: "PUT", path: "/ir/item", body: item.String()}
		},
		"record": func(s *hatbandtest.Server) excess {
			item := s.Item("Record")
			item.Records = []hatbandtest.Record{{Name: "text", XML: "<text>" + strings.Repeat("<p>"+strings.Repeat("word ", 200)+"</p>", 32_000) + "</text>"}}
			return excess{by: s.Admin, method: "PUT", path: "/ir/item", body: item.String()}
		},
		"image": func(s *hatbandtest.Server) excess {
			item := s.Admin.Put("/ir/item", s.Item("Scan", hatbandtest.Component{Content: picture.String(), MIMEType: "image/png"})).OK()
			return excess{by: s.Admin, method: "GET", path: "/trident/items/" + item.ID() + "/thumbnail"}
		},
	} {
		b.Run(name, func(b *testing.B) {
			s := hatbandtest.Start(b, hatbandtest.OnSQLite())
			var requests []excess
			for range 9 {
				requests = append(requests, prepare(s))
			}
			pid := program.serveCapped(b, s, 4*memoryCap, "--client-timeout", "1h")
			peakAfter := func(requests []excess) float64 {
				var clients sync.WaitGroup
				for _, e := range requests {
					clients.Go(func() {
						if r, err := e.by.Try(e.method, e.path, e.body); err != nil || r.Status != http.StatusOK {
							b.Errorf("%.300v, %v", r, err)
						}
					})
				}
				clients.Wait()
				status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
				kiB, _ := strconv.ParseFloat(find(b, string(status), `VmHWM:\s+(\d+)`)[0], 64)
				return kiB / 1024
			}
			one, eight := peakAfter(requests[:1]), peakAfter(requests[1:])
			b.ReportMetric(one, "MiB-for-one")
			b.ReportMetric(eight/one, "times-for-eight")
		})
	}
}
