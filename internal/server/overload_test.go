package server_test

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

const soapItems = "/axis/services/ItemHandlerService"

// atFront is a client of /fedora, where Fedora's own accounts count.
func atFront(s *hatbandtest.Server) *hatbandtest.Client {
	front := *s.Anonymous
	front.Login, front.Password = s.Config.FedoraUser, string(s.Config.FedoraPassword)
	return &front
}

func stageFile(c *hatbandtest.Client, size int64) *hatbandtest.Response {
	return c.With("Content-Type", "image/tiff").Put("/st/staging-file", io.LimitReader(rand.Reader, size))
}

func wantShed(t *testing.T, r *hatbandtest.Response, texts ...string) {
	t.Helper()
	if r.Contains(texts...); r.Status != http.StatusServiceUnavailable || r.Header.Get("Retry-After") == "" {
		t.Errorf("want 503 with Retry-After, got %d %v\n%s", r.Status, r.Header, r)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never: " + what)
		}
	}
}

// With one turn, any request that held it while it made a second call would hang.
func TestCallsToFedoraAreBounded(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("fedora-calls", "1"))
	source := s.Admin.Put("/ir/item", s.Item("Source", hatbandtest.Component{Content: strings.Repeat("x", 300<<10)})).OK()
	s.Restart()
	var running, overlaps atomic.Int64
	s.Proxy.Alter(faultproxy.Any, func(*http.Request) {
		if running.Add(1) > 1 {
			overlaps.Add(1)
		}
		time.Sleep(5 * time.Millisecond)
		running.Add(-1)
	}).Always()

	copied := hatbandtest.Component{Href: source.ContentHref()}
	var clients sync.WaitGroup
	send := func(c *hatbandtest.Client, method, path string, body any) {
		clients.Go(func() {
			if r, err := c.Try(method, path, body); err != nil || r.Status/100 != 2 {
				t.Errorf("%s %s: %.300v, %v", method, path, r, err)
			}
		})
	}
	for i := range 3 {
		send(s.Admin, "PUT", "/ir/item", s.Item("Copy", copied, hatbandtest.Component{Content: "new"}))
		send(s.Admin, "GET", source.ContentHref(), nil)
		send(atFront(s), "POST", "/fedora/objects/"+s.PID("front"+strconv.Itoa(i)), nil)
	}
	clients.Wait()
	if n := overlaps.Load(); n > 0 {
		t.Errorf("%d of %d calls came while another was running", n, len(s.Proxy.Calls()))
	}
}

func TestOverloadIsShedBeforeAnyWork(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("max-requests", "1"), hatbandtest.Setting("fedora-calls", "1"))
	held := s.Proxy.Hold(faultproxy.Call.IsWrite)
	var (
		writer  sync.WaitGroup
		created *hatbandtest.Response
		err     error
	)
	writer.Go(func() {
		created, err = s.Admin.Try("PUT", "/ir/item", s.Item("Begun", hatbandtest.Component{Content: "text"}))
	})
	<-held.Arrived()

	before := len(s.Proxy.Calls())
	wantShed(t, s.Admin.Put("/ir/item", s.Item("Shed")).Fails(503, "WebserverSystem"), "max-requests", "<exception>")
	wantShed(t, s.Admin.Post(soapItems, "<a/>"), "max-requests", "<faultcode>")
	wantShed(t, s.Admin.Post("/scape/entity", "<a/>"), "max-requests")
	wantShed(t, s.Admin.Post("/trident/items", "type=Text"), "max-requests", "<responseCode>01<")
	wantShed(t, atFront(s).Post("/fedora/objects/new", nil), "max-requests")
	wantShed(t, s.Anonymous.Get("/"), "max-requests")
	if calls := s.Proxy.Calls()[before:]; len(calls) > 0 {
		t.Errorf("requests that were shed made %v", calls)
	}
	for _, path := range []string{"/healthz", "/readyz", "/metrics"} {
		s.Admin.Get(path).OK()
	}

	held.Release()
	if writer.Wait(); err != nil {
		t.Fatal(err)
	}
	content := created.OK().ContentHref()
	eventually(t, "the write that had begun is served", func() bool { return s.Admin.Get(content).String() == "text" })
}

