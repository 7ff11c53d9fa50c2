package manual

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const root = "../../../.."

var checkout = os.DirFS(root)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := fs.ReadFile(checkout, name)
	must(t, err)
	return string(text)
}

func submatches(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

func pages(t *testing.T) []string {
	names, err := fs.Glob(checkout, "docs/*/*.md")
	if must(t, err); len(names) == 0 {
		t.Fatal("there are no pages")
	}
	return append(names, "README.md")
}

func TestReadmeListsEveryPage(t *testing.T) {
	listed := append(submatches(`(?m)^\| \[[^]]+\]\(([^)]+)\)`, read(t, "README.md")), "README.md")
	for _, page := range pages(t) {
		if !slices.Contains(listed, page) {
			t.Errorf("the README's table lacks %s", page)
		}
	}
}

var notInAnchors = regexp.MustCompile(`[^\pL\d _-]`)

func TestLinksLeadSomewhere(t *testing.T) {
	for _, page := range pages(t) {
		for _, link := range submatches(`\]\(([^):\s]+)\)`, read(t, page)) {
			file, anchor, _ := strings.Cut(link, "#")
			target := page
			if file != "" {
				target = path.Join(path.Dir(page), file)
			}
			if _, err := fs.Stat(checkout, target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.ContainsFunc(submatches(`(?m)^#+ (.*)`, read(t, target)), func(heading string) bool {
				return strings.ReplaceAll(notInAnchors.ReplaceAllString(strings.ToLower(heading), ""), " ", "-") == anchor
			}) {
				t.Errorf("%s: %s has no heading for #%s", page, target, anchor)
			}
		}
	}
}

func TestNamedTestsExist(t *testing.T) {
	var tests []string
	must(t, fs.WalkDir(checkout, ".", func(name string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(name, "_test.go") {
			tests = append(tests, submatches(`(?m)^func (\w+)\(`, read(t, name))...)
		} else if name == ".tools" {
			return fs.SkipDir
		}
		return err
	}))
	for _, page := range pages(t) {
		for _, name := range submatches("`((?:Test|Benchmark|Fuzz)[A-Z]\\w*)`", read(t, page)) {
			if !slices.Contains(tests, name) {
				t.Errorf("%s names %s, which does not exist", page, name)
			}
		}
	}
}
