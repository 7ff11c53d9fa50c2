package survey

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"hatband/adapter/xacml"
	"hatband/fedora"
	"hatband/internal/command/report"
)

const (
	systemNamespace = "fedora-system:"
	none            = "(none)"
)

var (
	stateNames = map[fedora.State]string{fedora.Active: "active", fedora.Inactive: "inactive", fedora.Deleted: "deleted"}
	groupNames = map[fedora.ControlGroup]string{fedora.External: "external", fedora.Redirect: "redirect"}
)

// takeInventory counts what Fedora holds, whatever the mappings say.
func (s *Survey) takeInventory(ctx context.Context) (*site, error) {
	found, uses := newSite(), map[string]int{}
	err := inOrder(ctx, s, s.read, func(o *object) error {
		s.count(o)
		s.countPolicy(o)
		found.add(o)
		for _, id := range o.models {
			if uses[id] > 0 || len(uses) < maxModels {
				uses[id]++
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, id := range slices.Sorted(maps.Keys(uses)) {
		if gone, err := s.lacks(ctx, id); err != nil {
			return nil, err
		} else if gone {
			s.report.Add(kindNoModel, report.Finding{Object: id, Cause: "it is named by " + objects(uses[id])})
		}
	}
	return found, nil
}

func objects(n int) string {
	if n == 1 {
		return "1 object"
	}
	return fmt.Sprintf("%d objects", n)
}

func (s *Survey) count(o *object) {
	var size int64
	for i := range o.Datastreams {
		size += s.countDatastream(o.PID, &o.Datastreams[i])
	}
	namespace, _, _ := strings.Cut(o.PID, ":")
	s.tables.namespaces.Add(o.PID, []string{namespace}, 1, size)
	s.tables.states.Add(o.PID, []string{cmp.Or(stateNames[o.State], string(o.State))}, 1)

	models, writer := o.models, "others"
	if o.managed {
		writer = "Hatband or eSciDoc"
	}
	if o.component {
		*s.flagsOf(o.PID) |= component
		s.report.Count(TotalComponents, 1)
		models = []string{"(component)"}
	} else if models == nil {
		models = []string{none}
	}
	for _, id := range models {
		s.tables.models.Add(o.PID, []string{id, writer}, 1, size)
	}
	for _, l := range o.broken {
		s.report.Count(TotalBrokenLinks, 1)
		s.report.Add(kindBrokenLink, report.Finding{Object: o.PID, Part: l.predicate, Cause: "there is no object " + l.target})
		s.tables.links.Add(o.PID, []string{l.predicate, l.target}, 1)
	}
	if o.fault != nil {
		s.cannotRead(o.PID, o.fault)
	}
}

// countDatastream returns the size of the current version.
func (s *Survey) countDatastream(pid string, d *fedora.Datastream) int64 {
	var all int64
	for _, v := range d.Versions {
		// Fedora before 3.4 recorded 0 for every size.
		if all += v.Size; v.Size == 0 && isStored(d) {
			s.report.Count(TotalUnsized, 1)
		}
	}
	v := d.Current()
	s.report.Count(TotalBytes, v.Size)
	s.report.Count(TotalAllBytes, all)
	s.tables.formats.Add(pid, []string{d.ID, cmp.Or(mediaType(v), none)}, 1, v.Size, int64(len(d.Versions)), all)
	if !isStored(d) {
		s.tables.hosts.Add(pid+"/"+d.ID, []string{hostOf(v.Location), groupNames[d.ControlGroup]}, 1)
	}
	return v.Size
}

func mediaType(v *fedora.Version) string {
	name, _, _ := strings.Cut(v.MIMEType, ";")
	return strings.ToLower(strings.TrimSpace(name))
}

// hostOf leaves out any password in a location.
func hostOf(location string) string {
	switch u, err := url.Parse(strings.TrimSpace(location)); {
	case err != nil:
		return "(no URL)"
	case u.Hostname() == "local.fedora.server":
		return "(this Fedora)"
	default:
		return cmp.Or(strings.ToLower(u.Host), u.Scheme+":")
	}
}

func (s *Survey) countPolicy(o *object) {
	if !o.policy.Present {
		return
	}
	rules := o.policy.Rules
	if rules == nil {
		s.report.Count(TotalOpaque, 1)
		s.report.Add(kindPolicy, report.Finding{Object: o.PID, Cause: o.policy.Fault})
		s.tables.policies.Add(o.PID, []string{"no", o.policy.Fault}, 1)
		return
	}
	s.report.Count(TotalUnderstood, 1)
	s.tables.policies.Add(o.PID, []string{"yes", limits(rules)}, 1)
	for _, role := range rules.Roles() {
		s.tables.subjects.Add(o.PID, []string{"role", role}, 1)
	}
	for _, user := range rules.Users() {
		s.tables.subjects.Add(o.PID, []string{"user", user}, 1)
	}
}

func limits(p *xacml.Policy) string {
	var limited []string
	if len(p.Viewing) > 0 {
		limited = append(limited, "viewing")
	}
	if len(p.Datastreams) > 0 {
		limited = append(limited, "some datastreams")
	}
	if len(p.Managing) > 0 {
		limited = append(limited, "editing")
	}
	return cmp.Or(strings.Join(limited, ", "), "nothing")
}
