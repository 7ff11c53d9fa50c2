package oai

import (
	"net/url"
	"strings"

	"hatband/adapter/harvest"
)

// A form makes a name of an id, and the id of the name.
type form struct {
	before, after string
	// flat puts an underscore for the colon. That can be undone, since the namespace of a PID has none.
	flat bool
}

func parseForm(s string) (f form) {
	if f.before, f.after, f.flat = strings.Cut(s, "{id_}"); !f.flat {
		f.before, f.after, _ = strings.Cut(s, "{id}")
	}
	return f
}

func (f form) name(id string) string {
	if f.flat {
		id = strings.Replace(id, ":", "_", 1)
	}
	return f.before + id + f.after
}

func (f form) id(name string) (string, bool) {
	id := strings.TrimSuffix(strings.TrimPrefix(name, f.before), f.after)
	if f.flat {
		id = strings.Replace(id, "_", ":", 1)
	}
	return id, id != "" && f.name(id) == name
}

// names are the site's forms.
type names struct{ record, collection, context form }

func (c *Config) namesAt(base string) names {
	var host string
	if u, err := url.Parse(base); err == nil {
		host = strings.ToLower(u.Hostname())
	}
	return names{parseForm(strings.ReplaceAll(c.Identifier, "{host}", host)), parseForm(c.CollectionSet), parseForm(c.ContextSet)}
}

// setSpec puts ! for the % that a PID may have and a setSpec may not.
func (n names) setSpec(s harvest.Set) string {
	if s.Defined {
		return s.ID
	}
	f := n.collection
	if s.Context {
		f = n.context
	}
	return f.name(strings.ReplaceAll(s.ID, "%", "!"))
}

// sets returns those that a setSpec may stand for.
func (n names) sets(spec string) (sets []harvest.Set) {
	for i, f := range []form{n.context, n.collection} {
		if id, ok := f.id(spec); ok {
			sets = append(sets, harvest.Set{ID: strings.ReplaceAll(id, "!", "%"), Context: i == 0})
		}
	}
	return append(sets, harvest.Set{ID: spec, Defined: true})
}
