//go:build linux

package bench

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
)

func (r *run) export(pid string) *fedora.Object {
	o, err := fedora.ReadFOXML(bytes.NewReader(r.get(r.fedora, "/objects/"+pid+"/export?context=archive")))
	r.check(err)
	return o
}

// twin returns the FOXML of an object whose datastreams are all managed, under another PID.
func (r *run) twin(o *fedora.Object, pid string) string {
	twin := *o
	twin.PID, twin.Datastreams = pid, slices.Clone(o.Datastreams)
	for i := range twin.Datastreams {
		d := &twin.Datastreams[i]
		d.Versions = slices.Clone(d.Versions)
		for j := range d.Versions {
			v := &d.Versions[j]
			content, err := v.Content.Open()
			r.check(err)
			data, err := io.ReadAll(content)
			r.check(err)
			data = bytes.ReplaceAll(data, []byte(o.PID), []byte(pid))
			if v.Content, v.Size = fedora.Bytes(data), int64(len(data)); v.Checksum.Value != "" {
				v.Checksum.Value = fmt.Sprintf("%x", sha256.Sum256(data))
			}
		}
	}
	var doc strings.Builder
	r.check(fedora.WriteFOXML(&doc, &twin))
	return doc.String()
}

func (r *run) ingest(pid, foxml string) float64 {
	_, took := r.call(r.fedora, http.MethodPost, "/objects/"+pid+"?logMessage=create", foxml, pid)
	return took
}

func (r *run) newItem(hatband peer, n int) ([]byte, float64) {
	return r.call(hatband, http.MethodPut, "/ir/item", r.item(n).String(), title(n), "notes.txt")
}

func (r *run) create() {
	hatband, space := r.serve(), namespace()
	doc, _ := r.newItem(hatband, 0)
	objects := []*fedora.Object{r.export(componentOf(doc)), r.export(idOf(doc))}
	for _, o := range objects {
		// An ingest brings no audit trail.
		o.Datastreams = slices.DeleteFunc(o.Datastreams, func(d fedora.Datastream) bool { return d.ID == "AUDIT" })
	}
	var twins []string
	s := inTurns(r.requests/2, r.requests, func() float64 {
		_, took := r.newItem(hatband, len(twins))
		return took
	}, func() (took float64) {
		for _, o := range objects {
			pid := fmt.Sprint(space, ":", len(twins))
			twins = append(twins, pid)
			took += r.ingest(pid, r.twin(o, pid))
		}
		return took
	})
	r.purge(twins...)
	r.add(row{"Create an item with one file", "ms", s[0], s[1], "bare Fedora's ingests of the same two objects", target{atMost: 1.2}})
}

// retitle changes the record of the item in doc, which has the given number.
func (r *run) retitle(hatband peer, doc []byte, n int) ([]byte, float64) {
	changed := title(n) + " again"
	return r.call(hatband, http.MethodPut, itemPath(idOf(doc)), strings.ReplaceAll(string(doc), title(n), changed), changed)
}

func (r *run) task(hatband peer, id, task string, doc []byte) ([]byte, float64) {
	return r.call(hatband, http.MethodPost, itemPath(id)+"/"+task, hatbandtest.Param(modifiedOf(doc)))
}

// legacyUpdate returns a side that updates the record of one item after another.
func legacyUpdate(eSciDoc *replay.ESciDoc, items []*replay.Object) func() float64 {
	n := -1
	return func() float64 {
		n++
		return milliseconds(timed(func() {
			eSciDoc.ServeUpdate(items[n], func(c *replay.Content) {
				c.Title += " again"
				c.Records["escidoc"] = strings.Replace(record(n), title(n), c.Title, 1)
			})
		}))
	}
}

// updateAndRelease retrieves each item first, as a client must to learn its date.
func (r *run) updateAndRelease() {
	warmUps, rounds := r.requests/2, r.requests/2
	eSciDoc, legacy := r.legacyItems(warmUps + rounds)
	hatband := r.serve()
	ids := make([]string, len(legacy))
	for n := range ids {
		doc, _ := r.newItem(hatband, n)
		ids[n] = idOf(doc)
	}
	n := -1
	s := inTurns(warmUps, rounds, func() float64 {
		n++
		doc, took := r.retitle(hatband, r.get(hatband, itemPath(ids[n])), n)
		r.hasVersion(doc, 2)
		return took
	}, legacyUpdate(eSciDoc, legacy))
	r.add(row{"Update a record", "ms", s[0], s[1], replayed, target{faster: 3}})

	ours, theirs := -1, -1
	s = inTurns(warmUps, rounds, func() float64 {
		ours++
		id := ids[ours]
		submitted, _ := r.task(hatband, id, "submit", r.get(hatband, itemPath(id)))
		_, took := r.task(hatband, id, "release", submitted)
		r.get(hatband, itemPath(id), "public-status>released<")
		return took
	}, func() float64 {
		theirs++
		eSciDoc.Task(legacy[theirs], "submitted", "")
		return milliseconds(timed(func() { eSciDoc.ServeTask(legacy[theirs], "released") }))
	})
	r.add(row{"Release", "ms", s[0], s[1], replayed, target{faster: 3}})
}