func TestStalledDownloadsStarveNothing(t *testing.T) {
	t.Parallel()
	const size = 24 << 20 // more than the sockets hold
	s := hatbandtest.Start(t, hatbandtest.Setting("max-downloads", "2"), hatbandtest.Setting("fedora-calls", "1"),
		hatbandtest.Setting("client-timeout", "1h"))
	item := s.Admin.Put("/ir/item", s.Item("Film", hatbandtest.Component{Href: stageFile(s.Admin, size).OK().Href()})).OK()
	component := strings.Split(item.ContentHref(), "/")[6]
	throughFront := "/fedora/objects/" + component + "/datastreams/content/content"

	var stalled []io.ReadCloser
	for c, path := range map[*hatbandtest.Client]string{s.Admin: item.ContentHref(), atFront(s): throughFront} {
		resp, err := s.HTTP.Do(c.Request("GET", path, nil))
		if err != nil || resp.StatusCode != http.StatusOK {
			t.Fatal(resp, err)
		}
		defer resp.Body.Close()
		stalled = append(stalled, resp.Body)
	}
	wantShed(t, s.Admin.Get(item.ContentHref()), "max-downloads")
	wantShed(t, s.Admin.Get("/trident/items/"+item.ID()+"/components/"+component+"/content"), "max-downloads")
	wantShed(t, atFront(s).Get(throughFront), "max-downloads")
	wantShed(t, atFront(s).Get("/fedora/objects/"+component+"/export?context=archive"), "max-downloads")

	small := s.Admin.Put("/ir/item", s.Item("Note", hatbandtest.Component{Content: "text"})).OK()
	s.Admin.Get(small.ContentHref()).OK().Contains("text")
	s.Admin.With("Range", "bytes=0-99").Get(item.ContentHref()).OK()
	s.Admin.Task(item.Href(), "submit").OK()
	atFront(s).Get("/fedora/describe?xml=true").OK()
	s.Anonymous.Get("/readyz").OK()

	for _, body := range stalled {
		if n, err := io.Copy(io.Discard, body); n != size || err != nil {
			t.Errorf("a download that paused gave %d bytes, %v", n, err)
		}
	}
	eventually(t, "a place is free", func() bool { return s.Admin.Get(item.ContentHref()).Status == http.StatusOK })
}

// stall starts a request, and stops once the server has asked for the body and got its start.
func stall(t *testing.T, c *hatbandtest.Client, method, path, contentType, start string) *bufio.Reader {
	t.Helper()
	r := c.Request(method, path, nil)
	conn, err := net.Dial("tcp", r.Host)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(2 * time.Minute))
	fmt.Fprintf(conn, "%s %s HTTP/1.1\r\nHost: %s\r\n", method, path, r.Host)
	_ = r.Header.Write(conn)
	fmt.Fprintf(conn, "Content-Type: %s\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", contentType, len(start)+1000)
	answers := bufio.NewReader(conn)
	resp, err := http.ReadResponse(answers, nil)
	if err != nil || resp.StatusCode != http.StatusContinue {
		t.Fatalf("%s %s: %v, %v", method, path, resp, err)
	}
	resp.Body.Close()
	fmt.Fprint(conn, start)
	return answers
}

// stallWrites begins a write to an item in each protocol, and one to a plain Fedora object.
func stallWrites(t *testing.T, s *hatbandtest.Server, item, plain string) map[string]*bufio.Reader {
	const form, file = "multipart/form-data; boundary=b", "--b\r\nContent-Disposition: form-data; name=file; filename=f\r\n\r\n"
	return map[string]*bufio.Reader{
		"eSciDoc": stall(t, s.Admin, "PUT", "/ir/item/"+item, "text/xml", "<item"),
		"staging": stall(t, s.Admin, "PUT", "/st/staging-file", "text/plain", "text"),
		"SOAP":    stall(t, s.Admin, "POST", soapItems, "text/xml", "<Envelope"),
		"SCAPE":   stall(t, s.Admin, "PUT", "/scape/entity/"+item, "text/xml", "<mets"),
		"Trident": stall(t, s.Admin, "POST", "/trident/items/"+item+"/components", form, file),
		"console": stall(t, s.Admin, "POST", "/objects/"+item+"/files", form, file),
		"front":   stall(t, atFront(s), "POST", "/fedora/objects/"+plain+"/datastreams/A?controlGroup=M", "text/plain", "text"),
		"front, streaming": stall(t, atFront(s), "POST", "/fedora/objects/"+plain+"/datastreams/B?controlGroup=M", "text/plain",
			strings.Repeat("x", 2<<20)),
	}
}

func TestSlowClientsHoldNoLock(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("client-timeout", "1h"), hatbandtest.Setting("fedora-calls", "1"),
		hatbandtest.Setting("max-requests", "4"), hatbandtest.Setting("xml-memory", "1MiB"))
	item := s.Admin.Put("/ir/item", s.Item("Title")).OK()
	plain := atFront(s).Post("/fedora/objects/"+s.PID("plain"), nil).OK().String()
	stallWrites(t, s, item.ID(), plain)
	s.Admin.Task(item.Href(), "submit").OK()
	atFront(s).Post("/fedora/objects/"+plain+"/datastreams/B?controlGroup=M", "<b/>").OK()
}

