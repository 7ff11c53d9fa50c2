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

// layers are the folders of the tree, from top to bottom. A folder includes those
// below it, and imports from its own layer and from those further down.
var layers = []struct{ name, folders string }{
	{"tests", "internal/testkit testcontainers"},
	{"commands", "cmd internal/command internal/localfedora"},
	{"wiring", "internal/server internal/config internal/observe/metrics"},
	{"protocols", "escidoc scape trident oai iiif console apim"},
	{"web", "internal/web"},
	{"adapter", "adapter internal/account"},
	{"Fedora", "fedora internal/upstream"},
	{"parts", "rdf cache internal/format internal/observe internal/state internal/staging internal/fetch internal/child"},
}

// A place is a folder and its layer. Depth grows downwards.
type place struct {
	folder, layer string
	depth         int
}

func places() (all []place) {
	for depth, layer := range layers {
		for folder := range strings.FieldsSeq(layer.folders) {
			all = append(all, place{folder, layer.name, depth})
		}
	}
	return all
}

// placeOf returns the nearest place that holds a package.
func placeOf(path string) (nearest place) {
	for _, p := range places() {
		if strings.HasPrefix(path+"/", "hatband/"+p.folder+"/") && len(p.folder) > len(nearest.folder) {
			nearest = p
		}
	}
	return nearest
}

// objection says why one package may not import another, if it may not.
func objection(importer, imported string) string {
	from, to := placeOf(importer), placeOf(imported)
	switch {
	case from.layer == "adapter" && imported == "net/http":
		return "the adapter knows no HTTP"
	case to.layer == "":
		return ""
	case to.depth < from.depth:
		return "the layer " + to.layer + " lies above " + from.layer
	case from.layer == "protocols" && to.layer == "protocols" && from != to:
		return "no protocol calls another"
	case slices.Contains([]string{"protocols", "web"}, from.layer) && from.folder != "apim" &&
		(to.layer == "Fedora" || imported == "hatband/adapter/store"):
		return "only the adapter and the front call Fedora"
	}
	return ""
}

func TestImportsFlowDown(t *testing.T) {
	packages := modulePackages(t)
	for _, p := range packages {
		if placeOf(p.ImportPath).layer == "" {
			t.Errorf("%s is in no layer", p.ImportPath)
		}
		if p.Doc == "" {
			t.Errorf("%s has no comment that says its job", p.ImportPath)
		}
		for _, imported := range p.Imports {
			if why := objection(p.ImportPath, imported); why != "" {
				t.Errorf("%s imports %s, but %s", p.ImportPath, imported, why)
			}
		}
	}
	for _, p := range places() {
		if !slices.ContainsFunc(packages, func(q goPackage) bool { return placeOf(q.ImportPath) == p }) {
			t.Errorf("the layers have %s, which holds no package", p.folder)
		}
	}
}

func TestTheLayersForbidWhatTheyShould(t *testing.T) {
	for _, pair := range [][2]string{
		{"hatband/adapter/index", "net/http"},
		{"hatband/adapter", "hatband/escidoc/wire"},
		{"hatband/fedora", "hatband/adapter/model"},
		{"hatband/scape/mets", "hatband/trident"},
		{"hatband/trident", "hatband/fedora"},
		{"hatband/console", "hatband/adapter/store"},
		{"hatband/cmd/hatband", "hatband/internal/testkit/statetest"},
	} {
		if objection(pair[0], pair[1]) == "" {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
}

func TestTheProgramLinksNothingForTests(t *testing.T) {
	packages := modulePackages(t)
	program := packages[slices.IndexFunc(packages, func(p goPackage) bool { return p.ImportPath == "hatband/cmd/hatband" })]
	for _, dep := range program.Deps {
		for _, unwanted := range []string{"testkit", "testcontainers", "docker", "moby", "chromedp", "porcupine", "rapid"} {
			if strings.Contains(dep, unwanted) {
				t.Errorf("the program links %s", dep)
			}
		}
	}
}
