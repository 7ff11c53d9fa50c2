package rules_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"hatband/adapter/model"
	"hatband/adapter/rules"
	"hatband/internal/format/xmltool"
)

const article = `
primaryType: Item
metadataProfiles: [{name: escidoc, profile: publication, default: true}]
specificProperties:
  - {name: allowed-download, datatype: boolean, min: 1, max: 1}
  - {name: note}
contentStreams: false
components:
  - {category: pre-print, min: 1, max: 1, formats: [application/pdf]}
  - {category: figure, formats: ["Image/*"]}
  - {category: data}
`

func specific(properties string) model.Part {
	return model.Part{Role: model.Specific, Data: []byte(`<specific xmlns:x="urn:x">` + properties + `</specific>`)}
}

func record(name, data string) model.Part {
	return model.Part{Role: model.Record, Name: name, Data: []byte(data)}
}

func faultyArticle() *model.Content {
	return &model.Content{
		Parts: model.Parts{
			record("escidoc", "<bad/>"), record("extra", "<good/>"), {Role: model.Stream, Name: "text"},
			specific(`<allowed-download>true</allowed-download><allowed-download>maybe</allowed-download><colour/>`),
		},
		Components: []model.Component{
			{ID: "escidoc:7", Category: "pre-print", MIMEType: "image/png"},
			{Category: "pre-print", MIMEType: "application/pdf"},
			{Category: "poster"},
			{Category: "figure"},
		},
	}
}

func validate(_ context.Context, p rules.Profile, record []byte) ([]xmltool.Problem, error) {
	if p != (rules.Profile{Name: "escidoc", Profile: "publication"}) {
		return nil, errors.ErrUnsupported
	}
	if string(record) == "<bad/>" {
		return []xmltool.Problem{{Line: 3, Message: "no title"}}, nil
	}
	return nil, nil
}

func TestCheck(t *testing.T) {
	sound := &model.Content{
		Parts: model.Parts{record("escidoc", "<good/>"),
			specific("<x:allowed-download>\n 1 </x:allowed-download><note><b/></note><note/>")},
		Components: []model.Component{
			{Category: "pre-print", MIMEType: "Application/PDF; version=1.4"},
			{Category: "figure", Parts: model.Parts{{Role: model.File, MIMEType: "image/tiff"}}},
			{Category: "data"},
		},
	}
	for name, c := range map[string]struct {
		rules   *rules.Rules
		kind    model.Kind
		content *model.Content
		stage   rules.Stage
		want    []string
	}{
		"no rules":         {nil, model.Item, faultyArticle(), rules.AtSubmit, nil},
		"no keys":          {parse(t, "{}"), model.Item, faultyArticle(), rules.AtSubmit, nil},
		"sound":            {parse(t, article), model.Item, sound, rules.AtSubmit, nil},
		"empty at a write": {parse(t, article), model.Item, &model.Content{}, rules.AtWrite, nil},
		"a TOC is an item": {parse(t, "primaryType: TOC"), model.Item, sound, rules.AtSubmit, nil},
		"and no container": {parse(t, "primaryType: TOC"), model.Container, sound, rules.AtWrite, []string{"primaryType container"}},
		"an empty list": {parse(t, "metadataProfiles: []"), model.Item, sound, rules.AtWrite,
			[]string{"metadataProfiles.name md-record[escidoc]"}},
		"empty at submit": {parse(t, article), model.Item, &model.Content{}, rules.AtSubmit, []string{
			"metadataProfiles.default md-record[escidoc]",
			"specificProperties.min content-model-specific/allowed-download",
			"components.min components[pre-print]",
		}},
		"faulty": {parse(t, article), model.Item, faultyArticle(), rules.AtWrite, []string{
			"metadataProfiles.profile md-record[escidoc] line 3",
			"metadataProfiles.name md-record[extra]",
			"specificProperties.datatype content-model-specific/allowed-download[2]",
			"specificProperties.name content-model-specific/colour[1]",
			"specificProperties.max content-model-specific/allowed-download",
			"contentStreams content-stream[text]",
			"components.formats component[escidoc:7]",
			"components.category component[3]",
			"components.formats component[4]",
			"components.max components[pre-print]",
		}},
	} {
		broken, err := c.rules.Check(t.Context(), c.kind, c.content, c.stage, validate)
		var got []string
		for _, v := range broken {
			got = append(got, v.Rule+" "+v.Place)
		}
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: error %v, and\n%v", name, err, broken)
		}
	}
}

func TestValidatorFailureIsNoVerdict(t *testing.T) {
	r := parse(t, "metadataProfiles: [{name: extra}]")
	broken, err := r.Check(t.Context(), model.Item, faultyArticle(), rules.AtWrite, validate)
	if !errors.Is(err, errors.ErrUnsupported) || broken != nil {
		t.Errorf("got %v, %v", broken, err)
	}
}

func TestDatatypes(t *testing.T) {
	for datatype, values := range map[string]struct{ good, bad string }{
		"string":             {"|x", "<b/>"},
		"boolean":            {"true|false|0|1", "|TRUE|yes|true1"},
		"integer":            {"-0|+12|99999999999999999999999", "1.0|1 2|٣"},
		"nonNegativeInteger": {"0|-0|7", "-1"},
		"positiveInteger":    {"01|+7", "0|-1"},
		"decimal":            {"1.|.5|-1.50", ".|1,5|1e3"},
		"double":             {"1e3|-INF|NaN", "inf|e3"},
		"date":               {"2024-02-29|-0044-03-15|12000-02-29+01:00", "2023-02-29|1900-02-29|2024-13-01|24-01-01"},
		"dateTime":           {"2024-02-29T24:00:00|2007-01-02T03:04:05.678Z", "2024-02-29|2024-04-31T00:00:00|2024-01-01T00:00:00+15:00"},
		"time":               {"23:59:59Z", "23:60:00|12:00"},
		"gYear":              {"1999", "99"},
		"gYearMonth":         {"1999-12", "1999-13"},
		"language":           {"de|zh-Hant", "de_DE"},
		"anyURI":             {"https://example.org/ä?b#c|../a|urn:nbn:de:1", "a b|%zz|http://[::"},
	} {
		r := parse(t, "specificProperties: [{name: p, datatype: "+datatype+"}]")
		for want, list := range []string{values.good, values.bad} {
			for value := range strings.SplitSeq(list, "|") {
				content := &model.Content{Parts: model.Parts{specific("<p>" + value + "</p>")}}
				if broken, err := r.Check(t.Context(), model.Item, content, rules.AtWrite, nil); err != nil || len(broken) != want {
					t.Errorf("%s %q: want %d violations, got %d, %v", datatype, value, want, len(broken), err)
				}
			}
		}
	}
}
