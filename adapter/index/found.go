package index

import (
	"slices"
	"strings"

	"hatband/internal/format/cql"
)

// maxSought bounds the words that a [Finder] compares with each of a text. No meter counts that work.
const maxSought = 64

// Finder returns a function that gives the runs of words in a text which the
// clauses ask for, whatever their indexes. The words are folded.
func Finder(clauses []*cql.Clause) func(text string) []string {
	type wanted struct {
		patterns []string
		fits     func(pattern, word string) bool
	}
	var all []wanted
	sought := 0
	for _, n := range clauses {
		c, err := readComparison(fullTextField, n)
		if err != nil || !c.equality() && c.relation != "any" && c.relation != "all" {
			continue
		}
		fits := glob
		if c.fuzzy {
			fits = alike
		}
		for _, term := range c.alternatives() {
			patterns := termWords(term)
			if sought += len(patterns); sought <= maxSought && strings.Trim(strings.Join(patterns, ""), wildcards) != "" {
				all = append(all, wanted{patterns, fits})
			}
		}
	}
	return func(text string) (runs []string) {
		words := slices.Collect(Words(text))
		for _, w := range all {
			for start, end := 0, len(w.patterns); end <= len(words); start, end = start+1, end+1 {
				if slices.EqualFunc(w.patterns, words[start:end], w.fits) {
					runs = append(runs, strings.Join(words[start:end], " "))
				}
			}
		}
		slices.Sort(runs)
		return slices.Compact(runs)
	}
}
