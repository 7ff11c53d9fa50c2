package rights_test

import (
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"hatband/adapter/rights"
)

func TestRightsInBinData(t *testing.T) {
	const refusal = "<rightsGranted><restriction>Disallow</restriction></rightsGranted>"
	for content, want := range map[string]bool{
		refusal: true,
		"\xfe\xff\x00" + strings.Join(strings.Split(refusal, ""), "\x00"): true,
		refusal[:30]:                           true,
		strings.Replace(refusal, "Dis", "", 1): false,
		"%PDF-1.4 A licence":                   false,
	} {
		encoded := base64.StdEncoding.EncodeToString([]byte(content))
		record := rights.Decoded([]byte("<binData>" + encoded[:8] + "\n  " + encoded[8:] + "</binData>"))
		if got := rights.Present(record) && rights.Closed(record, time.Now()); got != want {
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
		act + "<restriction>Allow</restriction>":                 false,
		act + "<restriction>no more than 3 copies</restriction>": false,
		act + refusal: true,
		"<act>dissemination</act><restriction>denied</restriction>":   true,
		"<act>delete</act>" + refusal:                                 false,
		"<act>delete</act>" + term("Grant", "2040", ""):               false,
		term("Grant", "2040", ""):                                     true,
		act + term("Grant", "2030-06-16", "OPEN"):                     true,
		act + term("Grant", "20300615", "2030-06-15"):                 false,
		act + term("Grant", "2030-06-15T13:00:00+02:00", "2030"):      false,
		act + term("Grant", "2030-06-15T13:00:00.5", ""):              true,
		act + term("Grant", "2000", "2030-05"):                        true,
		act + term("Grant", "next spring", ""):                        true,
		act + refusal + term("Grant", "2000", "2040"):                 true,
		act + refusal + term("Restriction", "2000", "2040"):           true,
		act + refusal + term("Restriction", "2000", "2030-06-14"):     false,
		act + refusal + term("Restriction", "2000", "author's death"): true,
	} {
		for _, namespace := range []string{"info:lc/xmlns/premis-v2", "http://www.loc.gov/premis/v3"} {
			record := `<rights xmlns="` + namespace + `"><rightsStatement><rightsGranted>` + grant + `</rightsGranted></rightsStatement></rights>`
			if got := rights.Closed([]byte(record), now); got != want {
				t.Errorf("%s: closed is %v", grant, got)
			}
		}
	}
}
