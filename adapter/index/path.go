package index

import (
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
	// maxNamesakes is how many paths with the same last name are compared with a pattern.
	maxNamesakes = 5000
	// maxFitting is how many of them the pattern stands for, the shortest first.
	maxFitting = 256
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
	paths, known := slices.Sorted(maps.Keys(v.paths)), 0
	if w.scan(`SELECT count(*) FROM search_path WHERE path IN $1`, []any{paths}, &known); known == len(paths) {
		return
	}
	rows := make([][]any, len(paths))
	for i, path := range paths {
		rows[i] = []any{lastName(path), path}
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
	if !pattern.isPattern() || len(pattern.name) > maxPathBytes {
		return []field{pattern}, nil
	}
	paths, err := column[string](s.session, `SELECT path FROM search_path WHERE name = $1 ORDER BY path LIMIT $2`,
		lastName(pattern.name), maxNamesakes)
	test := pathTest(pattern.name)
	if paths = slices.DeleteFunc(paths, func(path string) bool { return !test.MatchString(path) }); len(paths) == 0 {
		return []field{pattern}, err
	}
	slices.SortStableFunc(paths, func(a, b string) int { return len(a) - len(b) })
	fields := make([]field, min(len(paths), maxFitting))
	for i := range fields {
		fields[i] = pathField(paths[i])
		fields[i].name = pattern.name // which messages show
	}
	return fields, err
}