var versionOf = firstGroup(`<version:number>(\d+)<`)

func (r *run) hasVersion(doc []byte, number int) {
	r.Helper()
	if got := versionOf(doc); got != fmt.Sprint(number) {
		r.Fatalf("the item has version %q, not %d", got, number)
	}
}

// lateVersion times the updates around the last version. The twin has the same
// history and audit trail, and gets the writes that Hatband made last.
func (r *run) lateVersion() {
	hatband, rounds := r.serve(), max(r.versions/25, 1)
	doc, _ := r.newItem(hatband, 0)
	id, version := idOf(doc), 1
	update := func() float64 {
		version++
		changed := fmt.Sprintf("<dc:title>%s, version %d<", title(0), version)
		_, old, _ := strings.Cut(string(doc), "<dc:title>")
		old, _, _ = strings.Cut(old, "<")
		var took float64
		doc, took = r.call(hatband, http.MethodPut, itemPath(id), strings.Replace(string(doc), "<dc:title>"+old+"<", changed, 1), changed)
		r.hasVersion(doc, version)
		return took
	}
	for version < r.versions-rounds/2-1 {
		update()
	}
	twin := namespace() + ":1"
	r.ingest(twin, r.twin(r.export(id), twin))
	s := inTurns(1, rounds, update, func() float64 { return r.repeatWrites(id, twin, "escidoc", "DC", "RELS-EXT") })
	r.purge(twin)
	r.add(row{
		fmt.Sprintf("Version %d of an item", r.versions), "ms", s[0], s[1], "bare Fedora's time for the same three writes", target{atMost: 1.3},
	})
}

// repeatWrites gives a twin the latest versions of an object's datastreams, and times only the writes.
func (r *run) repeatWrites(id, twin string, names ...string) (took float64) {
	var writes [][2]string
	for _, name := range names {
		p, err := r.client.GetDatastream(r.Context(), id, name, time.Time{})
		r.check(err)
		body := strings.ReplaceAll(string(r.get(r.fedora, "/objects/"+id+"/datastreams/"+name+"/content")), id, twin)
		query := url.Values{"mimeType": {p.MIMEType}, "altIDs": {strings.Join(p.AltIDs, " ")}}
		if p.Checksum.Value != "" {
			query.Set("checksumType", fedora.SHA256)
			query.Set("checksum", fmt.Sprintf("%x", sha256.Sum256([]byte(body))))
		}
		writes = append(writes, [2]string{"/objects/" + twin + "/datastreams/" + name + "?" + query.Encode(), body})
	}
	for _, write := range writes {
		_, one := r.call(r.fedora, http.MethodPut, write[0], write[1], "datastreamProfile")
		took += one
	}
	return took
}

// calls counts for one item, as it goes through its life.
func (r *run) calls() {
	r.stopServer()
	s := r.inProcess(hatbandtest.Setting("cache-ttl", "1h"))
	hatband := newPeer(s.URL, s.Admin.Login, s.Admin.Password)
	count := func(work string, do func()) {
		s.Proxy.Reset()
		do()
		r.add(row{work: "Calls to Fedora: " + work, ours: sample{float64(len(s.Proxy.Calls()))}})
	}
	request := r.item(0)
	request.Context, request.Model = s.Context, s.Model
	// The first item also takes a block of PIDs.
	doc, _ := r.call(hatband, http.MethodPut, "/ir/item", request.String())
	count("create", func() { doc, _ = r.call(hatband, http.MethodPut, "/ir/item", request.String()) })
	id := idOf(doc)
	count("update", func() { doc, _ = r.retitle(hatband, doc, 0) })
	doc, _ = r.task(hatband, id, "submit", doc)
	count("release", func() { r.task(hatband, id, "release", doc) })
	s.Restart()
	r.get(hatband, "/cmm/content-model/"+s.Model)
	count("cold read", func() { r.get(hatband, itemPath(id), title(0)) })
	count("warm read", func() { r.get(hatband, itemPath(id), title(0)) })
}
