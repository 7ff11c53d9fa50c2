package harvest

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
)

// The roles of the objects that are sets, and the kinds of link. Their values are stored.
const (
	collectionRole, contextRole         = "collection", "context"
	contextLink, listedLink, statedLink = "context", "listed", "stated"
)

// shown is what the public sees of an object.
type shown struct {
	role, title string
	states      bool
	documents   map[string]document
	links       map[link]bool
	// The first digest covers the fields above but the links, and who may read the files.
	digest, linksDigest string
}

// A link is a direct membership.
type link struct{ container, member, kind string }

// isRecord leaves out pages, which would drown their books, and Fedora's own machinery.
func isRecord(o *model.Object) bool {
	return o.Kind.Deposited() && o.Genre != model.Page && !slices.Contains([]string{
		"fedora-system:ContentModel-3.0", "fedora-system:ServiceDefinition-3.0", "fedora-system:ServiceDeployment-3.0",
	}, o.Model.ID)
}

// wasPublic reports whether an object itself tells that it has been.
func wasPublic(o *model.Object) bool {
	return isRecord(o) && o.Can(model.Commit) && o.Release.Number > 0
}

// shownOf returns nil for an object that is neither a record nor a set.
func shownOf(e *index.Entry) *shown {
	o := e.Public()
	if o == nil || e.Latest.Status == model.Withdrawn || !(access.Caller{}).MayRead(access.Target{State: &e.Latest.State}, o.Version.Status) {
		return nil
	}
	s := &shown{states: !o.Can(model.ListMembers)}
	switch {
	case o.Kind == model.Context:
		s.role = contextRole
	case !isRecord(o):
		return nil
	case o.Kind == model.Container && (o.Genre == model.Collection || o.Genre == "" && !e.Basis.InWork):
		s.role = collectionRole
	}
	if s.role != "" {
		s.title = strings.ToValidUTF8(strings.ReplaceAll(o.Label(), "\x00", ""), "")
	}
	facts := []string{s.role, s.title, fmt.Sprint(s.states)}
	if s.role != contextRole {
		s.documents, s.links = documentsOf(o, e.ReleasedDescription), linksOf(e, o)
		facts = append(facts, fmt.Sprint(o.Version.Number))
	}
	for _, namespace := range slices.Sorted(maps.Keys(s.documents)) {
		facts = append(facts, string(s.documents[namespace].xml))
	}
	for _, k := range o.Components {
		// A version that is not released yet can close a file too.
		facts = append(facts, k.ID, k.Visibility, cmp.Or(e.Latest.Component(k.ID), &k).Visibility)
	}
	var links []string
	for l := range s.links {
		links = append(links, l.container+" "+l.member+" "+l.kind)
	}
	slices.Sort(links)
	s.digest, s.linksDigest = digest(facts), digest(links)
	return s
}

func digest(facts []string) string {
	sum := sha256.New()
	for _, fact := range facts {
		fmt.Fprintf(sum, "%d %s", len(fact), fact)
	}
	return hex.EncodeToString(sum.Sum(nil)[:12])
}

// maxID is far more than Fedora allows a PID.
const maxID = 200

// storable reports whether a text from outside could be the id of an object.
func storable(id string) bool { return id != "" && len(id) <= maxID && xmlout.Representable(id) }

func linksOf(e *index.Entry, public *model.Object) map[link]bool {
	links := make(map[link]bool)
	add := func(container, member, kind string) {
		if storable(container) && storable(member) {
			links[link{container, member, kind}] = true
		}
	}
	add(e.Latest.Context.ID, public.ID, contextLink)
	if public.Can(model.ListMembers) {
		for _, m := range public.Members {
			add(public.ID, m.ID, listedLink)
		}
	}
	for _, m := range e.Basis.Memberships {
		add(m.Container, m.Member, statedLink)
	}
	for _, part := range e.Basis.Parts {
		add(public.ID, part, statedLink)
	}
	return links
}
