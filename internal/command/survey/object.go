package survey

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"hatband/adapter/mapping"
	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/format/rels"
	"hatband/internal/upstream/foxml"
	"hatband/rdf"
)

const (
	fedoraURI = "info:fedora/"
	kramerius = "http://www.nsdl.org/ontologies/relationships#"
	// maxDocument bounds a RELS-EXT or a policy.
	maxDocument = 64 << 20
)

var defaults = sync.OnceValue(func() *mapping.Mapping { return mapping.Set{}.For(mapping.Class{}) })

// An object is what the inventory needs of one. It has no content and no audit trail.
type object struct {
	*fedora.Object
	models []string
	// managed says that Hatband or eSciDoc wrote it.
	managed, component bool
	policy             mapping.Policy
	broken             []link
	// private has the predicates by which it says policy:private, and roles those that its relations name.
	private, roles []string
	// holding has the predicates by which a work of Kramerius's names its parts.
	holding []string
	// fault is why its relations cannot be read.
	fault error
}

type link struct{ predicate, target string }

// read returns nil for an object that has been purged since it was listed.
func (s *Survey) read(ctx context.Context, pid string) (*object, error) {
	body, err := s.service.Fedora.GetObjectXML(ctx, pid)
	if errors.Is(err, fedora.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer body.Close()
	o := new(object)
	if o.Object, err = fedora.ReadFOXML(body); err != nil {
		return nil, err
	}
	for _, id := range []string{"RELS-EXT", "RELS-INT"} {
		graph, err := s.relations(ctx, o, id)
		if store.Unreadable(err) || errors.Is(err, rdf.ErrSyntax) {
			o.fault = fmt.Errorf("its %s: %w", id, err)
		} else if err != nil {
			return nil, err
		}
		if id == "RELS-EXT" {
			o.classify(graph)
		}
		if err := s.follow(ctx, o, graph); err != nil {
			return nil, err
		}
	}
	if o.policy, err = s.policy(ctx, o); err != nil {
		return nil, err
	}
	o.outline()
	return o, nil
}

func isStored(d *fedora.Datastream) bool {
	return d.ControlGroup == fedora.Inline || d.ControlGroup == fedora.Managed
}

// content is for a stored datastream. Fedora would fetch any other.
func (s *Survey) content(ctx context.Context, pid string, d *fedora.Datastream) (_ []byte, err error) {
	var body io.ReadCloser
	if v := d.Current(); v != nil && v.Content != nil {
		body, err = v.Content.Open()
	} else {
		body, err = s.service.Fedora.GetDatastreamDissemination(ctx, pid, d.ID, fedora.Read{})
	}
	if err != nil {
		return nil, err
	}
	defer body.Close()
	return io.ReadAll(io.LimitReader(body, maxDocument))
}

func (s *Survey) relations(ctx context.Context, o *object, id string) (rdf.Graph, error) {
	d := o.Datastream(id)
	if d == nil || !isStored(d) {
		return nil, nil
	}
	doc, err := s.content(ctx, o.PID, d)
	if err != nil {
		return nil, err
	}
	return rels.Read(doc, o.PID)
}

func (o *object) classify(relsExt rdf.Graph) {
	o.models, o.managed = mapping.Models(relsExt), slices.ContainsFunc(relsExt, store.Marks)
	for _, t := range relsExt {
		if p := t.Predicate.Value; strings.HasPrefix(p, kramerius) && slices.Contains(defaults().HasPart, p) && !slices.Contains(o.holding, p) {
			o.holding = append(o.holding, p)
		}
		o.component = o.component || store.TieOf(t.Predicate.Value, t.Object.Value) == store.IsComponent
		// eSciDoc has a predicate of its own for the model.
		if id := targetOf(t); o.managed && localName(t) == "content-model" && id != "" && !slices.Contains(o.models, id) {
			o.models = append(o.models, id)
		}
	}
}

func localName(t rdf.Triple) string {
	return t.Predicate.Value[strings.LastIndexAny(t.Predicate.Value, "#/:")+1:]
}

// targetOf returns the PID of the object, or of the datastream's object, that a triple points to, or "".
func targetOf(t rdf.Triple) string {
	rest, ok := strings.CutPrefix(strings.TrimSpace(t.Object.Value), fedoraURI)
	pid, _, _ := strings.Cut(rest, "/")
	if !strings.Contains(pid, ":") {
		pid = strings.NewReplacer("%3A", ":", "%3a", ":").Replace(pid)
	}
	if !ok || fedora.ValidPID(pid) != nil {
		return ""
	}
	return pid
}

// follow notes what an object's relations say of access, and which of them lead nowhere.
func (s *Survey) follow(ctx context.Context, o *object, graph rdf.Graph) error {
	for _, t := range graph {
		value, target := strings.TrimSpace(t.Object.Value), targetOf(t)
		switch name := localName(t); {
		case name == "policy":
			if strings.EqualFold(strings.TrimPrefix(value, fedoraURI), privatePolicy) {
				o.private = append(o.private, t.Predicate.Value)
			}
		case name == "isViewableByRole":
			o.roles = append(o.roles, value)
		// Models are looked for once each, and eSciDoc's users are no objects.
		case target == "", slices.Contains(o.models, target), store.TieOf(t.Predicate.Value, "") == store.NamesUser:
		default:
			if gone, err := s.lacks(ctx, target); err != nil {
				return err
			} else if gone {
				o.broken = append(o.broken, link{name, target})
			}
		}
	}
	return nil
}

// lacks asks Fedora about a PID that is not on the list, which may be older than the object.
func (s *Survey) lacks(ctx context.Context, pid string) (bool, error) {
	if s.flagsOf(pid) != nil || strings.HasPrefix(pid, systemNamespace) {
		return false, nil
	}
	_, err := s.service.Fedora.GetObjectProfile(ctx, pid)
	if gone := errors.Is(err, fedora.ErrNotFound); gone || store.Unreadable(err) {
		return gone, nil
	}
	return false, err
}

func (s *Survey) policy(ctx context.Context, o *object) (p mapping.Policy, _ error) {
	for i := range o.Datastreams {
		switch d := &o.Datastreams[i]; {
		case strings.EqualFold(d.ID, "FESLPOLICY"):
			return mapping.Policy{Present: true, Fault: "it is one for FeSL"}, nil
		case !strings.EqualFold(d.ID, "POLICY"), p.Present && d.ID != "POLICY":
		case !isStored(d):
			p = mapping.Policy{Present: true, Fault: "it lies outside Fedora"}
		default:
			doc, err := s.content(ctx, o.PID, d)
			if p = mapping.ReadPolicy(doc); store.Unreadable(err) {
				p.Fault = "Fedora cannot read it"
			} else if err != nil {
				return p, err
			}
		}
	}
	return p, nil
}

// outline keeps only the size of inline XML.
func (o *object) outline() {
	o.Datastreams = slices.DeleteFunc(o.Datastreams, func(d fedora.Datastream) bool { return d.ID == foxml.AuditDatastream || d.Current() == nil })
	for _, d := range o.Datastreams {
		for i := range d.Versions {
			if v := &d.Versions[i]; v.Content != nil {
				v.Size, v.Content = v.Content.Size, nil
			} else if !isStored(&d) {
				v.Size = 0
			}
		}
	}
}
