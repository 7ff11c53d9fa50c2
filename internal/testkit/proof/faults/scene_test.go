package faults

import (
	"fmt"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// A scene is the objects of one case.
type scene struct {
	*rig
	t     *testing.T
	admin *hatbandtest.Client
	// word is in each title, and in no other scene.
	word string
	// objects are the paths of what the write may change, the one to write again first.
	objects []string
	// creates is the path below which the write puts a new object, if it does.
	creates string
	// views are further paths to compare, for what eSciDoc does not show.
	views []string
	// pids are all objects to which a write to Fedora was addressed.
	pids []string
	// last is the snapshot with which the case ended.
	last snapshot
	// lasting is the code of a finding that no sweep removes.
	lasting string
	// fedoraDates marks an object of eSciDoc's without versions. Its date is that of
	// its Fedora object, which a write moves even if it fails. The follower then indexes it.
	fedoraDates bool
	// pidNamespace is the server's at that time. SCAPE finds no entity of another.
	pidNamespace string
}

func (r *rig) newScene(t *testing.T) *scene {
	must(t, r.process.Start()) // after a case that failed
	r.Proxy.Reset()
	r.scenes++
	return &scene{rig: r, t: t, admin: r.Admin.For(t), word: fmt.Sprintf("w%dx%s", r.scenes, r.Namespace)}
}

// warm reads what scenes share, so that a write makes the same calls whether or
// not the case before it has restarted the server.
func (s *scene) warm(unit, context, model string) {
	for _, href := range []string{"/oum/organizational-unit/" + unit, "/ir/context/" + context, "/cmm/content-model/" + model} {
		s.admin.Get(href).OK()
	}
}

func (s *scene) watch(href string) string {
	s.objects = append(s.objects, href)
	s.touched(path.Base(href))
	return href
}

func (s *scene) touched(pid string) {
	if !slices.Contains(s.pids, pid) {
		s.pids = append(s.pids, pid)
	}
}

// takeCalls returns the calls to Fedora since the last time, and ends any fault.
func (s *scene) takeCalls() []faultproxy.Call {
	calls := s.noteCalls()
	s.Proxy.Reset()
	return calls
}

func (s *scene) noteCalls() []faultproxy.Call {
	calls := s.Proxy.Calls()
	for _, c := range calls {
		if c.IsWrite() {
			s.touched(strings.Split(c.Path, "/")[2])
		}
	}
	return calls
}

// A snapshot is all that callers can see of a scene: each answer after its path.
type snapshot []string

var contentLink = regexp.MustCompile(`xlink:href="(/[^"]*/content)"`)

func (s *scene) snapshot() snapshot {
	s.t.Helper()
	var shot snapshot
	see := func(path string) *hatbandtest.Response {
		r := s.admin.Get(path)
		switch r.Status {
		case http.StatusOK:
			doc := r.String()
			if s.fedoraDates {
				doc = strings.Replace(doc, `last-modification-date="`+r.Modified()+`"`, "", 1)
			}
			shot = append(shot, path+"\n"+doc)
		case http.StatusNotFound:
			shot = append(shot, path+"\nis not there")
		default:
			r.OK()
		}
		return r
	}
	for _, href := range s.present() {
		o := see(href)
		s.checkIndex(href, o)
		if o.Status != http.StatusOK {
			continue
		}
		shot = append(shot, fmt.Sprint(href, " for the public\n", s.Anonymous.For(s.t).Get(href).Status))
		versions := o.String()
		if latest, _ := strconv.Atoi(o.Text("properties/version/number")); latest > 0 {
			see(href + "/resources/version-history")
			for n := 1; n < latest; n++ {
				versions += see(href + ":" + strconv.Itoa(n)).String()
			}
		}
		for _, link := range contentLink.FindAllStringSubmatch(versions, -1) {
			see(link[1])
		}
		if list := listOf(href); list == "/ir/items" || list == "/ir/containers" {
			see(href + "/resources/parents")
		}
	}
	for _, view := range s.views {
		see(view)
	}
	for _, title := range []string{"old" + s.word, "new" + s.word} {
		for _, list := range []string{"/ir/items", "/ir/containers"} {
			shot = append(shot, list+" titled "+title+"\n"+s.hits(list, `"/title"=`+title))
		}
	}
	return shot
}

// present lists the watched objects and those that the write has created.
func (s *scene) present() []string {
	s.noteCalls()
	hrefs := slices.Clone(s.objects)
	for _, pid := range s.pids {
		href := s.creates + "/" + pid
		if s.creates != "" && !slices.Contains(hrefs, href) && s.admin.Get(href).Status != http.StatusNotFound {
			hrefs = append(hrefs, href)
		}
	}
	return hrefs
}

func listOf(href string) string { return path.Dir(href) + "s" }

func (s *scene) hits(list, query string) string {
	s.t.Helper()
	return s.admin.Get(list + "?maximumRecords=0&query=" + url.QueryEscape(query)).OK().Text("numberOfRecords")
}

// indexed reports whether the index has an object as it is served. That it has
// it as it is stored is for verify to say.
func (s *scene) indexed(href string, o *hatbandtest.Response) bool {
	query := fmt.Sprintf(`"/id"=%q`, path.Base(href))
	if o.Status != http.StatusOK {
		return s.hits(listOf(href), query) == "0"
	}
	query += fmt.Sprintf(` and "/last-modification-date"=%q`, o.Modified())
	if lock := o.Text("properties/lock-status"); lock != "" {
		query += ` and "/properties/lock-status"=` + lock
	}
	return s.hits(listOf(href), query) == "1"
}

func (s *scene) checkIndex(href string, o *hatbandtest.Response) {
	s.t.Helper()
	if !s.indexed(href, o) {
		s.t.Errorf("the index does not agree with %s", href)
	}
}

// dates are also in the ids of events, as milliseconds.
var dates = regexp.MustCompile(`\d{4}-\d\d-\d\dT[\d:.]+Z|e\d{13}\b`)

// normalized takes out what differs between two runs of the same write. Ids are
// numbered as they appear, so the links between objects stay.
func (s *scene) normalized(shot snapshot) snapshot {
	numbers := make(map[string]int)
	own := strings.NewReplacer(s.word, "WORD", s.URL, "URL", s.Admin.ID, "ADMIN")
	var result snapshot
	for _, answer := range shot {
		answer = dates.ReplaceAllString(own.Replace(answer), "DATE")
		result = append(result, s.ids.ReplaceAllStringFunc(answer, func(id string) string {
			if !strings.ContainsAny(id, ":%_") {
				return "NAMESPACE"
			}
			if numbers[id] == 0 {
				numbers[id] = len(numbers) + 1
			}
			return fmt.Sprint("ID", numbers[id])
		}))
	}
	return result
}

// difference shows where two snapshots part.
func difference(got, want snapshot) string {
	for i := range min(len(got), len(want)) {
		a, b, at := got[i], want[i], 0
		if a == b {
			continue
		}
		for at < min(len(a), len(b)) && a[at] == b[at] {
			at++
		}
		where, _, _ := strings.Cut(a, "\n")
		from := max(0, at-60)
		return fmt.Sprintf("at %s, got %.160q, want %.160q", where, a[from:], b[from:])
	}
	return fmt.Sprintf("got %d answers, want %d", len(got), len(want))
}
