//go:build linux

package bench

import (
	"bytes"
	"context"
	"crypto/md5"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/replay"
	"hatband/testcontainers"
)

var indexedOf = firstGroup(`Objects indexed in .*: (\d+)`)

// rebuild makes an index from nothing. Its rates count Fedora's objects: an item and its component are two.
func (r *run) rebuild() {
	r.stopServer()
	var (
		objects, indexed int
		peak, disk       sample
	)
	s := inTurns(0, min(r.rounds, 2), func() float64 {
		began := time.Now()
		var pids []string
		for hit, err := range r.client.FindObjects(r.Context(), fedora.Query{}) {
			r.check(err)
			pids = append(pids, hit.PID)
		}
		objects = len(pids)
		r.each(objects, func(ctx context.Context, i int) error {
			_, err := r.fedora.try(ctx, http.MethodGet, "/objects/"+pids[i]+"/export?context=archive", "", pids[i], "digitalObject>")
			return err
		})
		return float64(objects) / time.Since(began).Seconds()
	}, func() float64 {
		dir := r.TempDir()
		c := r.finish(r.command("index", "rebuild", "--data-dir", dir))
		if indexed, _ = strconv.Atoi(indexedOf(c.output)); indexed < len(r.Items) {
			r.Fatalf("there are %d items, but the rebuild says\n%s", len(r.Items), c.output)
		}
		peak, disk = append(peak, c.peakMiB), append(disk, float64(r.bytesIn(dir))/1024/float64(indexed))
		return float64(objects) / c.wall.Seconds()
	})
	r.add(
		row{"Index rebuild", "objects/s", s[1], s[0], "bare Fedora, listing and exporting them", target{atLeast: 0.8}},
		row{work: "Index rebuild: peak memory", unit: "MiB", ours: peak},
		row{work: "The index on disk, for each item", unit: "KiB", ours: disk},
	)
}

func (r *run) bytesIn(dir string) (size int64) {
	r.check(filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			size += info.Size()
		}
		return err
	}))
	return size
}

// exporter writes archive exports of released eSciDoc items and their components.
func (r *run) exporter() func(objects int) (dir string, pids []string) {
	e := replay.New(r, r.client, namespace(), replay.V14)
	item := e.Item(replay.Content{Title: "Title TITLE", Components: []replay.Component{{Content: smallFile, FileName: "a.txt"}}})
	e.Publish(item)
	ids := []string{item.Latest().Components[0].ID, item.ID}
	var patterns []string
	for _, id := range ids {
		patterns = append(patterns, string(r.get(r.fedora, "/objects/"+id+"/export?context=archive")))
	}
	return func(objects int) (dir string, pids []string) {
		dir, space := r.TempDir(), namespace()
		for n := 0; n < objects; n += 2 {
			pids = append(pids, fmt.Sprint(space, ":", n+1), fmt.Sprint(space, ":", n+2))
			rename := strings.NewReplacer(ids[0], pids[n], ids[1], pids[n+1], "TITLE", strconv.Itoa(n))
			for i, pattern := range patterns {
				r.check(os.WriteFile(filepath.Join(dir, fmt.Sprint(n+i, ".xml")), []byte(rename.Replace(pattern)), 0o600))
			}
		}
		return dir, pids
	}
}

