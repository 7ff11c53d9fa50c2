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

	"hatband/internal/yamlin"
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
	Model                             string
	Namespaces                        []string
	Public, History                   *bool
	NeedsRights                       *bool
	Kind, Context                     string
	DescribedBy                       []string
	MemberOf, HasMember, RestrictedBy []string
	Datastreams                       []Rule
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
	pattern := strings.TrimPrefix(e.Model, fedoraURI)
	return (e.Namespaces == nil || slices.Contains(e.Namespaces, namespace)) &&
		slices.ContainsFunc(models, func(model string) bool { return fits(pattern, model) })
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
	// History shows older versions to whoever sees the latest.
	History bool
	// NeedsRights keeps an object closed unless Hydra's rights open it.
	NeedsRights bool
	// Kind is "item", "container", or empty to go by the object's triples.
	Kind    string
	Context string
	// DescribedBy are the datastreams that give the Dublin Core, best first.
	DescribedBy                       []string
	MemberOf, HasMember, RestrictedBy []string
	// Default and Own are the rules for datastreams. A content model's SCAPE
	// extension ranks between them.
	Default, Own []Rule
}

// BaseModel is the content model that every Fedora object has.
const BaseModel = "fedora-system:FedoraObject-3.0"

// For merges the mappings of an object in a PID namespace. Later ones override earlier ones.
func (s Set) For(namespace string, models []string) *Mapping {
	models = append(slices.Clip(models), BaseModel)
	m, vetoed := &Mapping{History: true}, false
	merge := func(entries []entry, rules *[]Rule) {
		for _, e := range entries {
			if e.applies(namespace, models) {
				m.add(&e)
				*rules = append(*rules, e.Datastreams...)
				vetoed = vetoed || e.Public != nil && !*e.Public
			}
		}
	}
	merge(defaults().entries, &m.Default)
	merge(s.entries, &m.Own)
	m.Public = m.Public && !vetoed
	return m
}

func (m *Mapping) add(e *entry) {
	m.Public = m.Public || e.Public != nil && *e.Public
	m.History = m.History && (e.History == nil || *e.History)
	if e.NeedsRights != nil {
		m.NeedsRights = *e.NeedsRights
	}
	m.Kind, m.Context = cmp.Or(e.Kind, m.Kind), cmp.Or(e.Context, m.Context)
	if e.DescribedBy != nil {
		m.DescribedBy = e.DescribedBy
	}
	m.MemberOf = append(m.MemberOf, e.MemberOf...)
	m.HasMember = append(m.HasMember, e.HasMember...)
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
		result.Closed = result.Closed || r.Closed && fits(strings.ToLower(r.ID), strings.ToLower(id))
		if fits(r.ID, id) {
			result.As = cmp.Or(r.As, r.Role.as(), result.As)
			result.Category, result.Role = cmp.Or(r.Category, result.Category), cmp.Or(r.Role, result.Role)
		}
	}
	return result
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
