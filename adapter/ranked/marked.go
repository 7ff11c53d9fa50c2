package ranked

// Marked returns a whole text, with the words and phrases of the query marked.
func (q Query) Marked(text string) (spans []Span) {
	at := 0
	for _, m := range q.marks(text) {
		spans, at = append(spans, Span{Text: text[at:m.From]}, Span{text[m.From:m.To], true}), m.To
	}
	return append(spans, Span{Text: text[at:]})
}
