//go:build linux

package bench

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/png"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
)

// A library is a site of its own, with one of each kind of container that grows large.
// Its root holds a collection and a book as Islandora writes them, and a book as
// Kramerius does. Beside these it has a container of Hatband's own.
type library struct {
	*run
	members, pages int
}

const (
	librarySpace = "lib"
	root         = "lib:root"
	collection   = "lib:hats"
	book         = "lib:book"
	monograph    = "lib:monograph"

	// The collection's members date from so many years.
	firstYear, years = 1850, 150
)

const libraryMappings = `mappings:
  - {model: "*", public: true, grants: true}
  - {model: "model:monograph", hasMember: ["http://www.nsdl.org/ontologies/relationships#hasPage"]}
`

// library starts one whose containers have so many members, and whose books a twentieth as many pages.
func (r *run) library(members int) library {
	s := &site{sizes: r.sizes, home: filepath.Join(r.home, fmt.Sprint("library-", members)), scratch: r.scratch, program: r.program}
	s.items = members
	l := library{&run{T: r.T, site: s}, members, members / 20}
	filled := l.recall()
	if !filled {
		l.check(os.RemoveAll(l.home))
		l.check(os.MkdirAll(l.home, 0o750))
	}
	l.check(os.WriteFile(l.mappings(), []byte(libraryMappings), 0o600))
	l.connect(l.startFedora())
	if !filled {
		l.plant()
		l.furnish(hatbandtest.Setting("mappings", l.mappings()))
		l.remember()
	} else {
		// Another version may have made the index, which the server would renew while it is timed.
		l.finish(l.command("index", "rebuild", "--data-dir", l.dataDir(), "--mappings", l.mappings()))
	}
	if l.Container == "" {
		l.deposit()
	}
	if list := l.finish(l.command("user", "list", "--data-dir", l.dataDir())); !bytes.Contains(list.output, []byte(collection)) {
		l.finish(l.command("user", "grant", login, "collaborator@"+collection, "--data-dir", l.dataDir()))
	}
	return l
}

func (l library) mappings() string { return filepath.Join(l.home, "mappings.yaml") }

// hatband returns the server as the depositor reaches it.
func (l library) hatband(flags ...string) peer {
	return l.serve(append(flags, "--mappings", l.mappings(), unfollowing)...)
}

// plant writes the foreign objects straight to Fedora.
func (l library) plant() {
	inRoot := hatbandtest.Triple("rel:isMemberOfCollection", root)
	all := []hatbandtest.Foreign{
		described("root", "The library", "islandora:collectionCModel", ""),
		described("hats", "The collection of headgear", "islandora:collectionCModel", inRoot),
		described("book", "The book of headgear", "islandora:bookCModel", inRoot),
	}
	var leaves strings.Builder
	for n := 1; n <= l.pages; n++ {
		all = append(all,
			pictured(described(fmt.Sprint("page", n), fmt.Sprintf("Sheet %d of it", n), "islandora:pageCModel",
				hatbandtest.Triple("islandora:isPageOf", book)+hatbandtest.Triple("rel:isMemberOf", book)+
					fmt.Sprintf("<islandora:isSequenceNumber>%d</islandora:isSequenceNumber>", n))),
			pictured(described(fmt.Sprint("leaf", n), fmt.Sprintf("Leaf %d of it", n), "model:page", "")))
		fmt.Fprintf(&leaves, `<hasPage xmlns="http://www.nsdl.org/ontologies/relationships#" rdf:resource="info:fedora/%s:leaf%d"/>`, librarySpace, n)
	}
	all = append(all, described("monograph", "The monograph on headgear", "model:monograph", inRoot+leaves.String()))
	for n := 1; n <= l.members; n++ {
		all = append(all, l.photograph(n))
	}
	l.each(len(all), func(ctx context.Context, i int) error {
		_, err := l.client.Ingest(ctx, all[i].Object(librarySpace), "")
		return err
	})
}

// photograph is member number n of the collection.
func (l library) photograph(n int) hatbandtest.Foreign {
	e := pictured(described(fmt.Sprint(n), l.caption(n), "islandora:sp_basic_image", hatbandtest.Triple("rel:isMemberOfCollection", collection)))
	date := fmt.Sprintf("<originInfo><dateIssued>%d</dateIssued></originInfo></mods>", firstYear+n%years)
	e.Datastreams[0].Content = strings.Replace(e.Datastreams[0].Content, "</mods>", date, 1)
	return e
}

// caption gives the members an order by title that is not that of their PIDs.
func (l library) caption(n int) string { return captionAt(n * 7919 % l.members) }

// captionAt is the title at a place in that order, from 0.
func captionAt(place int) string { return fmt.Sprintf("Hat %07d", place) }

func described(id, title, model, triples string) hatbandtest.Foreign {
	mods := hatbandtest.MODS(title)
	mods.Group = fedora.Inline
	return hatbandtest.Foreign{ID: id, Label: title, Models: []string{model}, Triples: triples, Datastreams: []hatbandtest.Datastream{mods}}
}

func pictured(e hatbandtest.Foreign) hatbandtest.Foreign {
	e.Datastreams = append(e.Datastreams, hatbandtest.Datastream{ID: "TN", MIMEType: "image/png", Content: thumbnail})
	return e
}

var thumbnail = func() string {
	var encoded bytes.Buffer
	_ = png.Encode(&encoded, image.NewGray(image.Rect(0, 0, 64, 64))) // a buffer takes anything
	return encoded.String()
}()

// deposit creates the container of Hatband's own, with items that have no files. All stay drafts.
func (l library) deposit() {
	l.seed(func(n int) hatbandtest.Item { return hatbandtest.Item{Object: l.item(n).Object} }, "--mappings", l.mappings())
	l.remember()
	request := hatbandtest.Container{Object: hatbandtest.Object{Context: l.ContextID, Model: l.ModelID, Title: "The box of headgear"}}
	for _, id := range l.Items {
		request.Members = append(request.Members, itemPath(id))
	}
	doc, _ := l.call(l.hatband(), http.MethodPut, "/ir/container", request.String())
	l.Container = containerOf(doc)
	l.remember()
}
