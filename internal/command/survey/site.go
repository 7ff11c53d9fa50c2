package survey

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"hatband/adapter/mapping"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/command/report"
)

const (
	// These bound what is remembered, and keep a draft within the size of a file of mappings.
	maxModels, maxNames = 1000, 200
	maxExamples         = 10

	privatePolicy = "policy:private"
)

// krameriusCategories close nothing: IMG_FULL is what Kramerius shows its readers.
var krameriusCategories = map[string]string{"IMG_FULL": "original", "IMG_PREVIEW": "preview", "IMG_THUMB": "thumbnail", "TEXT_OCR": "fulltext"}

// A site is what the draft rests on: the foreign objects, summed up by content model.
type site struct {
	models map[string]*usage
	// unmodelled counts the objects whose models the draft does not name.
	unmodelled int
	// technical has ids of datastreams, private and holding have predicates, and roles has Drupal's.
	technical, private, holding, roles names
	// categorised has those of the [krameriusCategories] that occur.
	categorised names
	hasUsers    bool
}

// usage is how the objects of one content model are made up.
type usage struct {
	objects int
	// defaults is what Hatband knows of the model.
	defaults *mapping.Mapping
	// originals are by the id of the datastream.
	originals map[string]*original
}

// original counts the datastreams that hold what was deposited.
type original struct {
	// derived and bare are masters with and without a copy for readers. Documents are anything else.
	derived, bare, documents int
	// examples are objects with a bare master.
	examples []string
}

type names map[string]bool

func (n names) add(all ...string) {
	for _, name := range all {
		if len(n) < maxNames && name != "" && len(name) <= maxNames {
			n[name] = true
		}
	}
}

func (n names) sorted() []string { return slices.Sorted(maps.Keys(n)) }

func newSite() *site {
	return &site{models: map[string]*usage{}, technical: names{}, private: names{}, holding: names{}, categorised: names{}, roles: names{}}
}

func (s *site) add(o *object) {
	if o.managed || o.fault != nil {
		return
	}
	s.private.add(o.private...)
	s.holding.add(o.holding...)
	s.roles.add(o.roles...)
	if rules := o.policy.Rules; rules != nil {
		s.roles.add(rules.Roles()...)
		s.hasUsers = s.hasUsers || slices.ContainsFunc(rules.Users(), func(user string) bool { return user != "fedoraAdmin" })
	}
	if len(o.models) == 0 {
		s.unmodelled++
	}
	for _, id := range o.models {
		// Content models and services are the application's machinery.
		if strings.HasPrefix(id, systemNamespace) {
			continue
		}
		if s.models[id] == nil && len(s.models) == maxModels {
			s.unmodelled++
			continue
		} else if s.models[id] == nil {
			s.models[id] = &usage{defaults: mapping.Set{}.For(mapping.Class{Models: []string{id}}), originals: map[string]*original{}}
		}
		s.addDatastreams(s.models[id], o)
	}
}

func (s *site) addDatastreams(u *usage, o *object) {
	u.objects++
	var originals []*fedora.Datastream
	hasCopy := false
	for i := range o.Datastreams {
		d := &o.Datastreams[i]
		switch rule := u.defaults.Datastream(d.ID, "", ""); {
		case rule.Role == mapping.RepresentationTechnical, strings.HasPrefix(d.ID, "TECHMD"):
			s.technical.add(d.ID)
		case krameriusCategories[d.ID] != "":
			s.categorised.add(d.ID)
		case rule.Category == "original":
			originals = append(originals, d)
		case rule.Category == "access":
			hasCopy = hasCopy || d.State == fedora.Active
		}
	}
	for _, d := range originals {
		if u.originals[d.ID] == nil {
			u.originals[d.ID] = new(original)
		}
		switch counts := u.originals[d.ID]; {
		case !isMaster(u.defaults.Genre, d):
			counts.documents++
		case hasCopy:
			counts.derived++
		default:
			if counts.bare++; len(counts.examples) < maxExamples {
				counts.examples = append(counts.examples, o.PID)
			}
		}
	}
}

// isMaster goes by the genre where that tells, since a scan is often typed application/octet-stream.
func isMaster(genre model.Genre, d *fedora.Datastream) bool {
	switch genre {
	case model.Image, model.Page, model.Audio, model.Video:
		return true
	case model.Article:
		return false
	}
	kind, _, _ := strings.Cut(mediaType(d.Current()), "/")
	return kind == "image" || kind == "audio" || kind == "video"
}

// closed holds for the whole model, so that a master which is added later is closed too.
func (o *original) closed() bool { return o.derived > 0 && o.documents == 0 }

// known reports whether the model is one of an application whose restrictions Hatband reads.
func (u *usage) known(id string) bool {
	namespace, _, _ := strings.Cut(id, ":")
	return u.defaults.NeedsRights || slices.Contains([]string{"islandora", "ir", "model"}, namespace)
}

// warn tells of the objects that the draft leaves with nothing to show.
func (s *site) warn(r *report.Report) {
	for _, id := range slices.Sorted(maps.Keys(s.models)) {
		originals := s.models[id].originals
		for _, datastream := range slices.Sorted(maps.Keys(originals)) {
			if o := originals[datastream]; o.closed() && o.bare > 0 {
				r.Add(kindNoDerivative, report.Finding{
					Object: id, Part: datastream, Cause: fmt.Sprintf("in %s, such as %s", objects(o.bare), strings.Join(o.examples, ", ")),
				})
			}
		}
	}
}
