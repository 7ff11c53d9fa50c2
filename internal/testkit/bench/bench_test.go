//go:build linux

package bench

import (
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	full       = flag.Bool("full", false, "measure; without it the run is a smoke test")
	rowsFlag   = flag.String("rows", "", "works to run, separated by commas; all by default")
	itemsFlag  = flag.Int("items", 0, "items in Fedora")
	fileFlag   = flag.Int64("file-mib", 0, "size of the huge file")
	keepFlag   = flag.String("keep", "", "folder that keeps Fedora and its items for the next run")
	profileDir = flag.String("profile", "", "folder for the program's profiles, by work")
)

// sizes say how much of each work is done.
type sizes struct {
	items, versions int
	fileBytes       int64
	// requests is the number of rounds of one request, and rounds that of longer work.
	requests, rounds int
	// period is the length of a round under load.
	period time.Duration
}

func chosenSizes() sizes {
	s := sizes{items: 12, versions: 4, fileBytes: 6 << 20, requests: 2, rounds: 1, period: 20 * time.Millisecond}
	if *full {
		s = sizes{items: 10_000, versions: 500, fileBytes: 2 << 30, requests: 100, rounds: 3, period: 500 * time.Millisecond}
	}
	if *itemsFlag > 0 {
		s.items = *itemsFlag
	}
	if *fileFlag > 0 {
		s.fileBytes = *fileFlag << 20
	}
	return s
}

// A work adds rows to the table.
type work struct {
	name    string
	measure func(*run)
	// fullOnly leaves it out of the smoke test.
	fullOnly bool
	// ownSites says that it needs neither the site's Fedora nor its items.
	ownSites bool
}

// works are in the order in which they run. Those that share the server come
// together, because a server that starts first catches up with Fedora's changes.
var works = []work{
	{name: "rebuild", measure: (*run).rebuild},
	{name: "cold", measure: (*run).coldRead},
	{name: "crawl", measure: (*run).crawl},
	{name: "file", measure: (*run).hugeFile},
	{name: "warm", measure: (*run).warmRead},
	{name: "create", measure: (*run).create},
	{name: "update", measure: (*run).updateAndRelease},
	{name: "versions", measure: (*run).lateVersion},
	{name: "crowd", measure: (*run).crowd},
	{name: "front", measure: (*run).front},
	{name: "members", measure: (*run).members},
	{name: "uncached", measure: (*run).uncached},
	{name: "calls", measure: (*run).calls},
	{name: "book", measure: (*run).book, fullOnly: true},
	{name: "migration", measure: (*run).migration},
	{name: "verify", measure: (*run).verify},
	{name: "commands", measure: (*run).commandsOnHugeFile},
	{name: "large", measure: (*run).large, fullOnly: true, ownSites: true},
	{name: "search", measure: (*run).search, fullOnly: true},
	{name: "text", measure: (*run).searchText},
	{name: "engines", measure: (*run).engines, ownSites: true},
	{name: "harvest", measure: (*run).harvest, fullOnly: true, ownSites: true},
	{name: "tiles", measure: (*run).tiles, fullOnly: true},
	{name: "logins", measure: (*run).logins, fullOnly: true},
}

func chosenWorks(t *testing.T) []work {
	var names []string
	for _, w := range works {
		names = append(names, w.name)
	}
	wanted := strings.FieldsFunc(*rowsFlag, func(r rune) bool { return r == ',' || r == ' ' })
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			t.Fatalf("there is no work %q; choose from %s", name, strings.Join(names, ", "))
		}
	}
	return slices.DeleteFunc(slices.Clone(works), func(w work) bool {
		if len(wanted) > 0 {
			return !slices.Contains(wanted, w.name)
		}
		return w.fullOnly && !*full
	})
}

// A run is one work on the site.
type run struct {
	*testing.T
	*site
	rows []row
}

func (r *run) add(rows ...row) { r.rows = append(r.rows, rows...) }

func (r *run) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func TestMain(m *testing.M) {
	if dir := os.Getenv(bareVariable); dir != "" {
		fmt.Fprintln(os.Stderr, serveBare(dir))
		os.Exit(1)
	}
	os.Exit(m.Run())
}

func TestBench(t *testing.T) {
	began, chosen := time.Now(), chosenWorks(t)
	s := newSite(t, chosenSizes())
	if slices.ContainsFunc(chosen, func(w work) bool { return !w.ownSites }) {
		(&run{T: t, site: s}).open()
	}
	progress("set-up", began)
	var rows []row
	for _, w := range chosen {
		t.Run(w.name, func(t *testing.T) {
			defer progress(w.name, time.Now())
			r := &run{T: t, site: s}
			defer r.fileProfiles(w.name)
			if w.measure(r); len(r.rows) == 0 {
				t.Error("the work gave no row")
			}
			if !t.Failed() {
				rows = append(rows, r.rows...)
			}
		})
	}
	if text := table(rows); *full {
		fmt.Printf("\n%d items; %d cores of %s; %s; %v in all.\n\n%s\n",
			max(len(s.Items), s.items), runtime.NumCPU(), processor(), runtime.Version(), time.Since(began).Round(time.Second), text)
	}
}

func progress(step string, began time.Time) {
	if *full {
		fmt.Printf("%-10s %v\n", step, time.Since(began).Round(time.Second))
	}
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	if name := firstGroup(`model name\s*: (.*)`)(info); name != "" {
		return name
	}
	return runtime.GOARCH
}
