package server_test

import (
	"encoding/json"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hatband/escidoc"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/web/routing"
	"hatband/scape"
	"hatband/trident"
)

// operationRow is a row of docs/reference/compatibility.md.
type operationRow struct {
	name, state, notes string
	// requests have a method and a path. names are the rest of that column.
	requests, names, tests []string
}

var (
	quotedCode    = regexp.MustCompile("`([^`]+)`")
	routeVariable = regexp.MustCompile(`\{[^}]*\}`)
	wsdlOperation = regexp.MustCompile(`<(?:\w+:)?operation name="(\w+)"`)
	testFunction  = regexp.MustCompile(`(?m)^func (Test\w+)`)
)

func submatches(pattern *regexp.Regexp, text string) (found []string) {
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

// operationRows returns the rows under each heading.
func operationRows(t *testing.T) map[string][]operationRow {
	page, err := os.ReadFile("../../docs/reference/compatibility.md")
	if err != nil {
		t.Fatal(err)
	}
	rows, heading := make(map[string][]operationRow), ""
	for line := range strings.Lines(string(page)) {
		cells := strings.Split(line, "|")
		if title, ok := strings.CutPrefix(line, "## "); ok {
			heading = strings.TrimSpace(title)
		} else if len(cells) == 7 && cells[1] != "---" && cells[1] != " Operation " {
			row := operationRow{
				name: strings.TrimSpace(cells[1]), state: strings.TrimSpace(cells[3]), notes: strings.TrimSpace(cells[4]),
				tests: submatches(quotedCode, cells[5]),
			}
			for _, code := range submatches(quotedCode, cells[2]) {
				if strings.Contains(code, " /") {
					row.requests = append(row.requests, code)
				} else {
					row.names = append(row.names, code)
				}
			}
			rows[heading] = append(rows[heading], row)
		}
	}
	return rows
}

func TestCompatibilityPageAgreesWithTheRoutes(t *testing.T) {
	s, rows := hatbandtest.Start(t, hatbandtest.Empty()), operationRows(t)
	if len(rows) != 5 {
		t.Fatalf("%d specifications have rows", len(rows))
	}
	items, models, fedora := rows["eSciDoc items"], rows["eSciDoc content models"], rows["Fedora API-M"]

	// eSciDoc's later releases have routes that neither specification knows.
	within(t, "a route of eSciDoc", listedRoutes(slices.Concat(items, models)), servedRoutes("", escidoc.Operations()))
	within(t, "a SOAP method", listedNames(items),
		submatches(wsdlOperation, s.Anonymous.Get("/axis/services/ItemHandlerService?wsdl").OK().String()))
	within(t, "a key of the rules", listedNames(models), ruleKeys(t))

	for heading, served := range map[string][]string{
		"SCAPE": servedRoutes("/scape", scape.Operations()), "Trident": servedRoutes("/trident", trident.Operations()),
	} {
		within(t, "a route of "+heading, listedRoutes(rows[heading]), served)
		within(t, "in a row for "+heading, served, listedRoutes(rows[heading]))
	}

	var listed []string
	for _, row := range fedora {
		if !strings.Contains(row.name, " ") {
			listed = append(listed, row.name)
		}
		for _, request := range row.requests {
			// The front looks for the route before it asks for credentials.
			method, path, _ := strings.Cut(strings.NewReplacer("{pid}", s.Namespace+":none", "{ds}", "A").Replace(request), " ")
			if r := s.Anonymous.Do(method, "/fedora"+path, nil); r.Status != http.StatusUnauthorized && r.Status != http.StatusOK {
				t.Errorf("%s is not a route of the front: %s", request, r)
			}
		}
	}
	served := submatches(wsdlOperation, s.Anonymous.Get("/fedora/wsdl?api=API-M").OK().String())
	within(t, "a method of API-M", listed, served)
	within(t, "in a row for API-M", served, listed)
}

func TestCompatibilityPageNamesItsTests(t *testing.T) {
	var tests []string
	err := filepath.WalkDir("../..", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && (entry.Name() == ".tools" || entry.Name() == ".git") {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, "_test.go") {
			var source []byte
			source, err = os.ReadFile(path)
			tests = append(tests, submatches(testFunction, string(source))...)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, rows := range operationRows(t) {
		for _, row := range rows {
			within(t, "a test", row.tests, tests)
			within(t, "a state", []string{row.state}, []string{"full", "deviates", "absent", "added"})
			if (row.state == "absent") != (len(row.tests) == 0) {
				t.Errorf("%s is %s, with the tests %v", row.name, row.state, row.tests)
			}
			if row.notes == "" && (row.state == "deviates" || row.state == "absent") {
				t.Errorf("%s does not say why it is not as specified", row.name)
			}
		}
	}
}

func within(t *testing.T, what string, some, all []string) {
	t.Helper()
	for _, one := range some {
		if !slices.Contains(all, one) {
			t.Errorf("%s is not %s", one, what)
		}
	}
}

func listedRoutes(rows []operationRow) (routes []string) {
	for _, row := range rows {
		for _, request := range row.requests {
			routes = append(routes, routeVariable.ReplaceAllString(request, "{}"))
		}
	}
	return routes
}

func listedNames(rows []operationRow) (names []string) {
	for _, row := range rows {
		names = append(names, row.names...)
	}
	return names
}

func servedRoutes(root string, operations []routing.Operation) (routes []string) {
	for _, o := range operations {
		routes = append(routes, o.Method+" "+routeVariable.ReplaceAllString(strings.TrimPrefix(o.Path, root), "{}"))
	}
	return routes
}

type jsonSchema struct {
	Properties map[string]jsonSchema
	Items      *jsonSchema
}

func (s jsonSchema) keys(prefix string) (keys []string) {
	if s.Items != nil {
		return s.Items.keys(prefix)
	}
	for name, inner := range s.Properties {
		keys = append(append(keys, prefix+name), inner.keys(prefix+name+".")...)
	}
	return keys
}

func ruleKeys(t *testing.T) []string {
	var schema jsonSchema
	text, err := os.ReadFile("../../adapter/rules/schema.json")
	if err == nil {
		err = json.Unmarshal(text, &schema)
	}
	if err != nil {
		t.Fatal(err)
	}
	return schema.keys("")
}
