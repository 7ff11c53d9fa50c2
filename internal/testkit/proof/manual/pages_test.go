package manual

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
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

// files returns the checkout's files, without git's, the tools and built releases.
func files(t *testing.T) (names []string) {
	must(t, fs.WalkDir(checkout, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{".git", ".tools", "dist", "hatband-data"}, name):
			return fs.SkipDir
		case entry.Type().IsRegular():
			names = append(names, name)
		}
		return nil
	}))
	return names
}

func pages(t *testing.T) []string {
	names := slices.DeleteFunc(files(t), func(name string) bool {
		return !strings.HasPrefix(name, "docs/") || path.Ext(name) != ".md"
	})
	if len(names) == 0 {
		t.Fatal("there are no pages")
	}
	return append(names, "README.md")
}

func TestReadmesListEveryGroupAndPage(t *testing.T) {
	for _, page := range pages(t) {
		if page == "README.md" {
			continue
		}
		// The Debian package takes only what lies directly in a group.
		if path.Dir(path.Dir(page)) != "docs" {
			t.Errorf("%s does not lie in the folder of a group", page)
			continue
		}
		list, link := path.Join(path.Dir(page), "README.md"), path.Base(page)
		if page == list {
			list, link = "README.md", page
		}
		if !slices.Contains(submatches(`(?m)^\| \[[^]]+\]\(([^)]+)\)`, read(t, list)), link) {
			t.Errorf("the table in %s lacks %s", list, link)
		}
	}
}

func TestTableCellsAreShort(t *testing.T) {
	const longest = 200
	// The address of a link is not shown, and so does not count.
	link := regexp.MustCompile(`\[([^]]*)\]\([^)]*\)`)
	for _, page := range pages(t) {
		for _, row := range submatches(`(?m)^ *\|(.*)`, read(t, page)) {
			shown := strings.ReplaceAll(link.ReplaceAllString(row, "$1"), `\|`, "/")
			for cell := range strings.SplitSeq(shown, "|") {
				if n := utf8.RuneCountInString(strings.TrimSpace(cell)); n > longest {
					t.Errorf("%s: a cell has %d characters, and over %d belong in prose:%s", page, n, longest, cell)
				}
			}
		}
	}
}

func TestNamedPagesExist(t *testing.T) {
	named := 0
	for _, name := range files(t) {
		if name == "hatband" || path.Ext(name) == ".test" || strings.Contains(name, "/testdata/") {
			continue // built programs, and other people's files
		}
		for _, page := range submatches(`(docs/[\w/-]+\.md)`, read(t, name)) {
			named++
			if _, err := fs.Stat(checkout, page); err != nil {
				t.Errorf("%s names %s, which does not exist", name, page)
			}
		}
	}
	if named == 0 {
		t.Error("no file names a page")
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
	for _, name := range files(t) {
		if strings.HasSuffix(name, "_test.go") {
			tests = append(tests, submatches(`(?m)^func (\w+)\(`, read(t, name))...)
		}
	}
	for _, page := range pages(t) {
		for _, name := range submatches("`((?:Test|Benchmark|Fuzz)[A-Z]\\w*)`", read(t, page)) {
			if !slices.Contains(tests, name) {
				t.Errorf("%s names %s, which does not exist", page, name)
			}
		}
	}
}
