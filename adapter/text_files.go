package adapter

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/rights"
	"hatband/adapter/store"
)

// This file tells the ranked search which files hold text, and who may read each.

// addTextFiles adds those of the versions that are searched.
func (r *reader) addTextFiles(ctx context.Context, e *index.Entry, head *store.Commit) error {
	places := make(map[string]int)
	for i, o := range e.Versions() {
		if o == nil || !o.Kind.Deposited() {
			continue
		}
		// What the public is not shown of the latest version, some readers are.
		if o.Version.Number == e.Latest.Version.Number {
			o = e.Latest
		}
		// The datastreams of a foreign object are copies of one thing. Components can be pages.
		leaves := make(map[string]int)
		if o.Can(model.Reshape) {
			for _, k := range o.Ordered() {
				leaves[k.ID] = min(max(k.Order, 0), math.MaxInt32)
			}
		}
		for _, f := range textFiles(o) {
			version := f.version()
			if _, known := places[version]; !known {
				places[version] = len(e.Files)
				e.Files = append(e.Files, index.File{
					Version: version, Component: f.ref.Component + f.ref.Name, Leaf: leaves[f.ref.Component], Source: f.source(),
				})
			}
			a, err := r.audienceOf(ctx, view{Object: o, whole: o, head: head}, f)
			if errors.Is(err, model.ErrIntegrity) || errors.Is(err, model.ErrNotFound) {
				// What closes the file cannot be told, which must not cost the object its entry.
				a = audience{Abilities: o.Abilities, Visibilities: []string{model.Private}}
			} else if err != nil {
				return err
			}
			e.Files[places[version]].Audiences[i] = a.String()
		}
	}
	if e.Basis.InWork && e.Basis.Work == "" && len(e.Files) > 0 {
		works, err := r.index.NamedBy(ctx, e.Latest.ID)
		if len(works) == 0 {
			return err
		}
		e.Basis.Work = works[0]
	}
	return nil
}

func (f textFile) version() string {
	bytes := f.part.Pin.SHA256
	if bytes == "" {
		bytes = fmt.Sprint(f.part.Pin.Date.UnixMilli())
	}
	return model.Digest(fmt.Append(nil, f.kind, " ", f.ref.Component, " ", f.ref.Name, " ", bytes))[:32]
}

// A textSource is as much of a textFile as it takes to read it later, and to ask for it.
type textSource struct {
	Kind      textKind
	Component string `json:",omitempty"`
	Record    string `json:",omitempty"`
	Size      int64
	Pin       model.Pin
}

func (f textFile) source() string {
	encoded, _ := json.Marshal(textSource{f.kind, f.ref.Component, f.ref.Name, f.part.Size, f.part.Pin}) // these types always encode
	return string(encoded)
}

// textFileAt is the inverse of [textFile.source]. Its ref lacks the object.
func textFileAt(source string) (textFile, error) {
	var s textSource
	err := json.Unmarshal([]byte(source), &s)
	ref := model.PartRef{Component: s.Component, Role: model.File}
	if s.Record != "" {
		ref.Role, ref.Name = model.Record, s.Record
	}
	return textFile{ref, model.Part{Storage: model.Managed, Size: s.Size, Pin: s.Pin}, s.Kind}, err
}

// An audience is what [reader.permitFile] rests on, as data, so that a search can decide without
// reading the object. It leaves out what only staff profit by. The zero audience is the public.
type audience struct {
	Abilities  model.Ability `json:",omitempty"`
	Context    string        `json:",omitempty"`
	Unreleased bool          `json:",omitempty"`
	// Visibilities are those of the version and of the latest, but for the public one.
	Visibilities []string `json:",omitempty"`
	// Readers are those whom each of the file's restrictions spares.
	Readers [][]model.Reader `json:",omitempty"`
	// Grants are those of PREMIS rights. They are kept whole, as time and a setting decide what they close.
	Grants []string `json:",omitempty"`
}

func (a audience) String() string {
	encoded, _ := json.Marshal(a) // these types always encode
	return string(encoded)
}

func (r *reader) audienceOf(ctx context.Context, v view, f textFile) (a audience, err error) {
	datastream, visibilities := f.part.Pin.Datastream, []string{model.Public}
	if k := v.Component(f.ref.Component); f.ref.Role == model.File {
		datastream, visibilities, a.Unreleased = k.ID, []string{k.Visibility}, v.Version.Status != model.Released
		if v.Version.Number != v.Latest.Number {
			latest, err := r.store.LatestVisibility(ctx, v.head, k.ID)
			if err != nil {
				return a, err
			}
			visibilities = append(visibilities, latest)
		}
		if a.Grants, err = r.closingGrants(ctx, v, k); err != nil {
			return a, err
		}
	} else if f.part.Closed {
		visibilities = []string{model.Private}
	}
	a.Visibilities = slices.DeleteFunc(visibilities, func(visibility string) bool { return visibility == model.Public })
	if len(a.Visibilities)+len(a.Grants) == 0 && !a.Unreleased {
		return audience{}, nil
	}
	a.Abilities, a.Context = v.Abilities, v.Context.ID
	for _, restriction := range v.Restrictions {
		if restriction.Datastream == datastream {
			a.Readers = append(a.Readers, restriction.Readers)
		}
	}
	return a, nil
}

// closingGrants returns the grants of PREMIS rights that would close a file if they were in force.
func (r *reader) closingGrants(ctx context.Context, v view, k *model.Component) (over []string, _ error) {
	var met []model.Part
	_, err := r.closedBy(ctx, v, k, func(p model.Part) bool {
		if isRights(p) {
			met = append(met, p)
		}
		return false
	})
	for i := 0; i < len(met) && err == nil; i++ {
		grants, covers := rights.Closing(met[i].Data), false
		if len(grants) > 0 {
			covers, err = r.closedBy(ctx, v, k, func(p model.Part) bool { return p.Purpose != "" && slices.Equal(p.Data, met[i].Data) })
		}
		if covers {
			over = append(over, grants...)
		}
	}
	slices.Sort(over)
	return slices.Compact(over), err
}

// inAudience decides for a caller who may read the file's version.
func (r *reader) inAudience(c access.Caller, encoded, component string) bool {
	var a audience
	if json.Unmarshal([]byte(encoded), &a) != nil {
		return false
	}
	state := &model.State{Kind: model.Item, Abilities: a.Abilities, Context: model.Link{ID: a.Context}, Status: model.Pending}
	target, status := access.Target{State: state, Components: []string{component}}, model.Released
	if a.Unreleased {
		status = model.Pending
	}
	opens := func(visibility string) bool { return c.MayDownload(target, status, component, visibility) }
	restrictions := make([]model.Restriction, len(a.Readers))
	for i, readers := range a.Readers {
		restrictions[i].Readers = readers
	}
	if c.Spared(restrictions, "") {
		a.Visibilities = nil
	}
	closed := slices.ContainsFunc(append(a.Visibilities, model.Public), func(visibility string) bool { return !opens(visibility) }) ||
		slices.ContainsFunc(a.Grants, func(grant string) bool { return len(rights.Closures([]byte(grant), time.Now(), r.allowing)) > 0 })
	return !closed || opens(model.Private)
}
