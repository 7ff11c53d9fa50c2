package store

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/format/xmlin"
)

// legacy is eSciDoc's layout. It has no pins: a version is what its datastreams were at
// one instant. The only write to it is the adoption, which makes the object native.
type legacy struct{ native }

// StockRelations is the namespace of the content relations that eSciDoc shipped.
const StockRelations = "http://www.escidoc.de/ontologies/mpdl-ontologies/content-relations#"

// decodeLegacy reads the structure from plain triples.
func (c *Commit) decodeLegacy(r *tripleReader, p fedora.Profile, doc []byte) error {
	c.Status = cmp.Or(c.Status, model.Pending)
	c.Latest.Status = cmp.Or(c.Latest.Status, c.Status)
	// A crash leaves "---" for the dates that eSciDoc wrote last.
	c.instant = legacyInstant(p)
	c.undated = c.Kind.Versioned() && c.Latest.Date.IsZero() || c.Release.Number > 0 && c.Release.Date.IsZero()
	c.Latest.Date = cmp.Or(c.Latest.Date, c.instant)
	if c.Release.Number > 0 {
		c.Release.Date = cmp.Or(c.Release.Date, c.instant)
	}
	for _, k := range distinct(r.links(hasComponent, "")) {
		c.Components = append(c.Components, model.Component{ID: k.ID})
	}
	c.Members = distinct(r.links(hasMember, ""))
	if !bytes.Contains(doc, []byte(relationPrefix+":")) {
		return nil
	}
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		return damaged("the RELS-EXT of %s cannot be read: %w", c.ID, err)
	}
	for e := range root.Descendants() {
		target, ok := strings.CutPrefix(e.Attr(xmlin.Any, "resource"), fedoraURI)
		if ok && e.Prefix == relationPrefix {
			r.mirror(e.Space+e.Local, target)
			c.Relations = append(c.Relations, model.Relation{Predicate: relationNamespace(e.Space) + e.Local, Target: model.Link{ID: target}})
		}
	}
	c.Relations = distinct(c.Relations)
	return nil
}

// relationNamespace puts back the final # that release 1.3 left out or made a
// slash. Other ontologies, such as Dublin Core's, end in a slash by right.
func relationNamespace(stored string) string {
	if bare := strings.TrimRight(stored, "/#"); bare == stored || bare+"#" == StockRelations {
		return bare + "#"
	}
	return stored
}

func distinct[T comparable](list []T) []T {
	seen := make(map[T]bool, len(list))
	return slices.DeleteFunc(list, func(v T) bool {
		repeated := seen[v]
		seen[v] = true
		return repeated
	})
}

// instantTag marks the fence of a RELS-EXT of eSciDoc's with the date of the
// original. Read as of its own, it would show what a crash left in between.
const instantTag = "hatband-instant:"

func legacyInstant(p fedora.Profile) time.Time {
	return cmp.Or(parseDate(tag(p, instantTag)), p.Created)
}

// fenceTags returns the alternate ids for a copy of a head.
func fenceTags(head fedora.Profile) []string {
	if tag(head, commitTag) != "" || tag(head, instantTag) != "" {
		return head.AltIDs
	}
	return append(slices.Clone(head.AltIDs), instantTag+formatDate(head.Created))
}

// dateLegacy gives a head the dates that eSciDoc took from Fedora.
func (s *Store) dateLegacy(ctx context.Context, head *Commit) error {
	if head.Kind == "" || head.native() {
		return nil
	}
	if head.Kind.Versioned() {
		first, err := s.firstRelsExt(ctx, head.ID)
		// Without versioning, the first has been replaced.
		if head.Created = first.Created; err != nil || strings.HasSuffix(first.VersionID, ".0") {
			return err
		}
	}
	profile, err := s.fedora.GetObjectProfile(ctx, head.ID)
	if head.Created = profile.Created; !head.Kind.Versioned() {
		// Such an object can change without its RELS-EXT.
		head.Modified, head.Latest.Date, head.Version.Date = profile.Modified, profile.Modified, profile.Modified
		head.Revision += "@" + formatDate(profile.Modified)
	}
	return failed(err)
}

