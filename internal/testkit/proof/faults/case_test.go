package faults

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// A write is one kind of request that changes the repository.
type write struct {
	name string
	// prepare makes the objects, and returns the request.
	prepare func(*scene) request
	// cold restarts the server before the request, which adds its reads to its calls.
	cold bool
	// await, if set, waits for what the server does after it has answered.
	await func(*scene)
	// again, if set, is the next write after this one has taken effect.
	again func(*scene)
	// inPlace is for a foreign object, whose write cannot be shut out.
	inPlace bool
}

type request struct {
	method, path string
	body         any
	// contentType is text/xml if it is empty.
	contentType string
}

func (s *scene) send(r request) (*hatbandtest.Response, error) {
	return s.admin.With("Content-Type", cmp.Or(r.contentType, "text/xml")).Try(r.method, r.path, r.body)
}

// do sends a request that must succeed.
func (s *scene) do(r request) *hatbandtest.Response {
	s.t.Helper()
	answer, err := s.send(r)
	must(s.t, err)
	if told(answer, nil) != acknowledged {
		s.t.Fatalf("%s %s: %d %.1000s", r.method, r.path, answer.Status, answer)
	}
	return answer
}

// An outcome is what the caller has been told of a write.
type outcome string

const (
	acknowledged outcome = "acknowledged"
	promised     outcome = "promised"
	open         outcome = "left open"
	failed       outcome = "reported as failed"
)

func told(answer *hatbandtest.Response, err error) outcome {
	if err != nil {
		return open
	}
	says := func(text string) bool { return strings.Contains(answer.String(), text) }
	switch {
	case answer.Status/100 == 2 && !says("<responseCode>01<"):
		return acknowledged
	case says("will be completed without another request"), says("is stored, but"):
		return promised
	case says("it is open whether"):
		return open
	}
	return failed
}

// A point is one call of a write: the nth of those that look alike, since calls
// for several components run side by side.
type point struct {
	call  faultproxy.Call
	shape string
	nth   int
}

func (r *rig) shapeOf(c faultproxy.Call) string {
	return c.Method + r.ids.ReplaceAllString(strings.ReplaceAll(strings.TrimPrefix(c.Path, "/objects"), "/", " "), "PID")
}

func (p point) String() string {
	if p.shape == "" {
		return "the end"
	}
	return fmt.Sprint(p.shape, " ", p.nth)
}

func (r *rig) at(p point) match {
	left := p.nth
	return func(c faultproxy.Call) bool {
		if r.shapeOf(c) != p.shape {
			return false
		}
		left--
		return left == 0
	}
}

// A reference is what a write does when nothing goes wrong.
type reference struct {
	request request
	points  []point
	after   snapshot
}

// stage sets a scene up to the moment at which the request is sent.
func (r *rig) stage(t *testing.T, w write) (s *scene, req request, before snapshot) {
	s = r.newScene(t)
	req = w.prepare(s)
	before = s.snapshot()
	if w.cold {
		r.restart(t)
	} else {
		s.warm(s.Unit, s.Context, s.Model)
	}
	s.takeCalls()
	return s, req, before
}

// rehearse runs a write without a fault.
func (r *rig) rehearse(t *testing.T, w write) reference {
	s, req, before := r.stage(t, w)
	s.do(req)
	if w.await != nil {
		w.await(s)
	}
	ref, seen := reference{request: req}, make(map[string]int)
	for _, c := range s.takeCalls() {
		// A warm server asks for PIDs only now and then.
		if shape := r.shapeOf(c); w.cold || c.Path != "/objects/nextPID" {
			seen[shape]++
			ref.points = append(ref.points, point{c, shape, seen[shape]})
		}
	}
	slices.SortFunc(ref.points, func(a, b point) int { return cmp.Compare(a.String(), b.String()) })
	if ref.after = s.normalized(s.snapshot()); slices.Equal(ref.after, s.normalized(before)) {
		t.Fatal("the snapshot does not show the write")
	}
	return ref
}

// try runs one case, and returns what the caller was told and whether the write took effect.
func (r *rig) try(t *testing.T, w write, ref reference, f fault, p point) (outcome, bool) {
	heard := "none"
	defer func() {
		if t.Failed() {
			t.Logf("the answer was %s\n%s", heard, r.complaints())
		}
	}()
	s, req, before := r.stage(t, w)

	var restore func()
	if f.setsBack {
		restore = s.backUpFedora()
	}
	rule, land := f.arm(r, r.at(p))
	r.Proxy.Outlast(faultproxy.Any).Always()
	answer, err := s.send(req)
	result := told(answer, err)
	if rule != nil && w.await != nil && result == acknowledged {
		eventually(t, "the call is made", func() bool { return rule.Hits() > 0 })
	}
	if rule != nil && rule.Hits() == 0 {
		t.Fatalf("the call was not made; there were %v", r.Proxy.Calls())
	}
	if err == nil {
		heard = fmt.Sprintf("%d %.500q", answer.Status, answer)
	}
	if result != acknowledged && err == nil && (answer.Status < 500 || strings.Contains(answer.String(), "internal error")) {
		t.Error("the answer blames the caller, or names no cause")
	}
	if f.lift != nil {
		f.lift(s, answer)
	}
	if f.setsBack {
		if rule == nil && w.await != nil {
			w.await(s)
		}
		restore()
	}
	s.recover(w)
	if land != nil && w.inPlace && !f.overtaken {
		land()
	}
	if w.inPlace || s.fedoraDates {
		s.follow()
	}

	now := s.snapshot()
	tookEffect := !slices.Equal(now, before)
	if f.setsBack && s.checkNothingReopened(result, before, now, ref.after) {
		s.awaitSweeps("reopened")
		return result, false
	}
	if got := s.normalized(now); tookEffect && !slices.Equal(got, ref.after) {
		t.Fatalf("the scene is neither old (%s) nor new (%s)", difference(now, before), difference(got, ref.after))
	}
	// A restore takes back what was promised.
	if tookEffect && result == failed || !tookEffect && !f.setsBack && (result == acknowledged || result == promised) {
		t.Fatalf("the write was %s, but its taking effect is %t", result, tookEffect)
	}
	if land != nil && !f.overtaken {
		land()
		s.unchanged("the late call", now)
	}
	dirty := s.checkStore(f.hides || land != nil && !f.overtaken)

	// A restore of Fedora does not bring back the staged file that a write has used up.
	if tookEffect || result != acknowledged || !strings.Contains(fmt.Sprint(req.body), "/st/staging-file/") {
		s.writeAgain(w, ref, req, tookEffect)
	}
	if f.last != nil {
		f.last(s, w)
	}
	if land != nil || dirty || s.hasJobs() {
		s.awaitSweeps("")
	}
	if f.overtaken {
		land()
		s.unchanged("the overtaken call", s.last)
		s.checkStore(true)
	}
	return result, tookEffect
}

