package scape_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"hatband/internal/config"
	"hatband/internal/server"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// childSettings makes the test binary a server that can be killed.
const childSettings = "SCAPE_TEST_SERVE"

func TestMain(m *testing.M) {
	if os.Getenv(childSettings) == "" {
		os.Exit(m.Run())
	}
	var settings map[string]string
	cfg, err := config.Default(), json.Unmarshal([]byte(os.Getenv(childSettings)), &settings)
	for name, value := range settings {
		err = errors.Join(err, cfg.Set(name, value))
	}
	// The test holds the other end, so the server cannot outlive it.
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		stop()
	}()
	if err == nil {
		err = server.Serve(ctx, cfg, cfg.Logger(os.Stderr))
	}
	fmt.Fprintln(os.Stderr, err)
	os.Exit(1)
}

// child puts a process in the place of the stopped server, and returns how to kill it.
func child(t *testing.T, s *hatbandtest.Server) (kill func()) {
	t.Helper()
	settings, _ := json.Marshal(map[string]string{
		"fedora-url": s.Config.FedoraURL, "fedora-user": s.Config.FedoraUser, "fedora-password": string(s.Config.FedoraPassword),
		"listen": strings.TrimPrefix(s.URL, "http://"), "data-dir": s.Config.DataDir, "pid-namespace": s.Namespace,
		"fetch-allow": "127.0.0.1", "index-on-start": "false", "follow": "false", "log-level": "error",
	})
	cmd := exec.Command(os.Args[0])
	cmd.Env, cmd.Stderr = append(os.Environ(), childSettings+"="+string(settings)), os.Stderr
	if _, err := cmd.StdinPipe(); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	kill = sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		s.HTTP.CloseIdleConnections()
	})
	t.Cleanup(kill)
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if _, err := s.Anonymous.Try(http.MethodGet, "/healthz", nil); err == nil {
			return kill
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

func enqueue(c *hatbandtest.Client, doc any) string {
	return c.Post("/scape/entity-async", doc).Fails(http.StatusOK, "").String()
}

func stage(c *hatbandtest.Client, content string) string {
	return c.Put("/st/staging-file", content).OK().Href()
}

// loaderSees reads a state as the SCAPE loader does.
func loaderSees(r *hatbandtest.Response) string {
	return regexp.MustCompile(`lifecyclestate="(.*)">`).FindStringSubmatch(r.OK().String())[1]
}

func ingestOf(pid string) func(faultproxy.Call) bool {
	pattern := regexp.MustCompile(`^/objects/\w+:` + pid + `$`)
	return func(c faultproxy.Call) bool { return c.Method == http.MethodPost && pattern.MatchString(c.Path) }
}

var itemIngest, componentIngest = ingestOf(`n\w+`), ingestOf(`\d+`)

func await(t *testing.T, held *faultproxy.Held) {
	t.Helper()
	select {
	case <-held.Arrived():
	case <-time.After(time.Minute):
		t.Fatal("the call has not come")
	}
}

func TestAsynchronousIngest(t *testing.T) {
	s, ada := start(t, hatbandtest.Setting("ingest-queue", "1"))
	held := s.Proxy.Hold(itemIngest)
	const id = `a "b">+c`
	equal(t, enqueue(ada, entity(id, file("f", s.Serve("f.txt", "text"), ""))), id)
	await(t, held)
	lifecycle := "/scape/lifecycle/" + url.QueryEscape(id)
	equal(t, loaderSees(ada.Get(lifecycle).Contains(`state="OTHER"`)), "INGESTING")
	s.User("bob", "depositor").Get(lifecycle).Fails(http.StatusForbidden, "")
	ada.Post("/scape/entity-async", entity(id)).Fails(http.StatusConflict, "")
	ada.Post("/scape/entity", entity(id)).Fails(http.StatusConflict, "")
	equal(t, ada.Post("/scape/entity-async", entity("next")).Fails(http.StatusServiceUnavailable, "").Header.Get("Retry-After"), "5")
	held.Release()
	equal(t, loaderSees(outcome(t, ada, id)), "INGESTED")
	ada.Post("/scape/entity-async", entity(id)).Fails(http.StatusConflict, "")
	ada.Post("/scape/entity-async", "<open>").Fails(http.StatusUnsupportedMediaType, "")
	ada.Post("/scape/entity-async", entity("next", file("f", "/st/staging-file/x", ""))).Fails(http.StatusUnsupportedMediaType, "")
	s.User("eve").Post("/scape/entity-async", entity("next")).Fails(http.StatusForbidden, "")

	enqueue(ada, entity("next", file("f", stage(ada, "text"), `SIZE="9"`)))
	equal(t, loaderSees(outcome(t, ada, "next")), "INGEST_FAILED")
	s.Restart()
	outcome(t, ada, "next").Contains("line 9", "it has 4 bytes")
	enqueue(ada, entity("next"))
	equal(t, loaderSees(outcome(t, ada, "next")), "INGESTED")
}

func TestQueueOutlastsFaultsOfFedora(t *testing.T) {
	s, ada := start(t, referenced)
	ingest(ada, entity("first"))
	refused := s.Proxy.Refuse(itemIngest, http.StatusServiceUnavailable)
	equal(t, loaderSees(outcome(t, ada, enqueue(ada, entity("refused", file("f", "f.tif", ""))))), "INGESTED")
	lost := s.Proxy.LoseAnswer(itemIngest)
	equal(t, loaderSees(outcome(t, ada, enqueue(ada, entity("lost", file("f", "f.tif", ""))))), "INGESTED")
	equal(t, refused.Hits()+lost.Hits(), 2)
	equal(t, objects(t, s), 3+1+2+2)
}

func TestIngestSurvivesKill(t *testing.T) {
	s, ada := start(t, hatbandtest.OnSQLite(), hatbandtest.Setting("staging-ttl", "1ms"))
	ingest(ada, entity("first"))
	for _, c := range []struct {
		id   string
		call func(faultproxy.Call) bool
		// late lets the call reach Fedora only after the next server's ingest.
		late bool
	}{{"in-a-component", componentIngest, false}, {"after-the-commit", itemIngest, false}, {"before-the-commit", itemIngest, true}} {
		before := objects(t, s)
		s.Stop()
		kill, held := child(t, s), s.Proxy.Hold(c.call)
		enqueue(ada, entity(c.id, file("staged", s.URL+stage(ada, "beside the METS"), ""), file("fetched", s.Serve("f.txt", "from the web"), "")))
		await(t, held)
		kill()
		if !c.late {
			held.Release()
		}
		// To this server, whatever was staged has expired.
		s.Restart()
		equal(t, loaderSees(outcome(t, ada, c.id)), "INGESTED")
		held.Release()
		equal(t, versions(ada, c.id), "1")
		equal(t, ada.Get("/scape/file/"+c.id+"/master/staged").OK().String(), "beside the METS")
		equal(t, ada.Get("/scape/file/"+c.id+"/master/fetched").OK().String(), "from the web")
		equal(t, objects(t, s), before+3)
	}
	s.Stop()
	left, _ := filepath.Glob(filepath.Join(s.Config.DataDir, "queue", "*"))
	equal(t, len(left), 0)
}

func TestStagedFilesAreTheirOwners(t *testing.T) {
	s, ada := start(t, referenced)
	bob, doc := s.User("bob", "depositor"), entity("e", file("f", stage(ada, "text"), ""))
	bob.Post("/scape/entity", doc).Fails(http.StatusForbidden, "")
	bob.Post("/scape/entity-async", doc).Fails(http.StatusForbidden, "")
	ingest(ada, doc)
	equal(t, ada.Get("/scape/file/e/master/f").OK().String(), "text")
}
