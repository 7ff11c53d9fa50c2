// Package documents turns eSciDoc's XML documents of items, containers, contexts,
// content models and organizational units into the Fedora objects that Hatband
// would have written for them, so that they migrate like any other. It is a part
// of the service, not a library.
package documents

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/fedora"
	"hatband/internal/command/source"
	"hatband/internal/fetch"
	"hatband/internal/format/xmlin"
)

// Options say where documents and their content lie.
type Options struct {
	Folder string
	// Namespace is that of the ids for documents that have none.
	Namespace string
	// Fetcher reads the managed content that a document gives by URL.
	Fetcher *fetch.Fetcher
}

// Add returns a folder's source with the documents in it. List must come before Open.
func Add(folder source.Source, o Options) source.Source {
	return &documents{Source: folder, Options: o, families: map[string]*family{}}
}

type documents struct {
	source.Source
	Options
	// families has each object and each component by its id.
	families map[string]*family
	// measured has a measurement for each file and URL, which a family's members share.
	measured sync.Map
}

// A family is the documents of one object, oldest version first.
type family struct {
	id       string
	kind     model.Kind
	versions []version
}

type version struct {
	number int
	path   string
}

func (d *documents) List(ctx context.Context) (source.Listing, error) {
	l, err := d.Source.List(ctx)
	if err != nil {
		return l, err
	}
	used := map[string]bool{}
	for i := range l.Others {
		if file := &l.Others[i]; isDocument(*file) && ctx.Err() == nil {
			file.Err = d.enlist(file.Path, l.PIDs, used)
		}
	}
	l.Others = slices.DeleteFunc(l.Others, func(f source.File) bool { return used[f.Path] })
	l.PIDs = slices.AppendSeq(l.PIDs, maps.Keys(d.families))
	slices.Sort(l.PIDs)
	return l, ctx.Err()
}

// isDocument also takes those of other releases, which then fail with their cause.
func isDocument(f source.File) bool {
	return strings.Contains(f.Namespace, "escidoc") &&
		slices.Contains([]string{"item", "container", "context", "content-model", "organizational-unit", "content-relation"}, f.Root)
}

// enlist takes note of a document, and marks it and its content files as used.
func (d *documents) enlist(path string, fedoraObjects []string, used map[string]bool) error {
	o, _, err := d.read(path)
	if err != nil {
		return err
	}
	f := cmp.Or(d.families[o.ID], &family{id: o.ID, kind: o.Kind})
	ids := []string{o.ID}
	for _, k := range o.Components {
		ids = append(ids, k.ID)
	}
	for _, id := range ids {
		_, isFOXML := slices.BinarySearch(fedoraObjects, id)
		if err := fedora.ValidPID(id); err != nil {
			return err
		} else if other := d.families[id]; isFOXML || other != nil && other != f || f.id != o.ID || f.kind != o.Kind {
			return fmt.Errorf("another file gives the id %s to something else", id)
		}
	}
	at, found := slices.BinarySearchFunc(f.versions, o.Version.Number, func(v version, n int) int { return v.number - n })
	if found {
		return fmt.Errorf("%s holds the same version of %s", f.versions[at].path, o.ID)
	}
	f.versions = slices.Insert(f.versions, at, version{o.Version.Number, path})
	for _, id := range ids {
		d.families[id] = f
	}
	used[path] = true
	for p := range parts(o) {
		if p.Source != nil && p.Source.Copy != nil {
			file, _ := d.localFile(path, *p.Source.Copy) // opening the object reports a missing one
			used[file] = true
		}
	}
	return nil
}

// read gives a document the ids and the date that it lacks, the same ones each time.
func (d *documents) read(path string) (*model.Object, []string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	root, err := xmlin.Parse(file, xmlin.Stored())
	if err != nil {
		return nil, nil, err
	}
	dialect := wire.Dialect{Vocabulary: wire.Current}
	kind, err := dialect.KindOf(root)
	if err != nil {
		return nil, nil, err
	}
	o, unheld, err := dialect.ReadRetrieved(kind, root)
	if err != nil {
		return nil, nil, err
	}
	var lost []string
	for _, what := range unheld {
		lost = append(lost, what+" has no place in Hatband")
	}
	if o.ID == "" {
		name, _ := filepath.Rel(d.Folder, path)
		o.ID = d.madeUpID(filepath.ToSlash(name))
		lost = append(lost, fmt.Sprintf("%s names no id, and was given this one", path))
	}
	for i := range o.Components {
		o.Components[i].ID = cmp.Or(o.Components[i].ID, d.madeUpID(o.ID+" "+strconv.Itoa(i)))
	}
	o.Version.Number = cmp.Or(o.Version.Number, 1)
	if o.Version.Date = cmp.Or(o.Version.Date, o.Created); o.Version.Date.IsZero() {
		info, err := file.Stat()
		if err != nil {
			return nil, nil, err
		}
		// The start of the day is surely past on Fedora's clock too.
		o.Version.Date = info.ModTime().UTC().Truncate(24 * time.Hour)
	}
	return o, lost, nil
}

// madeUpID is no number, and so can be none that Fedora mints.
func (d *documents) madeUpID(name string) string {
	sum := sha256.Sum256([]byte(name))
	return d.Namespace + ":doc-" + hex.EncodeToString(sum[:8])
}

func (d *documents) Open(ctx context.Context, pid string) (*source.Object, error) {
	f := d.families[pid]
	if f == nil {
		return d.Source.Open(ctx, pid)
	}
	l := life{documents: d, files: map[string]*fedora.Content{}}
	for _, v := range f.versions {
		if err := l.add(ctx, v.path); err != nil {
			return nil, fmt.Errorf("%s: %w", v.path, err)
		}
	}
	l.settle()
	objects, err := adapter.Pack(l.versions, l.files)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.versions[len(f.versions)-1].path, err)
	}
	i := slices.IndexFunc(objects, func(o *fedora.Object) bool { return o.PID == pid })
	switch {
	case i < 0:
		return nil, fmt.Errorf("%w: its document has just changed", source.ErrNotFound)
	case pid == f.id:
		return &source.Object{Object: objects[i], Lost: l.lost}, nil
	}
	return &source.Object{Object: objects[i]}, nil
}
