package tck

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// A level is an object that has a record: what the record is about, the path to
// the object, and the names that existing servers give to such a record.
type level struct {
	subject, path string
	customary     []string
}

func levels(s sample) []level {
	technical := []string{"TECHNICAL", "techMD"}
	return []level{
		{"title", path("metadata", s.ID), []string{"DESCRIPTIVE"}},
		{"representation", path("metadata", s.ID, s.Representation()), technical},
		{"file0", path("metadata", s.ID, s.Representation(), s.Files[0].ID), technical},
		{"bitstream", path("metadata", s.ID, s.Representation(), s.Files[0].ID, s.Bitstream()), technical},
	}
}

// recordID finds an md-id, which the specification leaves to the server. It tries
// the section's ID in the server's METS and in the SIP, and the customary names.
func (k *kit) recordID(s sample, l level) (string, error) {
	var ids []string
	for _, wrap := range descendants(k.entity(s).root, metsNS, "mdWrap") {
		if id := wrap.Parent.Attr("", "ID"); id != "" && mentions(wrap, s.Text(l.subject)) {
			ids = append(ids, id)
		}
	}
	ids = slices.Compact(slices.Concat(ids, []string{s.Name + "-md-" + l.subject}, l.customary))
	var a *answer
	for _, id := range ids {
		if a = k.get(l.path + path(id)); a.code == http.StatusOK {
			return id, blame(getMetadata, a.record(s, l).err)
		}
	}
	return "", blame(getMetadata, fmt.Errorf("none of the md-ids %q is served: %w", ids, a.status(http.StatusOK).err))
}

// record expects the one record, and not a METS document that holds it.
func (a *answer) record(s sample, l level) *answer {
	return a.xml().mentions(s.Text(l.subject)).expect(!a.root.Is(metsNS, "mets"), "the answer is METS, want the record")
}

func (k *kit) checkGetMetadata() error {
	s, err := k.stored()
	if err != nil {
		return err
	}
	for _, l := range levels(s) {
		if _, err := k.recordID(s, l); err != nil {
			return err
		}
	}
	return steps(
		func() error { return k.followReferences(s) },
		func() error {
			return k.notFound(path("metadata", s.ID, unknown), path("metadata", unknown, "DESCRIPTIVE"))
		},
		k.checkRecordVersions)
}

// followReferences fetches the mdRefs that lead to the server's own endpoint.
// The credentials go nowhere else.
func (k *kit) followReferences(s sample) error {
	entity, err := url.Parse(k.URL + path("entity", s.ID))
	if err != nil {
		return err
	}
	mets := k.get(path("entity", s.ID) + "?useReferences=yes").xml()
	for _, r := range descendants(mets.root, metsNS, "mdRef") {
		target, err := entity.Parse(r.Attr(xlinkNS, "href"))
		if err != nil {
			return blame(getEntity, mets.failf("%w", err).err)
		}
		if rest, ok := strings.CutPrefix(target.String(), k.URL+"/metadata/"); ok {
			if err := k.get("/metadata/" + rest).about("the link of an mdRef").xml().err; err != nil {
				return err
			}
		}
	}
	return nil
}

func (k *kit) checkRecordVersions() error {
	u, err := k.updated()
	if err != nil {
		return err
	}
	for _, l := range levels(u.after) {
		id, err := k.recordID(u.after, l)
		if err != nil {
			return err
		}
		err = k.eachVersion(func(s sample, version string) error { return k.get(l.path+path(version, id)).record(s, l).err })
		if err != nil {
			return err
		}
	}
	return nil
}

func (k *kit) checkPutMetadata() error {
	s, err := k.fresh("metadata")
	if err != nil {
		return err
	}
	l := levels(s)[0]
	id, err := k.recordID(s, l)
	if err != nil {
		return err
	}
	changed, target := s, l.path+path(id)
	changed.Edition = "second"
	return steps(
		func() error { return k.sendXML(http.MethodPut, target, changed.Record()).accepted().err },
		func() error { return afterUpdate(k.get(target).record(changed, l).err) },
		func() error { return k.checkRefusals(target, s.Record(), path("metadata", unknown, id), s.Record()) })
}
