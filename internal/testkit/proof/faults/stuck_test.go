package faults

import (
	"net/http"
	"path"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/testcontainers"
)

var giveUpButton = regexp.MustCompile(`name="give-up" value="([^"]+)"`)

// Fedora takes no more writes to one container, so a write to it can neither land nor be shut out.
func TestWriteThatCannotBeSettled(t *testing.T) {
	t.Parallel()
	s := newRig(t, testcontainers.Shared(t)).newScene(t)
	container, member, moved, deleted := s.container(), s.item(), s.item(), s.item()
	move := s.task(moved, "move-to-context", s.otherContext())
	s.Proxy.Refuse(func(c faultproxy.Call) bool {
		return c.IsWrite() && strings.Contains(c.Path, path.Base(container)+"/")
	}, http.StatusInternalServerError).Always()
	s.admin.Task(container, "members/add", id(member)).Contains("it is open whether")

	s.do(move)
	s.do(remove(deleted))
	// The write may yet make it a member.
	s.admin.Delete(member).Contains("has changed nothing", "an earlier change to "+path.Base(container))

	health := s.admin.Get("/admin").OK().Contains("cannot be finished", path.Base(container), "HTTP 500")
	giveUp := form(http.MethodPost, "/admin", "give-up", giveUpButton.FindStringSubmatch(health.String())[1])
	inspector := *s
	inspector.admin = s.User("inspector", "system-inspector")
	if giveUpButton.MatchString(inspector.admin.Get("/admin").OK().Contains(path.Base(container)).String()) {
		t.Error("an inspector is offered to give the change up")
	}
	for _, attempt := range []struct {
		by   *scene
		want int
	}{{&inspector, http.StatusForbidden}, {s, http.StatusSeeOther}, {s, http.StatusNotFound}} {
		answer, err := attempt.by.send(giveUp)
		if must(t, err); answer.Status != attempt.want {
			t.Fatalf("giving up: got %d, want %d", answer.Status, attempt.want)
		}
	}
	s.do(remove(member))
	eventually(t, "the audit log tells of it", func() bool { return strings.Contains(s.Log(), "action=give-up object="+path.Base(container)) })
	s.Proxy.Reset()
	s.do(s.retitle(container))
	for _, finding := range s.verify(t, s.pids...) {
		t.Errorf("verify finds %s", finding)
	}
}

// A Fedora that was killed during an ingest can have the PID in its registry, but no object.
func TestCreateWhosePIDIsRefusedForGood(t *testing.T) {
	t.Parallel()
	s := newRig(t, testcontainers.Shared(t)).newScene(t)
	item := s.Namespace + ":1"
	s.Proxy.Refuse(func(c faultproxy.Call) bool { return c.Method == http.MethodPost && path.Base(c.Path) == item }, http.StatusInternalServerError).Always()
	s.admin.Put("/ir/item", s.Item(s.new(), oldFile)).Contains("it is open whether", item)
	s.noteCalls()

	s.passAnHour(t)
	s.admin.Get("/ir/item/"+item).Fails(http.StatusNotFound, "ItemNotFound")
	for _, finding := range s.verify(t, s.pids...) {
		t.Errorf("verify finds %s", finding)
	}
}

// The console must not ask for another try of what is going to happen anyway.
func TestConsoleTellsOfAnOpenOutcome(t *testing.T) {
	t.Parallel()
	s := newRig(t, testcontainers.Shared(t)).newScene(t)
	item := s.item()
	submit := form(http.MethodPost, "/objects/"+path.Base(item)+"/tasks/submit", "seen", s.admin.Get(item).Modified())
	s.Proxy.Refuse(faultproxy.Call.IsWrite, http.StatusInternalServerError).Always()
	answer, err := s.send(submit)
	must(t, err)
	if page := answer.Contains("Do not send it again", "It is open whether").String(); strings.Contains(page, "Send it again") {
		t.Error("the page offers to send it again")
	}
}
