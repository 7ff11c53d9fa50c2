package store

import (
	"io"
	"slices"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
)

// Specimen is a Fedora object with all its versions, read past every cache.
type Specimen struct {
	*fedora.Object
	// Digests has what a pin of each version would hold. It lacks the links,
	// and the versions that cannot be read.
	Digests map[*fedora.Version]string
	// Findings are those of reading it.
	Findings []model.Finding
}

// Place names a datastream version in a finding.
func Place(datastream string, date time.Time) string {
	return datastream + ", version of " + formatDate(date)
}

// LabelsComponent reports whether a label is that of a component, which is only a hint.
func LabelsComponent(pid, label string) bool { return label == componentNoun+" "+pid }

// ReadsAsComponent reports whether an object's RELS-EXT says that it is a component.
func ReadsAsComponent(o *fedora.Object) bool {
	versions := relsExtVersions(o)
	if len(versions) == 0 {
		return false
	}
	doc, err := contentOf(versions[len(versions)-1])
	if err != nil {
		return false
	}
	r, err := newTripleReader(o.PID, doc, false)
	return err == nil && r.claim(rdfType, componentType)
}

// relsExtVersions lists them oldest first.
func relsExtVersions(o *fedora.Object) (versions []*fedora.Version) {
	if d := o.Datastream(relsExt); d != nil {
		for i := range d.Versions {
			versions = append(versions, &d.Versions[i])
		}
	}
	slices.SortStableFunc(versions, func(a, b *fedora.Version) int { return a.Created.Compare(b.Created) })
	return versions
}

func contentOf(v *fedora.Version) ([]byte, error) {
	if v.Content == nil {
		return nil, damaged("version %s is only a link", v.ID)
	}
	body, err := v.Content.Open()
	if err != nil {
		return nil, err
	}
	defer body.Close()
	return io.ReadAll(io.LimitReader(body, maxHeld))
}

func (o *Specimen) profile(datastream string, v *fedora.Version) fedora.Profile {
	return profileInHand(o.Datastream(datastream), v)
}

func tagOf(v *fedora.Version, prefix string) string {
	return tag(fedora.Profile{AltIDs: v.AltIDs}, prefix)
}

// version finds what a pin names, or returns nil.
func (o *Specimen) version(pin model.Pin) *fedora.Version {
	if d := o.Datastream(pin.Datastream); d != nil {
		for i := range d.Versions {
			if d.Versions[i].Created.Equal(pin.Date) {
				return &d.Versions[i]
			}
		}
	}
	return nil
}
