package faults

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"hatband/internal/testkit/hatbandtest"
)

// A writer keeps changing one item, or creating items. Each write has a mark of
// its own, which is both its title and the content of its file.
type writer struct {
	*scene
	item      string // empty for a writer that creates
	outcomes  map[string]outcome
	successes atomic.Int64
	failures  atomic.Int64
}

func (w *writer) next(mark string) (request, bool) {
	if w.item == "" {
		return put("/ir/item", w.Item(mark, file{Content: mark})), true
	}
	o, err := w.send(request{method: http.MethodGet, path: w.item})
	if err != nil || o.Status != http.StatusOK {
		return request{}, false
	}
	title := o.XML().Attr(hatbandtest.XLink, "title")
	return put(w.item, strings.NewReplacer(">"+title+"<", ">"+mark+"<", o.ContentHref(), w.Serve(mark, mark)).Replace(o.String())), true
}

func (w *writer) run(stop *atomic.Bool) {
	for n, pause := 0, 50*time.Millisecond; !stop.Load(); n++ {
		mark := fmt.Sprint(w.word, "x", n)
		if req, ok := w.next(mark); ok {
			answer, err := w.send(req)
			if w.outcomes[mark] = told(answer, err); w.outcomes[mark] == acknowledged {
				w.successes.Add(1)
				continue
			}
			// A write that was left open may land between a writer's read and its next write.
			if err != nil || !slices.Contains([]string{"FedoraSystem", "OptimisticLocking"}, answer.Exception()) {
				w.t.Errorf("%s: %v %.600v", mark, err, answer)
			}
		}
		w.failures.Add(1)
		time.Sleep(pause)
		pause = min(2*pause, 2*time.Second)
	}
}

// stored returns the marks that are in the repository, and checks that each is there whole.
func (w *writer) stored() (marks []string) {
	var hrefs []string
	if w.item != "" {
		latest, _ := strconv.Atoi(w.admin.Get(w.item).OK().Text("properties/version/number"))
		for n := 2; n <= latest; n++ {
			hrefs = append(hrefs, fmt.Sprint(w.item, ":", n))
		}
	} else {
		for mark := range w.outcomes {
			if found := w.admin.Get("/ir/items?query=dc.title=" + mark).OK().Find("records/record/recordData/search-result-record/item"); found != nil {
				hrefs = append(hrefs, found.Attr(hatbandtest.XLink, "href"))
			}
		}
	}
	for _, href := range hrefs {
		o := w.admin.Get(href).OK()
		mark := o.XML().Attr(hatbandtest.XLink, "title")
		if content := w.admin.Get(o.ContentHref()).OK().String(); content != mark {
			w.t.Errorf("%s has the title %s and the file %s", href, mark, content)
		}
		marks = append(marks, mark)
	}
	return marks
}

func TestFedoraIsKilledUnderLoad(t *testing.T) {
	t.Parallel()
	fedora, address := ownFedora(t)
	r := newRig(t, address)

	var writers []*writer
	for i := range 6 {
		w := &writer{scene: r.newScene(t), outcomes: make(map[string]outcome)}
		if writers = append(writers, w); i%3 > 0 {
			w.item = w.scene.item(oldFile)
		}
	}
	var (
		running sync.WaitGroup
		stop    atomic.Bool
	)
	end := func() { stop.Store(true); running.Wait() }
	defer end()
	for _, w := range writers {
		running.Go(func() { w.run(&stop) })
	}
	awaitMore := func(what string, count func(*writer) *atomic.Int64) {
		for _, w := range writers {
			count(w).Store(0)
		}
		eventually(t, what, func() bool {
			return !slices.ContainsFunc(writers, func(w *writer) bool { return count(w).Load() < 2 })
		})
	}
	successes := func(w *writer) *atomic.Int64 { return &w.successes }
	awaitMore("each writer succeeds", successes)
	fedora.Kill()
	awaitMore("each writer fails", func(w *writer) *atomic.Int64 { return &w.failures })
	must(t, fedora.Restart(t.Context()))
	awaitMore("each writer succeeds again", successes)
	end()

	r.passAnHour(t)
	counts := make(map[outcome]int)
	for _, w := range writers {
		stored := w.stored()
		for mark, result := range w.outcomes {
			if there := slices.Contains(stored, mark); there && result == failed || !there && (result == acknowledged || result == promised) {
				t.Errorf("%s was %s, but its being stored is %t", mark, result, there)
			}
			counts[result]++
		}
	}
	t.Logf("writes: %v", counts)
	for _, finding := range r.verify(t, r.Namespace+":*") {
		t.Errorf("verify finds %s", finding)
	}
}