func TestStalledRequestsAreEnded(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Title")).OK()
	plain := atFront(s).Post("/fedora/objects/"+s.PID("plain"), nil).OK().String()
	s.Config.ClientTimeout = time.Second
	s.Restart()
	s.Proxy.Reset()
	for name, answers := range stallWrites(t, s, item.ID(), plain) {
		answer, err := io.ReadAll(answers)
		if text := string(answer); err != nil || !strings.HasPrefix(text, "HTTP/1.1 408") || !strings.Contains(text, "client-timeout") {
			t.Errorf("%s: %v\n%s", name, err, text)
		}
	}
	for _, call := range s.Proxy.Writes() {
		if call.Path != "/management/upload" {
			t.Errorf("Fedora got %v", call)
		}
	}
}

func TestAStalledHeaderIsEnded(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("client-timeout", "1s"))
	conn, err := net.Dial("tcp", s.Config.Listen)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(2 * time.Minute))
	fmt.Fprint(conn, "GET /healthz HTTP/1.1\r\nHost: a\r\n")
	if answer, err := io.ReadAll(conn); errors.Is(err, os.ErrDeadlineExceeded) || strings.Contains(string(answer), " 200 ") {
		t.Errorf("%q, %v", answer, err)
	}
}

func TestUploadSizeAndStagingQuota(t *testing.T) {
	t.Parallel()
	const limit = 2 << 20
	s := hatbandtest.Start(t, hatbandtest.Setting("max-upload-size", "2MiB"), hatbandtest.Setting("staging-quota", "3MiB"))
	item := s.Admin.Put("/ir/item", s.Item("Title")).OK()
	plain := atFront(s).Post("/fedora/objects/"+s.PID("plain"), nil).OK().String()
	tooLarge := strings.Repeat("x", limit+1)
	form := "--b\r\nContent-Disposition: form-data; name=file; filename=f\r\n\r\n" + tooLarge + "\r\n--b--\r\n"
	asForm := func(c *hatbandtest.Client) *hatbandtest.Client {
		return c.With("Content-Type", "multipart/form-data; boundary=b")
	}
	s.Proxy.Reset()
	announced := func(text string) any { return text }
	chunked := func(text string) any { return io.MultiReader(strings.NewReader(text)) }
	for _, body := range []func(string) any{announced, chunked} {
		waiting := s.Admin.With("Expect", "100-continue")
		waiting.Put("/st/staging-file", body(tooLarge)).Fails(409, "InvalidContent").Contains("max-upload-size")
		waiting.Post("/scape/entity", body(tooLarge)).Fails(413, "").Contains("max-upload-size")
		asForm(waiting).Post("/trident/items/"+item.ID()+"/components", body(form)).Fails(413, "").Contains("max-upload-size")
		asForm(waiting).Post("/objects/"+item.ID()+"/files", body(form)).Fails(413, "").Contains("max-upload-size")
		asForm(atFront(s)).Post("/fedora/upload", body(form)).Fails(413, "").Contains("max-upload-size")
		atFront(s).Post("/fedora/objects/"+plain+"/datastreams/A?controlGroup=M", body(tooLarge)).Fails(413, "").Contains("max-upload-size")
	}
	fetched := s.Item("Fetched", hatbandtest.Component{Href: s.Serve("large", tooLarge)})
	s.Admin.Put("/ir/item", fetched).Fails(409, "InvalidContent").Contains("max-upload-size")
	for _, call := range s.Proxy.Writes() {
		if call.Path != "/management/upload" {
			t.Errorf("Fedora got %v", call)
		}
	}

	staged := stageFile(s.Admin, limit).OK().Href()
	wantShed(t, stageFile(s.Admin, limit/2+1), "staging-quota")
	s.Admin.Put("/ir/item", s.Item("Staged", hatbandtest.Component{Href: staged})).OK()
	stageFile(s.Admin, limit).OK()
}

func TestCountsAreBoundedBeforeAnyWrite(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	item := s.Item("Many records")
	for i := range 10_000 {
		item.Records = append(item.Records, hatbandtest.Record{Name: "r" + strconv.Itoa(i), XML: "<r/>"})
	}
	s.Admin.Put("/ir/item", item).Fails(409, "InvalidContent").Contains("may have 10000 records")

	var mets strings.Builder
	mets.WriteString(`<mets xmlns="http://www.loc.gov/METS/"><amdSec ID="all">`)
	for i := range 1000 {
		fmt.Fprintf(&mets, `<techMD ID="t%d"><mdWrap><xmlData><t/></xmlData></mdWrap></techMD>`, i)
	}
	file := `<file ADMID="all"><FContent><binData/></FContent></file>`
	mets.WriteString(`</amdSec><fileSec><fileGrp>` + strings.Repeat(file, 1001) + `</fileGrp></fileSec></mets>`)
	s.Admin.Post("/scape/entity", mets.String()).Fails(415, "").Contains("more than 1000000 times")
	if writes := s.Proxy.Writes(); len(writes) > 0 {
		t.Errorf("Fedora got %v", writes)
	}
}
