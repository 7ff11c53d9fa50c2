package index

import (
	"log/slog"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// A term has only the digest of its path. So that a query can name an element at any
// depth, the index also lists each path that it has ever met. The list is of closed
// records too, so no answer may depend on which paths it has, but only on their values.

const (
	// Paths beyond these limits are found only by their full names.
	maxPathBytes = 500
	maxViewPaths = 1000
	// The list takes so many in all, and so many with the same last name. It never drops
	// one for another, and a view that is not released may only fill it by half.
	maxPaths     = 100_000
	maxNamesakes = 2000
)

// addPath adds a value of a record.
func (v *view) addPath(path, value string) {
	if v.paths != nil && len(path) <= maxPathBytes && len(v.paths) < maxViewPaths {
		v.paths[path] = true
	}
	v.add(pathField(path), value)
}

// addPaths costs one read, unless a view has a path that none had before.
func (w *writer) addPaths(v *view) {
	if len(v.paths) == 0 {
		return
	}
	var path string
	unknown := maps.Clone(v.paths)
	w.each(`SELECT path FROM search_path WHERE path IN $1`, []any{slices.Collect(maps.Keys(v.paths))}, []any{&path}, func() error {
		delete(unknown, path)
		return nil
	})
	if len(unknown) == 0 {
		return
	}
	share, listed := 2, 0
	if v.released {
		share = 1
	}
	w.scan(`SELECT count(*) FROM search_path`, nil, &listed)
	var rows [][]any
	namesakes := map[string]int{}
	for _, path := range slices.Sorted(maps.Keys(unknown)) {
		if listed+len(rows) >= maxPaths/share {
			break
		}
		name := lastName(path)
		n, counted := namesakes[name]
		if !counted {
			w.scan(`SELECT count(*) FROM search_path WHERE name = $1`, []any{name}, &n)
		}
		if namesakes[name] = n + 1; n < maxNamesakes/share {
			rows = append(rows, []any{name, path})
		}
	}
	if len(rows) < len(unknown) && v.released {
		slog.Warn("the search index lists no more paths, so some elements are found only by their full paths", "paths", len(unknown)-len(rows))
	}
	w.insert(`INSERT INTO search_path VALUES ... ON CONFLICT DO NOTHING`, rows)
}

func lastName(path string) string { return path[strings.LastIndex(path, "/")+1:] }

func (f field) isPath() bool { return strings.HasPrefix(f.code, pathMark) }

// isPattern reports whether the field is a path with // for any elements, or * for one.
func (f field) isPattern() bool {
	return f.isPath() && (strings.Contains(f.name, "//") || strings.Contains(f.name, "/*/"))
}

// pathTest returns a test of paths for a pattern. Both are in lower case.
func pathTest(pattern string) *regexp.Regexp {
	steps := strings.NewReplacer("//", "/(?:[^/]+/)*", `\*`, "[^/]+")
	return regexp.MustCompile("^" + steps.Replace(regexp.QuoteMeta(strings.ToValidUTF8(pattern, ""))) + "$")
}

// fitting returns the fields that a pattern stands for. If there are none, it
// returns the pattern's own, which has no values but takes the same clauses.
func (s *snapshot) fitting(pattern field) ([]field, error) {
	if !pattern.isPattern() || len(pattern.name) > maxPathBytes || strings.Contains(pattern.name, "\x00") { // which PostgreSQL refuses
		return []field{pattern}, nil
	}
	paths, err := column[string](s.session, `SELECT path FROM search_path WHERE name = $1 ORDER BY path`, lastName(pattern.name))
	test := pathTest(pattern.name)
	if paths = slices.DeleteFunc(paths, func(path string) bool { return !test.MatchString(path) }); len(paths) == 0 {
		return []field{pattern}, err
	}
	fields := make([]field, len(paths))
	for i := range fields {
		fields[i] = pathField(paths[i])
		fields[i].name = pattern.name // which messages show
	}
	return fields, err
}
