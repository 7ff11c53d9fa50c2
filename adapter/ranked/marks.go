package ranked

import (
	"cmp"
	"slices"
	"sort"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Range is from one position up to, but without, another.
type Range struct{ From, To int }

// Marks returns the runs of words, such as those of a page of OCR, in which a word or a
// phrase of the query is found. They are in order, and do not overlap.
func (q Query) Marks(words []string) []Range {
	starts, size := make([]int, len(words)), 0
	for i, w := range words {
		starts[i], size = size, size+len(w)+1
	}
	marks := q.marks(strings.Join(words, " "))
	for i, m := range marks {
		marks[i] = Range{sort.SearchInts(starts, m.From+1) - 1, sort.SearchInts(starts, m.To)}
	}
	return joined(marks)
}

// marks returns the bytes of a text at which the wanted terms are.
func (q Query) marks(text string) (marks []Range) {
	wanted := q.wanted()
	if len(wanted) == 0 {
		return nil
	}
	words := slices.Collect(wordsOf(text))
	numbers := numbersAmong(words, text)
	for _, t := range wanted {
		for i := range words {
			if t.begins(words[i:]) {
				marks = append(marks, Range{words[i].from, words[i+len(t.words)-1].to})
			}
		}
		for i, number := range numbers {
			if t.begins(numbers[i : i+1]) {
				marks = append(marks, Range{number.from, number.to})
			}
		}
	}
	return joined(marks)
}

func (t term) begins(words []word) bool {
	if len(words) < len(t.words) {
		return false
	}
	for i, w := range t.words {
		if w != words[i].folded && (!t.open || i < len(t.words)-1 || !strings.HasPrefix(words[i].folded, w)) {
			return false
		}
	}
	return true
}

// joined sorts ranges, and makes one of those that overlap.
func joined(ranges []Range) (apart []Range) {
	slices.SortFunc(ranges, func(a, b Range) int { return cmp.Compare(a.From, b.From) })
	for _, r := range ranges {
		if last := len(apart) - 1; last >= 0 && r.From < apart[last].To {
			apart[last].To = max(apart[last].To, r.To)
		} else {
			apart = append(apart, r)
		}
	}
	return apart
}

// Span is a stretch of a snippet. It is plain text, whatever it looks like.
type Span struct {
	Text   string
	Marked bool
}

// A snippet has about so many bytes before its first mark, and after that mark's start.
const (
	snippetLead = 70
	snippetRest = 170
)

// Snippet returns the stretch of a text that has the most different marks, or nil if it has none.
func (q Query) Snippet(text string) (spans []Span) {
	text = strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
	marks := q.marks(text)
	var best []Range
	most := 0
	for i, first := range marks {
		different, end := map[string]bool{}, i
		for ; end < len(marks) && marks[end].From < first.From+snippetRest; end++ {
			different[strings.ToLower(text[marks[end].From:marks[end].To])] = true
		}
		if len(different) > most {
			best, most = marks[i:end], len(different)
		}
	}
	if best == nil {
		return nil
	}
	at, lead, tail := 0, "", ""
	if from := best[0].From - snippetLead; from > 0 {
		at, lead = min(breakAfter(text, from), best[0].From), "… "
	}
	for _, m := range best {
		spans = append(spans, Span{Text: lead + text[at:m.From]}, Span{text[m.From:m.To], true})
		at, lead = m.To, ""
	}
	end := breakAfter(text, max(at, best[0].From+snippetRest))
	if end < len(text) {
		tail = " …"
	}
	spans = append(spans, Span{Text: strings.TrimRight(text[at:end], " ") + tail})
	return slices.DeleteFunc(spans, func(s Span) bool { return s.Text == "" })
}

// breakAfter returns where the next word begins or, if that is far, the next character.
func breakAfter(text string, i int) int {
	const far = 24
	if i+far >= len(text) {
		return len(text)
	}
	if space := strings.IndexByte(text[i:i+far], ' '); space >= 0 {
		return i + space + 1
	}
	for i < len(text) && !utf8.RuneStart(text[i]) {
		i++
	}
	return i
}

// Marked returns a whole text, with the words and phrases of the query marked.
func (q Query) Marked(text string) (spans []Span) {
	at := 0
	for _, m := range q.marks(text) {
		spans, at = append(spans, Span{Text: text[at:m.From]}, Span{text[m.From:m.To], true}), m.To
	}
	return append(spans, Span{Text: text[at:]})
}
