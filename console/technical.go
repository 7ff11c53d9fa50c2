package console

import (
	"cmp"
	"slices"

	"hatband/adapter"
	"hatband/adapter/model"
)

func technicalPart(p model.Part) bool { return p.Technical }

func technicalFile(k model.Component) bool { return k.File() != nil && k.File().Technical }

// retrieve returns an object as pages show it: to readers, without its technical datastreams.
func (v *visit) retrieve(ref model.Ref) (*model.Object, adapter.Oversight, error) {
	o, err := v.repo.Retrieve(v.ctx, v.caller, ref)
	if err != nil {
		return nil, adapter.Oversight{}, err
	}
	oversight, err := v.repo.Oversight(v.ctx, v.caller, o)
	if !oversight.Staff {
		o = withoutTechnical(o)
	}
	return o, oversight, err
}

// retrieveFor returns the object of a request for one of its datastreams, and refuses a technical one to readers.
func (v *visit) retrieveFor(datastream string) (*model.Object, error) {
	o, err := v.repo.Retrieve(v.ctx, v.caller, v.ref(""))
	if err != nil || !isTechnical(o, datastream) {
		return o, err
	}
	oversight, err := v.repo.Oversight(v.ctx, v.caller, o)
	return o, cmp.Or(err, v.require(oversight.Staff, "read the technical datastream "+datastream))
}

func withoutTechnical(o *model.Object) *model.Object {
	hasTechnical := func(k model.Component) bool { return slices.ContainsFunc(k.Parts, technicalPart) }
	if !slices.ContainsFunc(o.Parts, technicalPart) && !slices.ContainsFunc(o.Components, hasTechnical) {
		return o
	}
	plain := *o
	plain.Content = o.Clone()
	plain.Parts = slices.DeleteFunc(plain.Parts, technicalPart)
	plain.Components = slices.DeleteFunc(plain.Components, technicalFile)
	for i, k := range plain.Components {
		plain.Components[i].Parts = slices.DeleteFunc(k.Parts, technicalPart)
	}
	return &plain
}

// findRecord looks in the object, and then in its files, to which a mapping may have given it.
func findRecord(o *model.Object, name string) (_ *model.Part, component string) {
	if p := o.Parts.Find(model.Record, name); p != nil {
		return p, ""
	}
	for _, k := range o.Components {
		if p := k.Parts.Find(model.Record, name); p != nil && p.Technical {
			return p, k.ID
		}
	}
	return nil, ""
}

// isTechnical goes by the id of a datastream.
func isTechnical(o *model.Object, id string) bool {
	if k := o.Component(id); k != nil {
		return technicalFile(*k)
	}
	p, _ := findRecord(o, id)
	return p != nil && p.Technical
}
