package csvin

import (
	"encoding/csv"
	"strings"
	"unicode"
)

// A spelling is a cell as the file has it, which [csv.Reader] does not tell.
type spelling struct {
	// value has the blanks at its start too.
	value  string
	quoted bool
	// sound is false if the quotes are not those of RFC 4180.
	sound bool
}

// spell finds the cells that r has just read in the text of their row.
func (h *header) spell(r *csv.Reader, text string, cells []string) []spelling {
	var starts []int
	text, at := strings.TrimLeft(text, "\n"), 0
	for line := range strings.SplitAfterSeq(text, "\n") {
		starts, at = append(starts, at), at+len(line)
	}
	first, _ := r.FieldPos(0)
	spellings := make([]spelling, len(cells))
	for i, cell := range cells {
		line, column := r.FieldPos(i)
		at := starts[line-first] + column - 1
		if strings.HasPrefix(text[at:], `"`) {
			spellings[i] = spelling{cell, true, strings.HasPrefix(text[at:], `"`+strings.ReplaceAll(cell, `"`, `""`)+`"`)}
			continue
		}
		before := strings.TrimRightFunc(text[:at], func(r rune) bool { return r != h.separator && unicode.IsSpace(r) })
		spellings[i] = spelling{text[len(before):at] + cell, false, true}
	}
	return spellings
}

func (s spelling) padded() bool { return !s.quoted && s.value != trim(s.value) }

// exactly returns the value of an [Column.Exact] cell, and what had to be assumed about it.
func (h *header) exactly(row []spelling, at int) (value, doubt string) {
	cell, othersPadded := row[at], false
	for i, other := range row {
		othersPadded = othersPadded || i != at && other.padded()
	}
	switch {
	case clean(cell.value) == "":
		return "", ""
	case !cell.sound:
		return cell.value, "has a quote that is neither doubled nor at its end"
	case strings.Contains(cell.value, "\n"):
		return cell.value, "has a line end, which was read as a line feed"
	case cell.padded() && h.padded && h.told:
		return trim(cell.value), ""
	case cell.padded() && h.padded:
		h.told = true
		return trim(cell.value), "was read without the blanks around it, as are the later ones, since the table is padded; quotes keep them"
	case cell.padded() && othersPadded:
		return trim(cell.value), "was read without the blanks around it, since the row is padded; quotes keep them"
	case cell.padded():
		// PostgreSQL puts no quotes around such a value.
		return cell.value, "has blanks around it and no quotes; they were kept"
	case !cell.quoted && h.separator == '\t' && strings.Contains(cell.value, `\`):
		return cell.value, "has a backslash, which was not read as an escape"
	}
	return cell.value, ""
}
