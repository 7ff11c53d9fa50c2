package rules_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/rules"
)

func parse(t *testing.T, doc string) *rules.Rules {
	t.Helper()
	r, err := rules.Parse([]byte(doc))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

const album = `
primaryType: Container
versioning: none
metadataProfiles: [{name: dc}, {name: mods, profile: publication, default: true}]
aggregation:
  members: [{model: "escidoc:12", parentUnique: true}, {model: "escidoc:13"}]
  ordered: no
  rules: {submit: members-required, release: members-tried, withdraw: members-first}
`

func answers(r *rules.Rules) []any {
	all := []any{r.Versioned(), r.IsTOC(), r.Ordered(), r.DefaultRecord()}
	for _, action := range []access.Action{access.Submit, access.Release, access.Withdraw, access.Revise} {
		all = append(all, r.Cascade(action))
	}
	for _, id := range []string{"escidoc:12", "escidoc:13", "escidoc:14"} {
		ok, unique := r.AdmitsMember(id)
		all = append(all, [2]bool{ok, unique})
	}
	return all
}

func TestAnswers(t *testing.T) {
	admitted, unique, refused := [2]bool{true, false}, [2]bool{true, true}, [2]bool{}
	alone := rules.Container
	free := []any{true, false, true, "escidoc", alone, alone, alone, alone, admitted, admitted, admitted}
	for name, c := range map[string]struct {
		rules *rules.Rules
		want  []any
	}{
		"nil":   {nil, free},
		"empty": {parse(t, "# nothing yet\n"), free},
		"album": {parse(t, album), []any{false, false, false, "mods",
			rules.MembersRequired, rules.MembersTried, rules.MembersFirst, alone, unique, admitted, refused}},
		"no members": {parse(t, `{"aggregation": {"members": []}}`),
			[]any{true, false, true, "escidoc", alone, alone, alone, alone, refused, refused, refused}},
		"TOC": {parse(t, "primaryType: TOC"),
			[]any{true, true, true, "escidoc", alone, alone, alone, alone, admitted, admitted, admitted}},
	} {
		if got := answers(c.rules); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s:\n got %v\nwant %v", name, got, c.want)
		}
	}
}

func TestParseListsEveryFault(t *testing.T) {
	for doc, places := range map[string][]string{
		"[1]":                                    {"the document:"},
		"a: [":                                   {"not valid YAML or JSON: line 1"},
		"primarytype: Item\nversioning: no":      {"primarytype: unknown key", "versioning: must be one of"},
		"primaryType: Container\ncomponents: []": {"components: only items"},
		"primaryType: TOC\naggregation: {}":      {"aggregation: only containers"},
		"aggregation: {rules: {withdraw: members-tried}}": {"aggregation.rules.withdraw: must be one of"},
		`aggregation: {members: [{model: "a:1:2"}, {}]}`:  {"members.0.model:", "members.1.model: is missing"},
		"metadataProfiles: [{name: a, default: true}, {name: a, default: true, schema: x}]": {
			`metadataProfiles.1: "a" is listed twice`, "metadataProfiles.1.default:", "metadataProfiles.1.schema: unknown key"},
		`specificProperties: [{name: "p:q", datatype: bool, min: -1}]`: {"0.name:", "0.datatype:", "0.min:"},
		"components: [{category: 7}, {category: a, min: 2, max: 1, formats: [pdf]}]": {
			"components.0.category: must be of type string", "components.1: min 2 is greater than max 1", "components.1.formats.0:"},
	} {
		_, err := rules.Parse([]byte(doc))
		if !errors.Is(err, model.ErrInvalidContent) {
			t.Errorf("%q: got %v", doc, err)
			continue
		}
		if n := strings.Count(err.Error(), "\n"); n != len(places) {
			t.Errorf("%q: want %d faults, got %v", doc, len(places), err)
		}
		for _, place := range places {
			if !strings.Contains(err.Error(), place) {
				t.Errorf("%q: no %q in %v", doc, place, err)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(album))
	f.Add([]byte(article))
	f.Add([]byte(`{"components": [{"category": "a", "max": 1.0}]}`))
	f.Fuzz(func(t *testing.T, doc []byte) {
		r, err := rules.Parse(doc)
		if err != nil && !errors.Is(err, model.ErrInvalidContent) {
			t.Fatalf("an error without the code: %v", err)
		}
		if _, err := r.Check(t.Context(), model.Item, faultyArticle(), rules.AtSubmit, nil); err != nil {
			t.Fatal(err)
		}
	})
}
