package dublincore_test

import (
	"testing"
	"time"

	"hatband/adapter/dublincore"
	"hatband/adapter/rights"
	"hatband/internal/format/xmlin"
)

// FuzzRecord covers what is read from any record that a depositor sends.
func FuzzRecord(f *testing.F) {
	f.Add([]byte(`<r xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title xml:lang="de">a &amp; <b>c</b></dc:title><title>d</title></r>`))
	f.Add([]byte(`<rightsGranted><act>disseminate</act><restriction>embargo</restriction>` +
		`<termOfRestriction><startDate>2020</startDate><endDate>2031-05-01</endDate></termOfRestriction></rightsGranted>`))
	f.Fuzz(func(t *testing.T, record []byte) {
		if _, err := xmlin.ParseBytes(dublincore.Derive(record).Abridged(20).XML()); err != nil {
			t.Errorf("Fedora would be sent %v", err)
		}
		if _, err := xmlin.ParseBytes(record); len(rights.Closures(record, time.Unix(0, 0), nil)) == 0 && err != nil {
			t.Error("rights that cannot be read open the content")
		}
	})
}
