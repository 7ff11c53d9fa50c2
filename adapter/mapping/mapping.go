// Package mapping says how the objects that were in Fedora before Hatband are
// read, and what keeps them from the public. It is a part of the service, not a
// library, and calls nothing: the store brings it the documents.
//
// Wherever mappings or documents disagree, or cannot be understood, what closes wins.
package mapping

import (
	"cmp"
	_ "embed" // for the schema and the defaults
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"os"
	"path"
	"slices"
	"strings"
	"sync"

	"hatband/internal/format/yamlin"
)

var (
	//go:embed schema.json
	schemaSource []byte
	schema       = yamlin.NewSchema(schemaSource)

	//go:embed defaults.yaml
	defaultsSource []byte
	defaults       = sync.OnceValue(func() Set {
		s, err := Parse(defaultsSource)
		if err != nil {
			panic(fmt.Sprintf("the default mappings: %v", err))
		}
		return s
	})
)

// Set is a site's mappings. The zero Set leaves the defaults as they are.
type Set struct{ entries []entry }

type entry struct {
	Model                                string
	Namespaces                           []string
	Public, History                      *bool
	NeedsRights, NeedsWork, Work         *bool
	Kind, Context                        string
	DescribedBy                          []string
	MemberOf, HasMember, PartOf, HasPart []string
	RestrictedBy                         []Condition
	Datastreams                          []Rule
}

// Rule says how the datastreams whose ids fit a pattern are shown.
type Rule struct {
	ID string
	// As is "record", "file", or empty to go by the MIME type.
	As       string
	Closed   bool
	Category string
	Role     Role
}

// Load reads a file of mappings. With no path there are none.
func Load(file string) (Set, error) {
	if file == "" {
		return Set{}, nil
	}
	f, err := os.Open(file)
	if err != nil {
		return Set{}, err
	}
	defer f.Close()
	doc, err := io.ReadAll(io.LimitReader(f, yamlin.MaxBytes+1))
	if err != nil {
		return Set{}, err
	}
	s, err := Parse(doc)
	if err != nil {
		return Set{}, fmt.Errorf("%s: %w", file, err)
	}
	return s, nil
}

// Parse reads mappings in YAML or JSON. Its error lists every fault.
func Parse(doc []byte) (Set, error) {
	doc, err := yamlin.ToJSON(doc)
	if err != nil {
		return Set{}, err
	}
	faults, err := schema.Faults(doc)
	if err != nil {
		return Set{}, err
	} else if len(faults) > 0 {
		return Set{}, errors.New(strings.Join(faults, "\n"))
	}
	var file struct{ Mappings []entry }
	if err := json.Unmarshal(doc, &file); err != nil {
		return Set{}, err
	}
	return Set{file.Mappings}, nil
}

func (e *entry) applies(namespace string, models []string) bool {
	return (e.Namespaces == nil || slices.Contains(e.Namespaces, namespace)) && e.fitsModel(models)
}

func (e *entry) pattern() string { return strings.TrimPrefix(e.Model, fedoraURI) }

func (e *entry) fitsModel(models []string) bool {
	return fits(e.pattern(), BaseModel) || slices.ContainsFunc(models, func(model string) bool { return fits(e.pattern(), model) })
}

// fits knows only the wildcard *, as the schema admits no other.
func fits(pattern, name string) bool {
	ok, _ := path.Match(pattern, name)
	return ok
}

// Mapping is all that applies to one object.
type Mapping struct {
	// Public needs one mapping that says so, and none that says otherwise.
	Public bool
	// History, which needs the same, shows older versions to whoever sees the latest.
	History bool
	// NeedsRights keeps an object closed unless Hydra's rights open it.
	NeedsRights bool
	// NeedsWork keeps an object closed until it is known to be part of a work.
	NeedsWork bool
	// Work makes all members of the object its parts, and Collection none. With
	// neither, the predicate decides.
	Work, Collection bool
	// Kind is "item", "container", or empty to go by the object's triples.
	Kind    string
	Context string
	// DescribedBy are the datastreams that give the Dublin Core, best first.
	DescribedBy                          []string
	MemberOf, HasMember, PartOf, HasPart []string
	RestrictedBy                         []Condition
	// Default and Own are the rules for datastreams. A content model's SCAPE
	// extension ranks between them.
	Default, Own []Rule
}