// migration compares the whole command, index included, with posting the same exports to Fedora.
func (r *run) migration() {
	r.stopServer()
	export, objects := r.exporter(), max(r.items/5, 2)
	ours := func(objects int) (cost, float64) {
		dir, pids := export(objects)
		c := r.finish(r.command("migrate", "--from", dir, "--data-dir", r.TempDir()))
		for _, pid := range []string{pids[0], pids[len(pids)-1]} {
			r.get(r.fedora, "/objects/"+pid+"/objectXML", pid)
		}
		return c, float64(len(pids))
	}
	theirs := func(objects int) float64 {
		dir, pids := export(objects)
		return r.each(len(pids), func(ctx context.Context, i int) error {
			doc, err := os.ReadFile(filepath.Join(dir, fmt.Sprint(i, ".xml")))
			if err == nil {
				_, err = r.fedora.try(ctx, http.MethodPost, "/objects/new", string(doc), pids[i])
			}
			return err
		})
	}
	theirs(max(objects/2, 2))
	tenth, _ := ours(max(objects/10, 2))
	var peak, cpu sample
	s := inTurns(0, min(r.rounds, 2), func() float64 {
		c, n := ours(objects)
		peak, cpu = append(peak, c.peakMiB), append(cpu, milliseconds(c.cpu)/n)
		return n / c.wall.Seconds()
	}, func() float64 { return theirs(objects) })
	r.add(
		row{fmt.Sprintf("Migration of %d objects", objects), "objects/s", s[0], s[1], "bare Fedora's ingests of the same exports", target{atLeast: 0.8}},
		row{work: "Migration: processor time for each object", unit: "ms", ours: cpu},
		row{work: "Migration: peak memory", unit: "MiB", ours: peak, theirs: sample{tenth.peakMiB}, baseline: "a tenth of the objects"},
	)
}

var checkedOf = firstGroup(`Objects checked\D*(\d+)`)

// verify checks the items whose ids end in 0, about a tenth of them, with their components.
func (r *run) verify() {
	r.stopServer()
	args := []string{"verify", "--data-dir", r.dataDir(), "--pid", "escidoc:*0", "--pid", r.Items[0]}
	c := r.finish(r.command(args...))
	checked, err := strconv.ParseFloat(checkedOf(c.output), 64)
	if err != nil || checked == 0 {
		r.Fatalf("no object was verified:\n%s", c.output)
	}
	r.add(row{work: "Verify", unit: "objects/s", ours: sample{checked / c.wall.Seconds()}})
}

// commandsOnHugeFile takes a datastream with a digest from a store on disk to the
// site's Fedora, verifies it there, and takes it on to a second Fedora.
func (r *run) commandsOnHugeFile() {
	r.stopServer()
	dir, pid, hash := r.TempDir(), namespace()+":1", md5.New()
	film, err := os.Create(filepath.Join(dir, strings.Replace(pid, ":", "_", 1)+"+FILM+FILM.0"))
	r.check(err)
	defer film.Close()
	r.check(film.Truncate(r.fileBytes))
	_, err = io.Copy(hash, film)
	r.check(err)
	var doc bytes.Buffer
	r.check(fedora.WriteFOXML(&doc, &fedora.Object{PID: pid, Datastreams: []fedora.Datastream{{ID: "FILM", Versions: []fedora.Version{{
		Location: pid + "+FILM+FILM.0", Checksum: fedora.Checksum{Type: fedora.MD5, Value: fmt.Sprintf("%x", hash.Sum(nil))},
	}}}}}))
	r.check(os.WriteFile(filepath.Join(dir, "object.xml"), doc.Bytes(), 0o600))
	peak := func(work string, c cost) {
		work = "Peak memory with a file of " + sizeText(r.fileBytes) + ": " + work
		r.add(row{work, "MiB", sample{c.peakMiB}, sample{150}, "the limit", target{atMost: 1}})
	}

	peak("migration from disk", r.finish(r.command("migrate", "--from", dir, "--data-dir", r.TempDir())))
	r.get(r.fedora, "/objects/"+pid+"/datastreams/FILM?format=xml", fmt.Sprint("<dsSize>", r.fileBytes, "<"))
	peak("verify", r.finish(r.command("verify", "--pid", pid, "--data-dir", r.TempDir())))
	if *full {
		second := testcontainers.New(r, testcontainers.WithPeakSpeed())
		cmd := r.command("migrate", "--from", r.fedora.base, "--pid", pid, "--data-dir", r.TempDir())
		cmd.Env = append(cmd.Env, "HATBAND_FROM_PASSWORD="+r.fedora.password, "HATBAND_FEDORA_URL="+second.URL, "HATBAND_FEDORA_PASSWORD="+second.Password)
		peak("migration from a Fedora", r.finish(cmd))
		r.get(newPeer(second.URL, second.User, second.Password), "/objects/"+pid+"/datastreams/FILM?format=xml", fmt.Sprint("<dsSize>", r.fileBytes, "<"))
	}
	r.purge(pid)
}
