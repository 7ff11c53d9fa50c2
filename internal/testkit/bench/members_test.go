//go:build linux

package bench

import (
	"fmt"
	"net/http"
	"strings"

	"hatband/internal/testkit/hatbandtest"
)

var containerOf = firstGroup(`"/ir/container/([^"/]+)"`)

// members compares a container of nearly all items with one of a tenth of them.
func (r *run) members() {
	hatband, spare := r.serve(), r.Items[:2*r.rounds+1]
	rest := r.Items[len(spare):]
	sizes := []int{len(rest), max(len(rest)/10, 1)}
	var ids []string
	for _, n := range sizes {
		request := hatbandtest.Container{Object: hatbandtest.Object{Context: r.ContextID, Model: r.ModelID, Title: "Hats"}}
		for _, id := range rest[:n] {
			request.Members = append(request.Members, itemPath(id))
		}
		doc, _ := r.call(hatband, http.MethodPut, "/ir/container", request.String())
		ids = append(ids, containerOf(doc))
	}
	large := "/ir/container/" + ids[0]
	page := func(i int) func() float64 {
		return func() float64 {
			doc, took := r.call(hatband, http.MethodGet, "/ir/container/"+ids[i]+"/resources/members?maximumRecords=20", "",
				fmt.Sprint("numberOfRecords>", sizes[i], "<"), title(len(spare)))
			if got := strings.Count(string(doc), "<dc:title>"); got != min(20, sizes[i]) {
				r.Fatalf("a page of %d members has %d of them", sizes[i], got)
			}
			return took
		}
	}
	s := inTurns(1, r.requests, page(0), page(1))
	r.add(row{fmt.Sprintf("First page of %d members, over HTTP", sizes[0]), "ms", s[0], s[1], fmt.Sprint(sizes[1], " members"), target{atMost: 2}})

	twin := namespace() + ":1"
	r.ingest(twin, r.twin(r.export(ids[0]), twin))
	doc, added := r.get(hatband, large), 0
	s = inTurns(1, 2*r.rounds, func() (took float64) {
		doc, took = r.call(hatband, http.MethodPost, large+"/members/add", hatbandtest.Param(modifiedOf(doc), "<id>"+spare[added]+"</id>"))
		added++
		return took
	}, func() float64 { return r.repeatWrites(ids[0], twin, "RELS-EXT") })
	r.get(hatband, large+"/resources/members", fmt.Sprint("numberOfRecords>", len(r.Items), "<"))
	r.purge(twin)
	r.add(row{work: "Add one member to that container", unit: "ms", ours: s[0], theirs: s[1], baseline: "bare Fedora's time for the same write"})
}
