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
	"os"
	"slices"
	"strings"
	"sync"

	"hatband/adapter/model"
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
	Namespaces, PIDs, Collections        []string
	Public, History, Grants, Users       *bool
	Policies                             string
	Roles                                map[string]groups
	Name                                 string
	Genre                                model.Genre
	NeedsRights, NeedsWork, Work         *bool
	Kind, Context                        string
	DescribedBy                          []string
	MemberOf, HasMember, PartOf, HasPart []string
	RestrictedBy                         []Condition
	Datastreams                          []Rule
}

type groups []string

// UnmarshalJSON also takes one name alone.
func (g *groups) UnmarshalJSON(doc []byte) error {
	if doc[0] == '"' {
		doc = slices.Concat([]byte("["), doc, []byte("]"))
	}
	return json.Unmarshal(doc, (*[]string)(g))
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
	for i := range file.Mappings {
		if err := file.Mappings[i].prepare(); err != nil {
			return Set{}, fmt.Errorf("entry %d: %w", i+1, err)
		}
	}
	return Set{file.Mappings}, nil
}

func (e *entry) prepare() error {
	e.Model = cmp.Or(e.Model, "*")
	for _, pids := range [][]string{e.PIDs, e.Collections} {
		for i := range pids {
			pids[i] = plainValue(pids[i])
		}
		slices.Sort(pids)
	}
	// These are needed to find out which collections an object lies in.
	structural := e.Kind != "" || e.Genre != "" || e.Work != nil || e.RestrictedBy != nil || slices.Concat(e.MemberOf, e.HasMember, e.PartOf, e.HasPart) != nil
	switch {
	case e.Collections != nil && structural:
		return errors.New("with collections, an entry cannot have kind, genre, work, restrictedBy, memberOf, hasMember, partOf or hasPart; give those by model")
	case e.Name != "" && (e.Model == "*" || slices.Concat(e.Namespaces, e.PIDs, e.Collections) != nil):
		return errors.New("a name is that of a content model, so its entry needs a model, and no namespaces, pids or collections")
	}
	return nil
}

// IsZero reports whether the site has no mappings of its own.
func (s Set) IsZero() bool { return len(s.entries) == 0 }

// Evaluates reports whether any entry asks for policies to be evaluated.
func (s Set) Evaluates() bool {
	return slices.ContainsFunc(s.entries, func(e entry) bool { return e.Policies == evaluate })
}

// Grants reports whether any entry lets grants apply.
func (s Set) Grants() bool {
	return slices.ContainsFunc(s.entries, func(e entry) bool { return e.Grants != nil && *e.Grants })
}

// NamesCollections reports whether any entry does.
func (s Set) NamesCollections() bool {
	return slices.ContainsFunc(s.entries, func(e entry) bool { return e.Collections != nil })
}

const evaluate = "evaluate"