func (s *Store) firstRelsExt(ctx context.Context, id string) (fedora.Profile, error) {
	profiles, err := s.fedora.GetDatastreamHistory(ctx, id, relsExt)
	if err != nil {
		return fedora.Profile{}, unreadable(model.Pin{Object: id, Datastream: relsExt}, err)
	}
	return profiles[0], nil
}

// moment says which version of an object of eSciDoc's is being read.
type moment struct {
	head *Commit
	// at is zero for an object without versions, which is read as it is now.
	at     time.Time
	latest bool
}

// latestMoment is when to read the latest version. eSciDoc ended each change
// with RELS-EXT, so what is younger belongs to one that crashed. Its own
// version:date is no guide, being written last of all.
func (c *Commit) latestMoment() moment {
	if !c.Kind.Versioned() {
		return moment{head: c, latest: true}
	}
	return moment{c, c.instant, true}
}

func (s *Store) readOlderLegacy(ctx context.Context, head *Commit, number int) (*model.Object, error) {
	entries, err := s.legacyHistory(ctx, head)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(entries, func(e model.HistoryEntry) bool { return e.Number == number })
	if i < 0 {
		return nil, damaged("neither the version history of %s nor its RELS-EXT knows its version %d", head.ID, number)
	}
	instant := entries[i].Date
	profile, err := s.fedora.GetDatastream(ctx, head.ID, relsExt, instant)
	if err != nil {
		return nil, unreadable(model.Pin{Object: head.ID, Datastream: relsExt, Date: instant}, err)
	}
	commit, err := s.commitAt(ctx, head.ID, profile)
	if err != nil {
		return nil, err
	}
	if commit.Latest.Number != number || commit.Kind != head.Kind {
		return nil, damaged("%s has lost the RELS-EXT of its version %d", head.ID, number)
	}
	o, err := s.resolveLegacy(ctx, commit, moment{head: head, at: instant})
	if err != nil {
		return nil, err
	}
	o.Version = entries[i].Version
	return o, nil
}

// resolveLegacy reads an object as it was at a moment.
func (s *Store) resolveLegacy(ctx context.Context, c *Commit, m moment) (*model.Object, error) {
	o := c.Object
	o.Content = o.Clone()
	var err error
	if o.Parts, err = s.legacyParts(ctx, o.ID, m); err != nil {
		return nil, err
	}
	if o.Kind == model.ContentModel {
		if err := s.addLegacyDefinitions(ctx, &o, c.unknown, m.at); err != nil {
			return nil, err
		}
	}
	dc := description.Stated(o.Parts.Data(model.DublinCore, ""))
	// Where an early release wrote no Dublin Core, Fedora made a title of the label.
	if o.Title = dc.First("title"); o.Title == "" || o.Name != "" && strings.HasSuffix(o.Title, " "+o.ID) {
		o.Title = o.Name
	}
	if o.Kind != model.Item && o.Kind != model.ContentRelation {
		o.Name, o.Description = o.Title, cmp.Or(dc.First("description"), o.Description)
	}
	if err := s.fillLegacyComponents(ctx, &o, m); err != nil {
		return nil, err
	}
	return &o, s.findKinds(ctx, &o.Content)
}

// findKinds gives their kinds to the members, the targets of relations and the
// ends of a statement. One that is gone or damaged counts as an item.
func (s *Store) findKinds(ctx context.Context, c *model.Content) (err error) {
	type link struct {
		ID   string
		Kind *model.Kind
	}
	var links []link
	for i, m := range c.Members {
		links = append(links, link{m.ID, &c.Members[i].Kind})
	}
	for i, r := range c.Relations {
		links = append(links, link{r.Target.ID, &c.Relations[i].Target.Kind})
	}
	for _, end := range c.Statement.Ends() {
		if s.OwnerOf != nil {
			if end.Item, err = s.OwnerOf(ctx, end.ID); err != nil {
				return err
			}
		}
		if end.Item == "" {
			links = append(links, link{end.ID, &end.Kind})
		}
	}
	return each(len(links), func(i int) error {
		*links[i].Kind = model.Item
		head, err := s.KnownHead(ctx, links[i].ID)
		if errors.Is(err, model.ErrNotFound) || errors.Is(err, model.ErrIntegrity) {
			return nil
		} else if err != nil {
			return err
		}
		*links[i].Kind = head.Kind
		return nil
	})
}
