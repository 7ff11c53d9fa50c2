package rdf

import (
	"cmp"
	"hash/maphash"
	"maps"
	"strings"
)

// Isomorphic reports whether two graphs say the same. It disregards order,
// repetition, the labels of blank nodes, the case of language tags, and whether
// xsd:string is spelled out.
//
// It takes linear time without blank nodes, and can take very long for graphs
// with many blank nodes that look alike.
func Isomorphic(a, b Graph) bool {
	groundA, openA := partition(a)
	groundB, openB := partition(b)
	if !maps.Equal(groundA, groundB) || len(openA) != len(openB) {
		return false
	}
	m := matcher{a: openA, b: openB, seed: maphash.MakeSeed()}
	return m.match(uncoloured(openA), uncoloured(openB))
}

type tripleSet map[Triple]bool

// partition separates the triples without blank nodes from the others.
func partition(g Graph) (ground, open tripleSet) {
	ground, open = make(tripleSet, len(g)), make(tripleSet)
	for _, t := range g {
		t.Object.Language = strings.ToLower(t.Object.Language)
		if t.Object.Datatype == XSDNamespace+"string" {
			t.Object.Datatype = ""
		}
		if t.Subject.Kind == KindBlank || t.Object.Kind == KindBlank {
			open[t] = true
		} else {
			ground[t] = true
		}
	}
	return ground, open
}

// A colouring gives each blank node a hash of its surroundings. Only nodes of
// one colour can correspond.
type colouring map[Term]uint64

func uncoloured(triples tripleSet) colouring {
	c := make(colouring)
	for t := range triples {
		for _, term := range []Term{t.Subject, t.Object} {
			if term.Kind == KindBlank {
				c[term] = 0
			}
		}
	}
	return c
}

func (c colouring) classes() map[uint64][]Term {
	classes := make(map[uint64][]Term)
	for node, colour := range c {
		classes[colour] = append(classes[colour], node)
	}
	return classes
}

type matcher struct {
	a, b tripleSet
	seed maphash.Seed
}

// match refines both colourings as far as they go. If that leaves a choice, it
// pairs one node with each of its candidates in turn.
func (m matcher) match(a, b colouring) bool {
	for known := -1; known < len(a.classes()); {
		known = len(a.classes())
		a, b = m.refine(m.a, a), m.refine(m.b, b)
	}
	classesA, classesB := a.classes(), b.classes()
	if !maps.EqualFunc(classesA, classesB, func(x, y []Term) bool { return len(x) == len(y) }) {
		return false
	}
	if m.fits(classesA, classesB) {
		return true
	}
	for colour, nodes := range classesA {
		if len(nodes) == 1 {
			continue
		}
		a[nodes[0]]++
		for _, candidate := range classesB[colour] {
			b[candidate]++
			if m.match(a, b) {
				return true
			}
			b[candidate]--
		}
		break
	}
	return false
}

func (m matcher) refine(triples tripleSet, old colouring) colouring {
	type edge struct {
		outgoing         bool
		predicate, other Term
		colour           uint64
	}
	next := make(colouring, len(old))
	for node, colour := range old {
		next[node] = maphash.Comparable(m.seed, colour)
	}
	add := func(node Term, e edge) {
		if e.other.Kind == KindBlank {
			e.colour, e.other = old[e.other], Term{}
		}
		if node.Kind == KindBlank {
			next[node] += maphash.Comparable(m.seed, e)
		}
	}
	for t := range triples {
		add(t.Subject, edge{outgoing: true, predicate: t.Predicate, other: t.Object})
		add(t.Object, edge{predicate: t.Predicate, other: t.Subject})
	}
	return next
}

// fits tries the pairing that takes the nodes of each colour as they come.
func (m matcher) fits(classesA, classesB map[uint64][]Term) bool {
	partner := make(map[Term]Term)
	for colour, nodes := range classesA {
		for i, node := range nodes {
			partner[node] = classesB[colour][i]
		}
	}
	for t := range m.a {
		t.Subject, t.Object = cmp.Or(partner[t.Subject], t.Subject), cmp.Or(partner[t.Object], t.Object)
		if !m.b[t] {
			return false
		}
	}
	return true
}
