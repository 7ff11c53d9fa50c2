package survey_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"hatband/internal/command/report"
	"hatband/internal/command/survey"
	"hatband/internal/config"
	"hatband/internal/testkit/hatbandtest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A site has a Fedora of its own, since a survey reads all that is there.
type site struct {
	*hatbandtest.Server
	// planted has the ids of each foreign object's datastreams, whose content is their marker.
	planted map[string][]string
}

func marker(pid, id string) string { return "[" + pid + " " + id + "]" }

// plant takes each datastream as "ID MIME-type".
func (s *site) plant(o hatbandtest.Foreign, datastreams ...string) string {
	pid := s.PID(o.ID)
	s.planted[pid] = nil
	for _, d := range datastreams {
		id, mimeType, _ := strings.Cut(d, " ")
		o.Datastreams = append(o.Datastreams, hatbandtest.Datastream{ID: id, MIMEType: mimeType, Content: "<a>" + marker(pid, id) + "</a>"})
		s.planted[pid] = append(s.planted[pid], id)
	}
	return s.Plant(o)
}

// policy denies an action to all but a role, on the whole object or on one datastream.
func policy(action, role, datastream string) []hatbandtest.Datastream {
	const (
		xacml = "urn:oasis:names:tc:xacml:1.0:"
		names = "urn:fedora:names:fedora:2.1:"
		text  = ` DataType="http://www.w3.org/2001/XMLSchema#string"`
	)
	match := func(what, attribute, value string) string {
		return fmt.Sprintf(`<%[1]ss><%[1]s><%[1]sMatch MatchId="%[2]sfunction:string-equal"><AttributeValue%[3]s>%[4]s</AttributeValue>`+
			`<%[1]sAttributeDesignator AttributeId="%[5]s"%[3]s/></%[1]sMatch></%[1]s></%[1]ss>`, what, xacml, text, value, names+attribute)
	}
	const anybody, anything = `<Subjects><AnySubject/></Subjects>`, `<Resources><AnyResource/></Resources>`
	resources := anything
	if datastream != "" {
		resources = match("Resource", "resource:datastream:id", datastream)
	}
	return []hatbandtest.Datastream{{ID: "POLICY", Content: `<Policy xmlns="` + xacml + `policy" PolicyId="p" RuleCombiningAlgId="` +
		xacml + `rule-combining-algorithm:first-applicable"><Target>` + anybody + anything + `<Actions><AnyAction/></Actions></Target>` +
		`<Rule RuleId="deny" Effect="Deny"><Target>` + anybody + resources + match("Action", "action:id", names+"action:id-"+action) + `</Target>` +
		`<Condition FunctionId="` + xacml + `function:not"><Apply FunctionId="` + xacml + `function:string-at-least-one-member-of">` +
		`<SubjectAttributeDesignator AttributeId="fedoraRole"` + text + `/><Apply FunctionId="` + xacml + `function:string-bag">` +
		`<AttributeValue` + text + `>administrator</AttributeValue><AttributeValue` + text + `>` + role + `</AttributeValue></Apply></Apply></Condition></Rule>` +
		`<Rule RuleId="rest" Effect="Permit"/></Policy>`}}
}

// A result is a survey as its files tell it.
type result struct {
	*survey.Survey
	t   *testing.T
	err error

	Totals   map[string]int64
	Tables   map[string][]map[string]any
	Findings []struct{ Code, Object, Part, Cause string }
	rows     [][]string
}

// survey runs one without a data folder, unless change gives it one.
func (s *site) survey(t *testing.T, name string, change func(*config.Config)) *result {
	t.Helper()
	cfg, unused := *s.Config, filepath.Join(t.TempDir(), "data")
	cfg.DataDir, cfg.DatabaseURL, cfg.Mappings = unused, "", ""
	if change != nil {
		change(&cfg)
	}
	r, filed := &result{t: t, Survey: must(survey.Open(t.Context(), &cfg, name, slog.New(slog.DiscardHandler)))}, report.New("Survey")
	r.err = report.Filing{Failures: "failures: %d"}.Run(filed, r.Name, io.Discard, func(progress func(int, int)) error {
		return r.Run(t.Context(), filed, progress)
	})
	must(must(0, filed.Close()), r.Close())
	must(0, json.Unmarshal(must(os.ReadFile(r.Name+".json")), r))
	if r.List != "" {
		r.rows = must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(r.List))))).ReadAll())[1:]
	}
	if _, err := os.Stat(unused); err == nil {
		t.Error("the survey has made a data folder")
	}
	return r
}

// opens reports whether the list has an object, or with an id one of its files or records.
func (r *result) opens(pid, id string) bool {
	return slices.ContainsFunc(r.rows, func(row []string) bool { return row[0] == pid && row[2] == id })
}

func (r *result) finds(code, object, cause string) {
	r.t.Helper()
	for _, f := range r.Findings {
		if f.Code == code && f.Object == object && strings.Contains(f.Cause, cause) {
			return
		}
	}
	r.t.Errorf("no finding %s of %s says %q: %v", code, object, cause, r.Findings)
}

// has wants a row of a table to have the given names and values.
func (r *result) has(table string, pairs ...any) {
	r.t.Helper()
	fits := func(row map[string]any) bool {
		for pair := range slices.Chunk(pairs, 2) {
			if fmt.Sprint(row[fmt.Sprint(pair[0])]) != fmt.Sprint(pair[1]) {
				return false
			}
		}
		return true
	}
	if !slices.ContainsFunc(r.Tables[table], fits) {
		r.t.Errorf("the table %s has no row with %v: %v", table, pairs, r.Tables[table])
	}
}

// serve gives the site's server a file of mappings, and a whole index.
func (s *site) serve(t *testing.T, mappings string) {
	s.Config.Mappings = mappings
	s.Restart()
	must(s.Commands.RebuildIndex(t.Context(), nil))
}

// isServed holds the list to what anybody gets over HTTP, in each way of asking.
func (s *site) isServed(r *result) {
	r.t.Helper()
	anybody := s.Anonymous.For(r.t)
	for pid, ids := range s.planted {
		if open := anybody.Get("/objects/"+pid).Status == http.StatusOK; open != r.opens(pid, "") {
			r.t.Errorf("%s is served: %t, and listed: %t", pid, open, !open)
		}
		documents := anybody.Get("/ir/item/"+pid).String() + anybody.Get("/ir/container/"+pid).String() +
			anybody.Get("/scape/entity/"+pid+"?useReferences=no").String() + anybody.Get("/scape/file/"+pid+"/thumbnail/TN").String()
		for _, id := range ids {
			if open := strings.Contains(documents+anybody.Get("/objects/"+pid+"/files/"+id).String(), marker(pid, id)); open != r.opens(pid, id) {
				r.t.Errorf("%s of %s is served: %t, and listed: %t", id, pid, open, !open)
			}
		}
	}
}
