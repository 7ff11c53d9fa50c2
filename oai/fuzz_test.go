package oai

import (
	"regexp"
	"slices"
	"testing"

	"hatband/adapter/harvest"
)

func FuzzTokens(f *testing.F) {
	f.Add("", "a:1")
	f.Add("junk=", "\xff\"")
	f.Add(place{Verb: "ListSets", ID: "a:1", Cursor: 1}.token(), "a:b_%2F")
	f.Fuzz(func(t *testing.T, token, id string) {
		if p, ok := parseToken(token); ok && p.token() != token {
			t.Errorf("%q is taken for %v", token, p)
		}
		p := place{Verb: "ListRecords", ID: string([]rune(id)), After: -1, Before: 1 << 60, Cursor: 1}
		if again, ok := parseToken(p.token()); !ok || again != p {
			t.Errorf("%v comes back as %v", p, again)
		}
	})
}

func FuzzNamesOfPIDs(f *testing.F) {
	for _, pid := range []string{"a:1", "context:a_1", "a.b-c:_x_", "a:%3A~", "x:x"} {
		f.Add(pid, true)
		f.Add(pid, false)
	}
	isPID := regexp.MustCompile(`^[A-Za-z0-9.-]+:([\w.~-]|%[0-9A-F]{2})+$`)
	n := (&Config{Identifier: "oai:{host}:{id_}x", CollectionSet: "{id_}", ContextSet: "context_{id_}"}).namesAt("http://example.org")
	f.Fuzz(func(t *testing.T, pid string, context bool) {
		if !isPID.MatchString(pid) {
			return
		}
		if id, ok := n.record.id(n.record.name(pid)); !ok || id != pid {
			t.Errorf("%s comes back as %s", pid, id)
		}
		set := harvest.Set{ID: pid, Context: context}
		if spec := n.setSpec(set); !syntax[setArg].MatchString(spec) || !slices.Contains(n.sets(spec), set) {
			t.Errorf("%v is named %s, which stands for %v", set, spec, n.sets(spec))
		}
	})
}