// BaseModel is the content model that every Fedora object has.
const BaseModel = "fedora-system:FedoraObject-3.0"

// For merges the mappings of an object in a PID namespace. Later ones override earlier ones.
func (s Set) For(namespace string, models []string) *Mapping {
	m := new(Mapping)
	var public, history vote
	merge := func(entries []entry, rules *[]Rule) {
		for _, e := range entries {
			if e.applies(namespace, models) {
				m.add(&e)
				*rules = append(*rules, e.Datastreams...)
				public.add(e.Public)
				history.add(e.History)
			}
		}
	}
	merge(defaults().entries, &m.Default)
	merge(s.entries, &m.Own)
	m.Public, m.History = public.carried(), history.carried()
	return m
}

// A vote on something that opens is carried by one yes, and lost by one no.
type vote struct{ yes, no bool }

func (v *vote) add(said *bool) {
	if said != nil {
		v.yes, v.no = v.yes || *said, v.no || !*said
	}
}

func (v *vote) carried() bool { return v.yes && !v.no }

func (m *Mapping) add(e *entry) {
	if e.NeedsRights != nil {
		m.NeedsRights = *e.NeedsRights
	}
	if e.NeedsWork != nil {
		m.NeedsWork = *e.NeedsWork
	}
	if e.Work != nil {
		m.Work, m.Collection = *e.Work, !*e.Work
	}
	m.Kind, m.Context = cmp.Or(e.Kind, m.Kind), cmp.Or(e.Context, m.Context)
	if e.DescribedBy != nil {
		m.DescribedBy = e.DescribedBy
	}
	m.MemberOf = append(m.MemberOf, e.MemberOf...)
	m.HasMember = append(m.HasMember, e.HasMember...)
	m.PartOf = append(m.PartOf, e.PartOf...)
	m.HasPart = append(m.HasPart, e.HasPart...)
	m.RestrictedBy = append(m.RestrictedBy, e.RestrictedBy...)
}

// Datastream returns the one rule that results for a datastream, with As and
// Category set. Declared is the role that the object's content models give it.
func (m *Mapping) Datastream(id, mimeType string, declared Role) Rule {
	result := Rule{ID: id, As: asFile, Category: id}
	if isXML(mimeType) {
		result.As = asRecord
	}
	for _, r := range slices.Concat(m.Default, []Rule{{ID: "*", Role: declared}}, m.Own) {
		result.Closed = result.Closed || r.closes(id)
		if fits(r.ID, id) {
			result.As = cmp.Or(r.As, r.Role.as(), result.As)
			result.Category, result.Role = cmp.Or(r.Category, result.Category), cmp.Or(r.Role, result.Role)
		}
	}
	return result
}

// closes ignores letter case, so that a slip in it leaves nothing open.
func (r Rule) closes(id string) bool {
	return r.Closed && fits(strings.ToLower(r.ID), strings.ToLower(id))
}

const (
	asRecord = "record"
	asFile   = "file"
)

// IsRecord reports whether the datastream is to be a record, if it is well-formed XML.
func (r Rule) IsRecord() bool { return r.As == asRecord }

// isXML leaves out images and pages, which are files whatever they are written in.
func isXML(mimeType string) bool {
	t, _, _ := mime.ParseMediaType(mimeType)
	return t == "text/xml" || t == "application/xml" ||
		strings.HasSuffix(t, "+xml") && !strings.HasPrefix(t, "image/") && t != "application/xhtml+xml"
}
