package profile_test

import (
	"flag"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/adapter/description"
	"hatband/adapter/profile"
)

const duke = `<!-- before --><dmr xmlns:d="http://library.duke.edu/metadata/dukecore" xmlns:dc="http://purl.org/dc/elements/1.1/">
  <dc:title xml:lang="de" d:role='Headline'> Röhren &amp; <![CDATA[<Radios>]]></dc:title>
  <!-- inside -->
  <dc:title xml:lang="en">Tubes</dc:title>
  <dc:subject/>
  <shelf xmlns="urn:local"><dc:title>Not the item's</dc:title></shelf>
  <d:category>radio</d:category>
</dmr>`

const mods = `<mods xmlns="http://www.loc.gov/mods/v3">
  <titleInfo><title>Tubes</title><subTitle>A history</subTitle></titleInfo>
  <name valueURI="urn:ada"><namePart>Ada</namePart><role><roleTerm>Creator</roleTerm></role></name>
  <name valueURI="urn:bob"><namePart>Bob</namePart><role><roleTerm>creator</roleTerm></role></name>
  <classification>621</classification>
</mods>`

type failer interface {
	Helper()
	Fatal(...any)
}

func apply(t failer, schema, record string, values profile.Values) string {
	t.Helper()
	result, err := profile.OfSchema(schema).Apply([]byte(record), values)
	if err != nil {
		t.Fatal(err)
	}
	return string(result)
}

func valuesOf(t failer, schema, record string) profile.Values {
	t.Helper()
	values, err := profile.OfSchema(schema).Values([]byte(record))
	if err != nil {
		t.Fatal(err, "\n", record)
	}
	return values
}

func TestAnEditChangesOnlyItsOwnBytes(t *testing.T) {
	for _, c := range []struct {
		schema, record string
		values         profile.Values
		old, now       string
	}{
		{profile.DukeCore, duke, valuesOf(t, profile.DukeCore, duke), "", ""},
		{profile.MODS, mods, valuesOf(t, profile.MODS, mods), "", ""},
		{profile.DukeCore, duke, profile.Values{"title": {"Röhren & <Radios>", "<b>"}}, ">Tubes<", ">&lt;b&gt;<"},
		{profile.DukeCore, duke, profile.Values{"title": {"Röhren & <Radios>"}}, "\n  <dc:title xml:lang=\"en\">Tubes</dc:title>", ""},
		{profile.DukeCore, duke, profile.Values{"title": {"Röhren & <Radios>", "Tubes"}, "title_role": {"Other", ""}}, `'Headline'`, `"Other"`},
		{profile.MODS, mods, profile.Values{"creator": {"Bob"}}, "\n" + strings.Split(mods, "\n")[2], ""},
		{profile.MODS, mods, profile.Values{"title": {""}}, "<title>Tubes</title>", ""},
		{profile.DukeCore, "<dmr/>", profile.Values{"type": {"Text"}}, "/>", ">\n  <dc:type xmlns:dc=\"http://purl.org/dc/elements/1.1/\">Text</dc:type>\n</dmr>"},
	} {
		if got, want := apply(t, c.schema, c.record, c.values), strings.Replace(c.record, c.old, c.now, 1); got != want {
			t.Errorf("with %v: got\n%s\nwant\n%s", c.values, got, want)
		}
	}
}

func TestAppliedValuesReadBack(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	text := rapid.SampledFrom([]string{"Tubes", "Ada", "Bob", "radio", `<&">]]>`, "Łódź"})
	rapid.Check(t, func(t *rapid.T) {
		schema := rapid.SampledFrom([]string{profile.DukeCore, profile.MODS}).Draw(t, "schema")
		record, sent := map[string]string{profile.DukeCore: duke, profile.MODS: mods}[schema], profile.Values{}
		for _, f := range profile.OfSchema(schema).Fields {
			sent[f.Name] = rapid.SliceOfN(text, 0, 3).Draw(t, f.Name)
		}
		result := apply(t, schema, record, sent)
		got := valuesOf(t, schema, result)
		for name, want := range sent {
			if schema == profile.MODS { // Nested values keep their places.
				slices.Sort(want)
				slices.Sort(got[name])
			}
			if !slices.Equal(got[name], want) {
				t.Fatalf("%s: got %q, want %q in\n%s", name, got[name], want, result)
			}
		}
		if !strings.Contains(result, "Not the item's") && !strings.Contains(result, "<classification>621<") {
			t.Fatalf("what the form does not show is lost:\n%s", result)
		}
	})
}

