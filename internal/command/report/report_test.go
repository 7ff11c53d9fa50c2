package report_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"hatband/internal/command/report"
)

var (
	broken = report.Kind{Code: "broken", Severity: report.Failure, Title: "Broken", Remedy: "Mend <it>."}
	odd    = report.Kind{Code: "a-bit-odd", Severity: report.Note, Title: "Odd", Remedy: "Nothing."}
)

type document struct {
	Outcome  string
	Facts    map[string]string
	Totals   map[string]int64
	Findings []struct{ Code, Severity, Object, Part, Cause, Remedy string }
}

func saved(t *testing.T, r *report.Report) (doc document, page string) {
	t.Helper()
	defer r.Close()
	jsonPath, htmlPath, err := r.Save(filepath.Join(t.TempDir(), "new", "report.html"))
	if err != nil {
		t.Fatal(err)
	}
	text, err1 := os.ReadFile(jsonPath)
	markup, err2 := os.ReadFile(htmlPath)
	if err := errors.Join(err1, err2, json.Unmarshal(text, &doc)); err != nil {
		t.Fatal(err)
	}
	return doc, string(markup)
}

func TestTextStaysText(t *testing.T) {
	const text = `</td><script>alert("é")</script><img src=x>`
	r := report.New(text, report.Fact{Name: "source", Value: text})
	r.Add(broken, report.Finding{Object: text, Part: text, Cause: text})
	r.Stop(errors.New(text))
	doc, page := saved(t, r)
	if f := doc.Findings[0]; f.Object != text || f.Cause != text || f.Remedy != broken.Remedy || doc.Facts["source"] != text || doc.Outcome != "stopped" {
		t.Errorf("the JSON holds %+v", doc)
	}
	if strings.Contains(page, "<script") || strings.Contains(page, "<img") || strings.Count(html.UnescapeString(page), text) != 7 {
		t.Errorf("the page does not show the text as it is:\n%s", page)
	}
}

func TestKeepsEveryFindingGravestFirst(t *testing.T) {
	r := report.New("Test")
	var wg sync.WaitGroup
	for i := range 500 {
		wg.Go(func() {
			r.Add(odd, report.Finding{Object: fmt.Sprint("odd:", i)})
			r.Add(broken, report.Finding{Object: fmt.Sprint("broken:", i), Cause: "two\nlines"})
			r.Count("objects", 2)
		})
	}
	wg.Wait()
	doc, page := saved(t, r)
	if len(doc.Findings) != 1000 || doc.Findings[499].Code != "broken" || doc.Totals["objects"] != 1000 || doc.Outcome != "failed" {
		t.Errorf("%d findings, totals %v, outcome %s", len(doc.Findings), doc.Totals, doc.Outcome)
	}
	if n := strings.Count(page, "<td>broken:"); n != 500 || !strings.Contains(page, "Finished with 500 failures.") {
		t.Errorf("the page lists %d failures", n)
	}
}

func TestNothingFound(t *testing.T) {
	doc, page := saved(t, report.New("Test"))
	if doc.Outcome != "passed" || doc.Findings == nil || !strings.Contains(page, "without a failure") {
		t.Errorf("got %+v and\n%s", doc, page)
	}
}
