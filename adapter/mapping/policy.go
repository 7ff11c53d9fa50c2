package mapping

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"hatband/adapter/model"
	"hatband/adapter/xacml"
)

// Policy is an object's XACML policy. The zero Policy is that of an object without one.
type Policy struct {
	Present bool
	// Rules is nil if it was not read, or if Fault says why it is not understood.
	Rules *xacml.Policy
	Fault string
}

// ReadPolicy reads the content of a POLICY datastream.
func ReadPolicy(doc []byte) Policy {
	rules, err := xacml.Read(doc)
	if err != nil {
		return Policy{Present: true, Fault: err.Error()}
	}
	return Policy{Present: true, Rules: rules}
}

// Viewing returns all in the policy that decides who sees its object, for a digest.
func (p Policy) Viewing() any {
	if p.Rules == nil {
		return p
	}
	return p.Rules.Viewing
}

// ObjectRestrictions returns those that an object's RELS-EXT and its policy put on the whole.
func (m *Mapping) ObjectRestrictions(s Statement, p Policy) (rs Restrictions) {
	switch {
	case !m.Evaluate && p.Present:
		return slices.Concat(Always("it has an XACML policy"), s.unevaluated())
	case !m.Evaluate:
		return s.unevaluated()
	case p.Rules != nil:
		return m.evaluated(s, p.Rules.Viewing)
	case p.Present:
		rs = Always("its XACML policy is not understood: " + p.Fault)
	case s.inherits:
		rs = Always("it has the relation inheritXacmlFrom, but no policy")
	}
	return append(rs, m.evaluated(s, nil)...)
}

// DatastreamRestrictions returns those that RELS-INT and the policy put on a datastream
// that has one of the MIME types.
func (m *Mapping) DatastreamRestrictions(s Statement, p Policy, id string, mimeTypes []string) (rs Restrictions) {
	if !m.Evaluate || s.inherits {
		rs = s.unevaluated()
	}
	if !m.Evaluate {
		return rs
	}
	var naming []xacml.Subjects
	if p.Rules != nil {
		for _, r := range p.Rules.Datastreams {
			if r.Names(id) {
				naming = append(naming, r.Subjects)
			}
			// Scholar lifts an embargo by taking the id out of the rule, so these stay.
			if slices.ContainsFunc(mimeTypes, func(mimeType string) bool { return r.Fits(id, mimeType) }) {
				rs = append(rs, m.sparing("its policy admits", r.Subjects))
			}
		}
	}
	return append(rs, m.evaluated(s, naming)...)
}

func (s Statement) unevaluated() Restrictions { return slices.Concat(s.fixed, s.mirrored, s.embargoes) }

// evaluated lets the triples that mirror a rule stand in for it where there is none.
func (m *Mapping) evaluated(s Statement, rules []xacml.Subjects) Restrictions {
	var rs Restrictions
	for _, spared := range rules {
		rs = append(rs, m.sparing("its policy admits", spared))
	}
	if rs == nil && len(s.viewers.Users)+len(s.viewers.Roles) > 0 {
		rs = append(rs, m.sparing("its relations admit", s.viewers))
	}
	if rs == nil || s.embargoes == nil {
		return slices.Concat(s.fixed, rs, s.embargoes)
	}
	// Scholar sets an embargo by such a rule, and clears the rule when the embargo ends.
	all := slices.Clone(s.fixed)
	for _, rule := range rs {
		for _, e := range s.embargoes {
			e.Readers = rule.Readers
			all = append(all, e)
		}
	}
	return all
}

// authenticatedRole is the one that Drupal gives everybody who has logged in.
const authenticatedRole = "authenticated user"

// sparing is the restriction of all but some subjects, as far as the mapping knows those.
func (m *Mapping) sparing(admits string, spared xacml.Subjects) Restriction {
	r := Restriction{Reason: admits + " " + describe(spared)}
	for _, role := range spared.Roles {
		if role == authenticatedRole {
			r.Readers = append(r.Readers, model.AnyAccount)
		}
		for _, group := range m.Roles[role] {
			r.Readers = append(r.Readers, model.GroupReader(strings.ToLower(norm.NFC.String(group))))
		}
	}
	for _, user := range spared.Users {
		// The editor names Fedora's administrator in every rule. An account of ours by that name is somebody else.
		if m.Users && user != "fedoraAdmin" {
			r.Readers = append(r.Readers, model.AccountReader(norm.NFC.String(user)))
		}
	}
	slices.Sort(r.Readers)
	r.Readers = slices.Compact(r.Readers)
	return r
}

func describe(s xacml.Subjects) string {
	var parts []string
	for _, list := range []struct {
		noun  string
		names []string
	}{{"role", s.Roles}, {"user", s.Users}} {
		if len(list.names) > 1 {
			list.noun += "s"
		}
		if len(list.names) > 0 {
			parts = append(parts, fmt.Sprintf("the %s %.300s", list.noun, strings.Join(list.names, ", ")))
		}
	}
	if parts == nil {
		return "nobody"
	}
	return "only " + strings.Join(parts, " and ")
}
