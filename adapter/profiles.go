package adapter

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/profile"
	"hatband/adapter/rules"
	"hatband/cache"
	"hatband/internal/format/xmltool"
)

// profilesID names the content model that holds all metadata application profiles.
func (r *reader) profilesID() string { return r.namespace + ":metadata-profiles" }

// storeProfiles gives Fedora the shipped profiles, unless it has profiles already.
func (r *Repository) storeProfiles(ctx context.Context) error {
	content := model.Content{Name: "Metadata application profiles", Description: "Holds the profiles that content-model rules name."}
	for _, name := range profile.ShippedNames() {
		content.Parts.Set(model.Part{Role: model.Profile, Name: name, Data: profile.Shipped(name).Document})
	}
	return r.provide(ctx, model.Draft{Kind: model.ContentModel, ID: r.profilesID(), Content: content})
}

// storedProfiles returns a version of the profiles, or with 0 the latest.
func (r *reader) storedProfiles(ctx context.Context, version int) (*model.Object, error) {
	v, err := r.view(ctx, access.Caller{}, model.Ref{ID: r.profilesID(), Version: version})
	if version == 0 && errors.Is(err, model.ErrNotFound) {
		return new(model.Object), nil
	}
	return v.Object, err
}

// ProfileNames lists the metadata application profiles, and gives their version,
// which is 0 until they have been stored.
func (r *Models) ProfileNames(ctx context.Context) (names []string, version int, _ error) {
	stored, err := r.storedProfiles(ctx, 0)
	if err != nil {
		return nil, 0, err
	}
	names = profile.ShippedNames()
	for _, p := range stored.Parts.All(model.Profile) {
		names = append(names, p.Name)
	}
	slices.Sort(names)
	return slices.Compact(names), stored.Version.Number, nil
}

// Profile returns a metadata application profile, which everybody may read.
// Version 0 is the latest.
func (r *Models) Profile(ctx context.Context, name string, version int) (*profile.Profile, error) {
	return r.profile(ctx, name, version)
}

func (r *reader) profile(ctx context.Context, name string, version int) (*profile.Profile, error) {
	stored, err := r.storedProfiles(ctx, version)
	if err != nil {
		return nil, err
	}
	if doc := stored.Parts.Data(model.Profile, name); doc != nil {
		return cache.Get(ctx, r.cache, "profile "+stored.Parts.Find(model.Profile, name).Pin.SHA256, 0, func(context.Context) (*profile.Profile, int64, error) {
			p, err := profile.Parse(doc)
			return p, 8 * int64(len(doc)), err
		})
	}
	if p := profile.Shipped(name); p != nil {
		return p, nil
	}
	return nil, model.Errorf(model.ErrProfileNotFound, "there is no metadata application profile %q", name)
}

// SetProfile stores a profile, in a new version of the profiles. It holds for
// each later write, and leaves stored records as they are.
func (r *Models) SetProfile(ctx context.Context, c access.Caller, p *profile.Profile) error {
	if !c.May(access.Update, access.Target{State: &model.State{Kind: model.ContentModel}}) {
		return c.Refusal("store metadata application profiles")
	}
	if err := r.objects.storeProfiles(ctx); err != nil {
		return err
	}
	_, err := r.objects.Update(ctx, c, model.Ref{ID: r.profilesID()}, Change{Comment: "Profile " + p.Name + " stored.", Edit: func(content *model.Content) error {
		content.Parts.Set(model.Part{Role: model.Profile, Name: p.Name, Data: p.Document})
		return nil
	}})
	return err
}

// namedProfile returns nil for a name that is only a label, or an XML Schema's.
func (r *reader) namedProfile(ctx context.Context, name string) (*profile.Profile, error) {
	if name == "" {
		return nil, nil
	}
	p, err := r.profile(ctx, name, 0)
	if errors.Is(err, model.ErrProfileNotFound) {
		return nil, nil
	}
	return p, err
}

// profileProblems checks a record against the profile of a name.
func (r *reader) profileProblems(ctx context.Context, name string, record []byte, stage rules.Stage) ([]xmltool.Problem, error) {
	p, err := r.namedProfile(ctx, name)
	if p == nil {
		return nil, err
	}
	var problems []xmltool.Problem
	for _, problem := range p.Validate(record) {
		if !problem.Missing || stage == rules.AtSubmit {
			problems = append(problems, xmltool.Problem{Line: problem.Line, Message: problem.Message})
		}
	}
	return problems, nil
}

// Form says how the main record of an object is edited.
type Form struct {
	// Record is the record's name, and Data its content, which is nil if there is none yet.
	Record string
	Data   []byte
	// Profile is never nil. Unless it is Enforced, the rules name none, and it is
	// the shipped one that fits the record best.
	Profile  *profile.Profile
	Enforced bool
}

// FormOf returns the form of an object that the caller has retrieved.
func (r *Models) FormOf(ctx context.Context, o *model.Object) (Form, error) {
	m, err := r.modelOf(ctx, &o.State)
	if err != nil {
		return Form{}, err
	}
	return r.formUnder(ctx, m, o)
}

func (r *Models) formUnder(ctx context.Context, m contentModel, o *model.Object) (_ Form, err error) {
	f := Form{Record: m.rules.DefaultRecord(), Data: m.mainRecord(o)}
	if f.Data != nil && o.Parts.Data(model.Record, f.Record) == nil {
		f.Record = model.MainRecord
	}
	if o.Described != nil {
		if data := o.Parts.Data(model.Record, o.Described.Record); data != nil {
			f.Record, f.Data = o.Described.Record, data
		}
	}
	f.Profile, err = r.namedProfile(ctx, m.rules.ProfileOf(f.Record))
	if f.Enforced = f.Profile != nil; !f.Enforced {
		f.Profile = profile.OfSchema(cmp.Or(profile.SchemaOf(f.Data), profile.DC))
	}
	return f, err
}
