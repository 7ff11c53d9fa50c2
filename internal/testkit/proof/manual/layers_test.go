package manual

import (
	"encoding/json"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

type goPackage struct {
	ImportPath, Doc string
	Imports, Deps   []string
}

func modulePackages(t *testing.T) (packages []goPackage) {
	list := exec.Command("go", "list", "-json=ImportPath,Doc,Imports,Deps", "./...")
	list.Dir = root
	out, err := list.Output()
	must(t, err)
	for in := json.NewDecoder(strings.NewReader(string(out))); in.More(); {
		var p goPackage
		must(t, in.Decode(&p))
		packages = append(packages, p)
	}
	return packages
}

// A place is a package that the table names, and its layer. Depth grows downwards.
type place struct {
	path, layer string
	depth       int
}

type places []place

func drawn(t *testing.T) (all places) {
	_, table, _ := strings.Cut(read(t, "docs/architecture.md"), "| Layer | Packages |")
	table, _, _ = strings.Cut(table, "\n\n")
	var at place
	for _, row := range strings.Split(table, "\n")[2:] {
		cells := strings.Split(row, "|")
		if layer := strings.TrimSpace(cells[1]); layer != "" {
			at.layer, at.depth = layer, at.depth+1
		}
		for _, name := range submatches("`([^`]+)`", cells[2]) {
			if at.path = "hatband" + name; name[0] != '/' {
				at.path = "hatband/internal/" + name
			}
			all = append(all, at)
		}
	}
	return all
}

// of returns the nearest place that holds a package.
func (all places) of(path string) (nearest place) {
	for _, p := range all {
		if strings.HasPrefix(path+"/", p.path+"/") && len(p.path) > len(nearest.path) {
			nearest = p
		}
	}
	return nearest
}

// objection says why one package may not import another, if it may not.
func (all places) objection(importer, imported string) string {
	from, to := all.of(importer), all.of(imported)
	switch {
	case from.layer == "Adapter" && imported == "net/http":
		return "the adapter knows no HTTP"
	case to.layer == "":
		return ""
	case to.depth < from.depth:
		return to.layer + " lies above " + from.layer
	case from.layer == "Protocols" && to.layer == "Protocols" && from != to:
		return "no protocol calls another"
	case slices.Contains([]string{"Protocols", "Requests"}, from.layer) && from.path != "hatband/apim" &&
		(to.layer == "Fedora" || to.path == "hatband/adapter/store"):
		return "only the adapter and the front call Fedora"
	}
	return ""
}

func TestImportsFlowDown(t *testing.T) {
	all, packages := drawn(t), modulePackages(t)
	for _, p := range packages {
		if all.of(p.ImportPath).layer == "" {
			t.Errorf("%s is not in the table", p.ImportPath)
		}
		if p.Doc == "" {
			t.Errorf("%s has no comment that says its job", p.ImportPath)
		}
		for _, imported := range p.Imports {
			if why := all.objection(p.ImportPath, imported); why != "" {
				t.Errorf("%s imports %s, but %s", p.ImportPath, imported, why)
			}
		}
	}
	for _, p := range all {
		if !slices.ContainsFunc(packages, func(q goPackage) bool { return all.of(q.ImportPath) == p }) {
			t.Errorf("the table has %s, which is no package", p.path)
		}
	}
}

func TestTheTableForbidsWhatItShould(t *testing.T) {
	all := drawn(t)
	for _, pair := range [][2]string{
		{"hatband/adapter/index", "net/http"},
		{"hatband/adapter", "hatband/escidoc/wire"},
		{"hatband/fedora", "hatband/adapter/model"},
		{"hatband/scape/mets", "hatband/trident"},
		{"hatband/trident", "hatband/fedora"},
		{"hatband/console", "hatband/adapter/store"},
		{"hatband/cmd/hatband", "hatband/internal/testkit/statetest"},
	} {
		if all.objection(pair[0], pair[1]) == "" {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
}

func TestTheProgramLinksNothingForTests(t *testing.T) {
	packages := modulePackages(t)
	program := packages[slices.IndexFunc(packages, func(p goPackage) bool { return p.ImportPath == "hatband/cmd/hatband" })]
	for _, dep := range program.Deps {
		for _, unwanted := range []string{"testcontainers", "docker", "moby", "chromedp", "porcupine", "rapid"} {
			if strings.Contains(dep, unwanted) {
				t.Errorf("the program links %s", dep)
			}
		}
	}
}
