package rights

import (
	"slices"
	"time"

	"hatband/internal/format/xmlin"
)

// Closing returns those grants of a record that can close at some time and with some list of
// wordings, each as a record of its own. Together they have the closures that the record has.
func Closing(record []byte) (grants []string) {
	if record = decoded(record); !namesGrant(record) {
		return nil
	}
	root, err := xmlin.ParseBytes(record)
	if err != nil {
		return []string{"<" + grantElement}
	}
	for _, e := range slices.AppendSeq([]*xmlin.Element{root}, root.Descendants()) {
		if e.Local != grantElement && e.Local != oldGrantElement {
			continue
		}
		timed := e.Child(xmlin.Any, "termOfGrant") != nil || e.Child(xmlin.Any, "termOfRestriction") != nil
		if timed || len(closuresOf(e, time.Now(), nil)) > 0 {
			grants = append(grants, string(e.Standalone()))
		}
	}
	return grants
}