// hasJobs reports whether the journal names an object of the scene.
func (s *scene) hasJobs() bool {
	jobs := strings.Join(slices.Collect(maps.Values(s.jobs(s.t))), "")
	return slices.ContainsFunc(s.pids, func(pid string) bool { return strings.Contains(jobs, `"`+pid+`"`) })
}

// awaitSweeps has the scene checked again after the delayed sweeps. Verify may then find only the given code.
func (s *scene) awaitSweeps(lasting string) {
	s.last, s.pidNamespace, s.lasting = s.snapshot(), s.Config.PIDNamespace, lasting
	s.unswept = append(s.unswept, s)
}

// recover ends the fault, and waits while the server mends things by itself.
func (s *scene) recover(w write) {
	eventually(s.t, "Fedora has answered", s.Proxy.Idle)
	s.takeCalls()
	must(s.t, s.process.Start())
	if w.await != nil {
		w.await(s)
	}
	s.awaitJobs(s.t, s.pids)
	s.noteCalls()
}

func (s *scene) unchanged(by string, before snapshot) {
	s.t.Helper()
	if now := s.snapshot(); !slices.Equal(now, before) {
		s.t.Errorf("%s changed the scene %s", by, difference(now, before))
	}
}

// checkStore verifies the scene's objects. It lets pass, and reports, what only
// the second sweep removes: the tombstone that shuts an ingest out, and what a late call wrote.
func (s *scene) checkStore(late bool) (dirty bool) {
	s.t.Helper()
	if len(s.pids) == 0 {
		return false
	}
	for _, finding := range s.verify(s.t, s.pids...) {
		code, _, _ := strings.Cut(finding, ":")
		if dirty = true; code != "tombstone" && (!late || code != "leftover" && code != "orphaned-component") {
			s.t.Errorf("verify finds %s", finding)
		}
	}
	return dirty
}

// writeAgain repeats a request that had no effect, and otherwise makes another change.
func (s *scene) writeAgain(w write, ref reference, req request, tookEffect bool) {
	s.t.Helper()
	if !tookEffect {
		if s.fedoraDates {
			req = s.retitle(s.objects[0])
		}
		if s.do(req); w.await != nil {
			w.await(s)
		}
		if got := s.normalized(s.snapshot()); !slices.Equal(got, ref.after) {
			s.t.Errorf("the repeated write differs from a clean one %s", difference(got, ref.after))
		}
	}
	if w.again != nil {
		w.again(s)
		return
	}
	for _, href := range s.present() {
		o := s.admin.Get(href)
		if !tookEffect || o.Status != http.StatusOK || slices.Contains([]string{"withdrawn", "closed"}, o.Text("properties/public-status")) {
			continue
		}
		s.admin.Put(href, strings.NewReplacer(">old"+s.word, ">again"+s.word, ">new"+s.word, ">again"+s.word).Replace(o.String())).OK()
		return
	}
}

// follow runs the server as it runs by default, following Fedora, until the index has the object.
func (s *scene) follow() {
	settings := *s.Config
	s.Config.Follow, s.Config.FollowPIDs = true, s.pids[0]
	s.restart(s.t)
	eventually(s.t, "the index follows", func() bool { return s.indexed(s.objects[0], s.admin.Get(s.objects[0])) })
	*s.Config = settings
	s.restart(s.t)
}

// checkSecondSweep shows that it removes all that was left, and nothing else.
func (r *rig) checkSecondSweep(t *testing.T) {
	must(t, r.process.Start())
	r.Proxy.Reset()
	r.passAnHour(t)
	for _, s := range r.unswept {
		s.t, s.admin = t, r.Admin.For(t)
		if r.Config.PIDNamespace != s.pidNamespace {
			r.useNamespace(t, s.pidNamespace)
		}
		r.Proxy.Reset()
		s.unchanged("the second sweep", s.last)
		for _, finding := range r.verify(t, s.pids...) {
			if !strings.HasPrefix(finding, s.lasting+":") {
				t.Errorf("after the second sweep, verify finds %s", finding)
			}
		}
	}
}