func TestCrosswalksCarryAllFifteenElements(t *testing.T) {
	var dc description.DublinCore
	for _, f := range profile.OfSchema(profile.DC).Fields {
		dc = dc.With(f.Name, "first "+f.Name).With(f.Name, "second "+f.Name)
	}
	if len(dc) != 30 {
		t.Fatalf("the profile has %d elements", len(dc)/2)
	}
	for _, schema := range []string{profile.DC, profile.DukeCore, profile.MODS} {
		record, err := profile.Merge(profile.OfSchema(schema).Empty(), dc)
		if got := profile.DublinCore(record); err != nil || profile.SchemaOf(record) != schema || !reflect.DeepEqual(byName(got), byName(dc)) {
			t.Errorf("%s: got %v, %v from\n%s", schema, got, err, record)
		}
	}
	for _, record := range []string{duke, mods} {
		if got, err := profile.Merge([]byte(record), profile.DublinCore([]byte(record))); err != nil || string(got) != record {
			t.Errorf("its own Dublin Core changed a record: %v\n%s", err, got)
		}
	}
}

func byName(dc description.DublinCore) map[string][]string {
	values := make(map[string][]string)
	for _, e := range dc {
		values[e.Name] = append(values[e.Name], e.Value)
	}
	return values
}

func TestMergeTakesATitleOrANameOfMODSAsOneValue(t *testing.T) {
	const (
		title = `<titleInfo><nonSort>The</nonSort><title>brim</title></titleInfo>`
		ida   = `<name><namePart type="given">Ida</namePart><namePart type="family">Filz</namePart><affiliation>Luton</affiliation></name>`
		ben   = `<name><namePart type="given">Ben</namePart><namePart type="family">Filz</namePart></name>`
		url   = `<url>http://example.org/</url>`
		topic = `<subject><topic>Hats</topic></subject>`
	)
	record := `<mods xmlns="http://www.loc.gov/mods/v3">` + title + ida + ben + topic + `<location>` + url + `<shelfLocator>Box 3</shelfLocator></location>` +
		`<relatedItem type="host"><titleInfo><title>Millinery</title></titleInfo></relatedItem><part><detail type="volume"><number>4</number></detail></part></mods>`
	for dropped, gone := range map[string]string{"nothing": "", "The brim": title, "Filz, Ben": ben, "Hats": topic, "http://example.org/": url} {
		dc := slices.DeleteFunc(profile.DublinCore([]byte(record)), func(e description.Element) bool { return e.Value == dropped })
		if got, err := profile.Merge([]byte(record), dc); err != nil || string(got) != strings.Replace(record, gone, "", 1) {
			t.Errorf("without %s: %v\n%s", dropped, err, got)
		}
	}
}

const poster = `<metadata_application_profile name="poster" schema="DukeCore"><fields>
  <field name="title" path="dc:title"/>
  <field name="headline" path="dc:title[@duke:role='Headline']" obligation="required" cardinality="single"/>
  <field name="pages" path="dcterms:extent" datatype="positiveInteger"/>
  <field name="shelf" path="shelf" pattern="[A-Z]\d+"/>
  <field name="type" path="dc:type" values="types"/>
</fields><vocabularies><vocabulary name="types"><term>Poster</term></vocabulary></vocabularies></metadata_application_profile>`

func TestValidationNamesTheField(t *testing.T) {
	p, err := profile.Parse([]byte(poster))
	if err != nil {
		t.Fatal(err)
	}
	for want, values := range map[string]profile.Values{
		"":                          {"headline": {"a"}, "pages": {"2"}, "shelf": {"B12"}, "type": {"Poster"}},
		"headline":                  {"title": {"no headline"}},
		"headline pages shelf type": {"headline": {"a", "b"}, "pages": {"0"}, "shelf": {"B12x"}, "type": {"Map"}},
	} {
		record, err := p.Apply(nil, values)
		var fields []string
		for _, problem := range p.Validate(record) {
			fields = append(fields, problem.Field)
		}
		if got := strings.Join(fields, " "); err != nil || got != want {
			t.Errorf("%v: got problems in %q (%v), want %q", values, got, err, want)
		}
	}
	for old, now := range map[string]string{"dc:type": "x:type", "positiveInteger": "number", "[A-Z]": "[A-Z", `values="types"`: `values="x"`, "obligation=": "must="} {
		if _, err := profile.Parse([]byte(strings.Replace(poster, old, now, 1))); err == nil {
			t.Errorf("a profile with %s was accepted", now)
		}
	}
}

func FuzzProfile(f *testing.F) {
	f.Add(poster, duke, "a")
	f.Add(string(profile.OfSchema(profile.MODS).Document), mods, "")
	f.Fuzz(func(t *testing.T, doc, record, text string) {
		p, err := profile.Parse([]byte(doc))
		if err != nil {
			return
		}
		values := profile.Values{}
		for _, field := range p.Fields {
			values[field.Name], values[field.RoleKey()] = []string{text}, []string{text}
		}
		if result, err := p.Apply([]byte(record), values); err == nil {
			if _, err := p.Values(result); err != nil {
				t.Fatalf("%v\n%s", err, result)
			}
		}
	})
}
