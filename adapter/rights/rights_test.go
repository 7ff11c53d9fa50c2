package rights_test

import (
	"bytes"
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"hatband/adapter/rights"
	"hatband/internal/testkit"
)

func closed(record string, now time.Time, allowing ...string) bool {
	return len(rights.Closures([]byte(record), now, allowing)) > 0
}

func TestRightsInBinData(t *testing.T) {
	const refusal = "<rightsGranted><restriction>Disallow</restriction></rightsGranted>"
	for content, want := range map[string]bool{
		refusal: true,
		"\xfe\xff\x00" + strings.Join(strings.Split(refusal, ""), "\x00"): true,
		strings.Replace(refusal, "Disallow", "Allow", 1):                  false,
		refusal[:30]:         true,
		"%PDF-1.4 A licence": false,
	} {
		encoded := base64.StdEncoding.EncodeToString([]byte(content))
		record := []byte("<binData>" + encoded[:8] + "\n  " + strings.TrimRight(encoded[8:], "=") + "</binData>")
		if got := closed(string(record), time.Now()); got != want || want && !rights.Present(record) {
			t.Errorf("%q closes: %v, want %v", content, got, want)
		}
	}
}

func TestClosed(t *testing.T) {
	now := time.Date(2030, 6, 15, 12, 0, 0, 0, time.UTC)
	const act, refusal = "<act>Disseminate</act>", "<restriction> Disallow </restriction>"
	term := func(kind, start, end string) string {
		return "<termOf" + kind + "><startDate>" + start + "</startDate><endDate>" + end + "</endDate></termOf" + kind + ">"
	}
	for grant, want := range map[string]bool{
		act + "<restriction>Allow</restriction>":                                            false,
		act + "<restriction>no more than 3 copies</restriction>":                            true,
		act + "<restriction> No  Restrictions. </restriction>":                              false,
		act + "<restriction/>":                                                              false,
		act + "<restriction>Restricted access</restriction>":                                true,
		act + "<restriction>No access</restriction>":                                        true,
		act + "<restriction>Staff only</restriction>":                                       true,
		act + "<restriction>Conditional</restriction>":                                      true,
		act + "<restriction>Open access after 2040</restriction>":                           true,
		act + "<restriction>Allow</restriction><restriction>Nur im Lesesaal</restriction>":  true,
		act + `<restriction valueURI="urn:example:staff"/>`:                                 true,
		act + "<restriction>Staff only</restriction>" + term("Restriction", "2000", "2029"): false,
		act + term("Restriction", "2000", "2040"):                                           true,
		act + term("Restriction", "2000", "2029"):                                           false,
		"<act>Access</act>" + refusal:                                                       true,
		"<act>publish</act>" + refusal:                                                      true,
		"<act>publish</act>" + term("Grant", "2040", ""):                                    true,
		"<act>publish</act>":                                                                false,
		"<act>display</act><restriction>Staff only</restriction>":                           true,
		"<act>migrate</act><act>access</act>" + refusal:                                     true,
		"<act>Replicate</act><restriction>no more than 3 copies</restriction>":              false,
		"<act>http://id.loc.gov/vocabulary/preservation/actionsGranted/mod</act>" + refusal: false,
		act + refusal: true,
		"<act>dissemination</act><restriction>denied</restriction>": true,
		"<act>delete</act>" + refusal:                               false,
		"<act>delete</act>" + term("Grant", "2040", ""):             false,
		term("Grant", "2040", ""):                                   true,
		act + term("Grant", "2030-06-16", "OPEN"):                   true,
		act + term("Grant", "20300614", "2030-06-16"):               false,
		// A date without a zone counts in the zone that closes more.
		act + term("Grant", "20300615", ""):                               true,
		act + term("Grant", "", "2030-06-15"):                             true,
		act + term("Grant", "2030-06-14T22:00:00", "2030-06-16T02:00:01"): false,
		act + term("Grant", "2030-06-15Z", "2030-06-15Z"):                 false,
		act + refusal + term("Restriction", "2000", "2030-06-14"):         true,
		act + refusal + term("Restriction", "2030-06-16", ""):             true,
		act + refusal + term("Restriction", "2000", "2030-06-14Z"):        false,

		act + term("Grant", "2030-06-15T13:00:00+02:00", "2030"):      false,
		act + term("Grant", "2030-06-15T13:00:00.5", ""):              true,
		act + term("Grant", "2000", "2030-05"):                        true,
		act + term("Grant", "next spring", ""):                        true,
		act + refusal + term("Grant", "2000", "2040"):                 true,
		act + refusal + term("Restriction", "2000", "2040"):           true,
		act + refusal + term("Restriction", "2000", "2030-06-13"):     false,
		act + refusal + term("Restriction", "2000", "author's death"): true,
	} {
		for _, namespace := range []string{"info:lc/xmlns/premis-v2", "http://www.loc.gov/premis/v3"} {
			record := `<rights xmlns="` + namespace + `"><rightsStatement><rightsGranted>` + grant + `</rightsGranted></rightsStatement></rights>`
			if got := closed(record, now); got != want {
				t.Errorf("%s: closed is %v", grant, got)
			}
		}
	}
}

func TestASiteNamesWordingsThatAllow(t *testing.T) {
	restricted := func(wording string) string {
		return "<permissionGranted><act>access</act><restriction>" + wording + "</restriction></permissionGranted>"
	}
	for _, wording := range []string{"Attribution required", "No embargo", "Öffentlich"} {
		if !closed(restricted(wording), time.Now()) {
			t.Errorf("%q allows by default", wording)
		}
		allowing := []string{"", " attribution  REQUIRED", "no embargo.", "öffentlich"}
		if closed(restricted(wording), time.Now(), allowing...) || !closed(restricted(wording+" on the premises"), time.Now(), allowing...) {
			t.Errorf("%q does not allow just as it is worded", wording)
		}
	}
}

func TestRightsOfRealDocumentsStayOpen(t *testing.T) {
	for _, name := range []string{
		"scape/mets/fedora3-mets-ext.xml", "scape/mets/board-sample.xml", "scape/mets/daitss-WF00000013.xml",
		"scape/scape/sb-entity-minimal.xml", "scape/scape/entity-noids.xml", "scape/scape/entity-minimal.xml",
		"scape/scape/early-entity-example-d0b62a43.xml", "fedora/foxml/migutils-llgc-id_1591190.xml",
	} {
		doc := testkit.ReadCorpus(t, "data/"+name)
		if !bytes.Contains(doc, []byte("rightsMD")) {
			t.Errorf("%s has no rights", name)
		}
		if found := rights.Closures(doc, time.Now(), nil); len(found) > 0 {
			t.Errorf("%s is closed: %v", name, found)
		}
	}
	// The only grant among them began in 2008.
	if doc := testkit.ReadCorpus(t, "data/fedora/foxml/migutils-llgc-id_1591190.xml"); !closed(string(doc), time.Date(2007, 1, 1, 0, 0, 0, 0, time.UTC)) {
		t.Error("a grant of PREMIS 1 is not read")
	}
}
