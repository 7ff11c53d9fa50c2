package report

import (
	"fmt"
	"strings"
	"testing"
)

func TestATableIsBoundedAndLosesNoCount(t *testing.T) {
	table := &Table{Code: "t", Keys: []string{"key"}, Counts: []string{"objects", "bytes"}}
	for i := range 3 * maxRows {
		table.Add(fmt.Sprint("a:", i), []string{fmt.Sprint("<b>", i%(2*maxRows))}, 1, 1024)
	}
	rows := table.Rows()
	if first := rows[0]; len(rows) != maxRows+1 || first.Keys[0] != others || first.Counts[0] != maxRows || len(first.Examples) != maxExamples || rows[1].Counts[0] != 2 {
		t.Errorf("%d rows, which begin with %v and %v", len(rows), first, rows[1])
	}

	r := New("Test")
	defer r.Close()
	r.Include(table)
	r.Abridge(2)
	for i := range 5 {
		r.Add(Note.Kind("note", "Note", "Nothing."), Finding{Object: fmt.Sprint("found:", i)})
	}
	var page, doc strings.Builder
	if err, jsonErr := r.writeHTML(&page), r.writeJSON(&doc); err != nil || jsonErr != nil {
		t.Fatal(err, jsonErr)
	}
	for text, want := range map[string]bool{"<b>": false, "&lt;b&gt;0": true, "2.0 KiB": true, "found:1": true, "found:2": false, "has 3 more": true} {
		if strings.Contains(page.String(), text) != want {
			t.Errorf("the page has %q: %t", text, !want)
		}
	}
	if !strings.Contains(doc.String(), "found:4") || !strings.Contains(doc.String(), `"bytes": 2048`) {
		t.Errorf("the JSON is %.300s", &doc)
	}
}
