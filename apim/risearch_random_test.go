package apim_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// A solution maps variables to the values that [shelf.add] takes.
type solution map[string]string

// A sample is a random pattern with its solutions, as SPARQL defines them.
type sample struct {
	text      string
	solutions []solution
}

type sampler struct {
	*rand.Rand
	// facts are the visible triples.
	facts [][3]string
}

var sampleVariables = []string{"?a", "?b", "?c", "?d"}

func (s sampler) pick(from ...string) string { return from[s.IntN(len(from))] }

func (s sampler) object() string { return fmt.Sprint("~o", s.IntN(7)) }

func spell(value string) string {
	switch value[0] {
	case '?':
		return value
	case '~':
		return "<" + value + ">"
	}
	return "'" + value + "'"
}

func (s sampler) triple() (p sample) {
	variable := func() string { return s.pick(sampleVariables...) }
	subject, predicate := s.pick(variable(), variable(), variable(), s.object()), s.pick("p", "q")
	object := s.pick(variable(), variable(), variable(), s.object(), "one")
	if object == subject {
		object = "two"
	}
	p.text = spell(subject) + " <x:" + predicate + "> " + spell(object) + " . "
	for _, fact := range s.facts {
		found, fits := solution{}, true
		for i, term := range []string{subject, predicate, object} {
			if term[0] == '?' {
				found[term] = fact[i]
			} else {
				fits = fits && term == fact[i]
			}
		}
		if fits {
			p.solutions = append(p.solutions, found)
		}
	}
	return p
}

func (s sampler) filter() (string, func(solution) bool) {
	variable, value := s.pick(sampleVariables...), s.object()
	switch s.IntN(4) {
	case 0:
		return "!bound(" + variable + ")", func(r solution) bool { return r[variable] == "" }
	case 1:
		return variable + " != " + spell(value), func(r solution) bool { return r[variable] != "" && r[variable] != value }
	case 2:
		return "isLITERAL(" + variable + ")", func(r solution) bool { return r[variable] != "" && r[variable][0] != '~' }
	}
	return "", func(solution) bool { return true }
}

// extensions returns the ways in which others extend a solution.
func extensions(r solution, others []solution) (extended []solution) {
	for _, other := range others {
		both, agree := maps.Clone(r), true
		for variable, value := range other {
			agree = agree && (r[variable] == "" || r[variable] == value)
			both[variable] = value
		}
		if agree {
			extended = append(extended, both)
		}
	}
	return extended
}

// group returns a pattern in braces, whose solutions have yet to pass its filter.
func (s sampler) group(depth int) (g sample, keep func(solution) bool) {
	g.solutions = []solution{{}}
	for i := range 1 + s.IntN(3) {
		part, optional, holds := s.triple(), false, func(solution) bool { return true }
		switch kind := s.IntN(4); {
		case depth == 0:
		case kind == 0:
			left, right := s.filtered(depth-1), s.filtered(depth-1)
			part = sample{left.text + " union " + right.text, slices.Concat(left.solutions, right.solutions)}
		case kind <= 2 && i > 0:
			part, holds = s.group(depth - 1)
			part.text, optional = " optional "+part.text, true
		}
		var joined []solution
		for _, r := range g.solutions {
			extended := slices.DeleteFunc(extensions(r, part.solutions), func(r solution) bool { return !holds(r) })
			if optional && len(extended) == 0 {
				extended = []solution{r}
			}
			joined = append(joined, extended...)
		}
		g = sample{g.text + part.text, joined}
	}
	filter, keep := s.filter()
	if filter != "" && s.IntN(2) == 0 {
		return sample{"{ " + g.text + " filter(" + filter + ") }", g.solutions}, keep
	}
	return sample{"{ " + g.text + " }", g.solutions}, func(solution) bool { return true }
}

func (s sampler) filtered(depth int) sample {
	g, keep := s.group(depth)
	return sample{g.text, slices.DeleteFunc(g.solutions, func(r solution) bool { return !keep(r) })}
}

func TestRandomQueriesSeeOnlyVisibleTriples(t *testing.T) {
	h, s := newShelf(start(t, hatbandtest.Empty())), sampler{Rand: rand.New(rand.NewPCG(1, 2))}
	for i := range 7 {
		name, mark := fmt.Sprint("o", i), ""
		if i%3 == 1 {
			mark = managedMark
		}
		var properties []string
		for range 5 {
			fact := [3]string{"~" + name, s.pick("p", "q"), s.pick(s.object(), s.object(), s.object(), "one", "two")}
			if properties = append(properties, fact[1]+"="+fact[2]); mark == "" && !slices.Contains(s.facts, fact) {
				s.facts = append(s.facts, fact)
			}
		}
		h.add(name, mark, properties...)
	}
	for tried := 0; tried < 150; {
		p := s.filtered(2)
		if len(p.solutions) == 0 && s.IntN(10) > 0 {
			continue
		}
		tried++
		want := []string{`"a","b","c","d"` + "\n"}
		for _, r := range p.solutions {
			cells := []string{"null", "null", "null", "null"}
			for variable, value := range r {
				cells[slices.Index(sampleVariables, variable)] = h.spelled.Replace(value)
			}
			want = append(want, strings.Join(cells, ",")+"\n")
		}
		got := slices.Sorted(strings.Lines(h.query(h.curator, "CSV", "select ?a ?b ?c ?d "+p.text).is(200).body))
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Errorf("%s: got %d rows, want %d", p.text, len(got)-1, len(want)-1)
		}
	}
}
