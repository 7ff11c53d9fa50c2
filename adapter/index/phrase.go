package index

import (
	"fmt"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"
	"github.com/RoaringBitmap/roaring/v2/roaring64"
)

// A phrase matches terms that follow one another and fit the patterns. With
// first or last, the words must begin or end their value.
type phrase struct {
	patterns    []string
	first, last bool
	in          codes
}

func (p phrase) key() string { return fmt.Sprintf("%q%t%t%v", p.patterns, p.first, p.last, p.in) }

func (p phrase) holds(_ doc, terms []string) bool {
	beginning := literalPrefix(p.patterns[0])
	for start := 0; start+len(p.patterns) <= len(terms); start++ {
		end := start + len(p.patterns)
		if strings.HasPrefix(terms[start], beginning) && slices.EqualFunc(p.patterns, terms[start:end], fits) && p.in.has(terms[start]) &&
			(!p.first || start == 0 || !isWord(terms[start-1])) &&
			(!p.last || end == len(terms) || !isWord(terms[end])) {
			return true
		}
	}
	return false
}

// fits keeps a word that begins with a mask from matching other kinds of term.
func fits(pattern, term string) bool {
	return glob(pattern, term) && (literalPrefix(pattern) != "" || isWord(term))
}

func literalPrefix(pattern string) string {
	return pattern[:strings.IndexAny(pattern+anyRun, wildcards)]
}

// fitting returns where the terms lie that fit a pattern, and a test of them unless all do.
func fitting(pattern string) (span, func(term []byte) bool) {
	test := func(term []byte) bool { return glob(pattern, string(term)) }
	switch literal := literalPrefix(pattern); {
	case literal == "":
		return span{firstWord, lastRune}, test
	case literal == pattern:
		return span{literal, literal + nextTerm}, nil
	case literal+anyRun == pattern:
		return prefixed(literal), nil
	default:
		return prefixed(literal), test
	}
}

// fitting narrows [fitting] to the phrase's fields.
func (p phrase) fitting(pattern string) (span, func(term []byte) bool) {
	r, fits := fitting(pattern)
	if p.in.all() {
		return r, fits
	}
	return r, func(term []byte) bool { return (fits == nil || fits(term)) && p.in.has(string(term)) }
}

func (p phrase) load(s *snapshot) (*roaring.Bitmap, error) {
	anchored := p.first || p.last
	if len(p.patterns) == 1 && !anchored {
		docs, err := s.having(p.fitting(p.patterns[0]))
		return s.withRecent(p, docs, err)
	}
	var singles []condition
	for _, pattern := range p.patterns {
		singles = append(singles, phrase{patterns: []string{pattern}, in: p.in})
	}
	candidates, err := s.matches(and(singles...))
	if err == nil && len(p.patterns) > 1 && candidates.GetCardinality() > fewViews {
		candidates, err = p.inARow(s, candidates)
		if candidates, err = s.withRecent(p, candidates, err); !anchored {
			return candidates, err
		}
	}
	if err != nil {
		return nil, err
	}
	found := roaring.New()
	return found, s.read(candidates, func(d doc, terms []string) {
		if p.holds(d, terms) {
			found.Add(d)
		}
	})
}

// inARow returns those of the views in which the words follow one another.
func (p phrase) inARow(s *snapshot, candidates *roaring.Bitmap) (*roaring.Bitmap, error) {
	// ends has where the words so far end. The position comes before the view, which packs better.
	var ends *roaring64.Bitmap
	var docs, wanted []doc
	for _, pattern := range p.patterns {
		next, having, among := roaring64.New(), roaring.New(), dense(candidates.ToDense())
		r, fits := p.fitting(pattern)
		err := s.scan(r, true, func(g *segment, word *posting) (err error) {
			if fits != nil && !fits(word.term()) {
				return nil
			}
			if docs, err = word.appendDocs(docs[:0]); err != nil {
				return err
			}
			wanted = g.shown(append(wanted[:0], docs...), among)
			return word.occurrences(docs, wanted, func(o occurrence) {
				end := uint64(o.position())<<32 | uint64(o.doc())
				if ends == nil || ends.Contains(end-1<<32) {
					next.Add(end)
					having.Add(o.doc())
				}
			})
		})
		if ends, candidates = next, having; err != nil || having.IsEmpty() {
			return having, err
		}
	}
	return candidates, nil
}
