//go:build linux

package bench

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"hatband/testcontainers"
)

// frontReads has a user who is no administrator read 5 KB from each of the hot objects.
func (r *run) frontReads(work string, want target, flags ...string) {
	n, space := min(hotItems, len(r.Items)), namespace()
	pids, paths, texts := make([]string, n), make([]string, n), make([]string, n)
	r.each(n, func(ctx context.Context, i int) error {
		pids[i] = fmt.Sprint(space, ":", i)
		object := "/objects/" + pids[i]
		paths[i], texts[i] = object+"/datastreams/A/content", pids[i]+strings.Repeat("x", 5000)
		for _, write := range [][2]string{
			{object, plainObject(pids[i], space+":0")},
			{object + "/datastreams/A?controlGroup=M&mimeType=text/plain", texts[i]},
		} {
			if _, err := r.fedora.try(ctx, http.MethodPost, write[0], write[1]); err != nil {
				return err
			}
		}
		return nil
	})
	front := newPeer(r.serve(flags...).base+"/fedora", testcontainers.Curator, r.fedora.password)
	direct := newPeer(r.fedora.base, front.user, front.password)
	s := inTurns(r.rounds, 3*r.rounds, r.loader(front, paths, texts), r.loader(direct, paths, texts))
	r.add(row{work, "/s", s[0], s[1], "bare Fedora", want})
}

func (r *run) front() {
	r.frontReads("The front: cached reads of 5 KB, 16 connections", target{atLeast: 8})

	front, size := newPeer(r.serve().base+"/fedora", r.fedora.user, r.fedora.password), r.fileBytes/16
	pid := namespace() + ":1"
	datastream := r.emptyObject(pid) + "/datastreams/A"
	r.upload(r.fedora, http.MethodPost, datastream+"?controlGroup=M&versionable=false", size)
	both := func(work string, move func(p peer)) {
		s := inTurns(1, 2*r.rounds,
			func() float64 { return mibPerSecond(size, func() { move(front) }) },
			func() float64 { return mibPerSecond(size, func() { move(r.fedora) }) })
		r.add(row{"The front: " + work + " of " + sizeText(size), "MiB/s", s[0], s[1], "bare Fedora", target{atLeast: 0.85}})
	}
	both("upload", func(p peer) {
		if profile := r.upload(p, http.MethodPut, datastream, size); !strings.Contains(string(profile), fmt.Sprint("<dsSize>", size, "<")) {
			r.Fatalf("the upload of %d bytes gave\n%s", size, profile)
		}
	})
	both("download", func(p peer) { r.download(p, datastream+"/content", size) })
	r.purge(pid)
}

func (r *run) uncached() {
	r.frontReads("The front: the same reads without a cache", target{atLeast: 0.85}, unfollowing, "--cache-size=0")
}
