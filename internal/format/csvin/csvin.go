// Package csvin reads a table as databases and spreadsheets export it: in any
// usual encoding, with any usual separator, below a title, among empty rows. It
// is a part of the service, not a library.
package csvin

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	// maxBytes bounds a file, which is held in memory.
	maxBytes = 64 << 20
	// maxAboveHeader bounds the rows in which the header is looked for.
	maxAboveHeader = 50
)

// A Column is one that the reader wants.
type Column struct {
	// Names are its possible headings, the usual one first. Case, blanks and
	// punctuation do not count.
	Names    []string
	Required bool
	// Exact keeps the blanks that belong to a value, as a password needs it.
	Exact bool
}

// A Table has the rows below the header that are not empty.
type Table struct {
	Rows []Row
	// AssumedAt is the first line that was taken for Windows-1252, or 0.
	AssumedAt int
}

// A Row has a value, or an error.
type Row struct {
	Line int
	// Err says that the row does not fit the header.
	Err error
	// Doubts say what had to be assumed about exact values. They do not quote them.
	Doubts []string
	values map[string]string
}

// Get returns the value under a column's first name, trimmed unless that is exact. SQL's NULL is empty.
func (r Row) Get(name string) string { return r.values[name] }

// Read reads a table. The encoding, which may be empty, is that of a file that is not Unicode.
func Read(r io.Reader, encoding string, columns []Column) (*Table, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if err != nil {
		return nil, err
	} else if len(data) > maxBytes {
		return nil, fmt.Errorf("it is larger than %d MiB", maxBytes>>20)
	}
	text, assumedAt, err := decode(data, encoding)
	if err != nil {
		return nil, err
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	text = endOfFile.ReplaceAllString(text, "")
	h, body, err := findHeader(text, columns)
	if err != nil {
		return nil, err
	}
	rows, err := h.rows(body)
	return &Table{Rows: rows, AssumedAt: assumedAt}, err
}

// endOfFile matches the mark of DOS, also where files were pasted together.
var endOfFile = regexp.MustCompile(`(?m)^\x1a+|\x1a+\s*\z`)

type header struct {
	line      int
	separator rune
	cells     []string
	// places has the index of each column that is there.
	places map[string]int
	exact  []string
	// padded says that blanks set off the columns, and told that a doubt has said so.
	padded, told bool
}

func newReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes = separator, -1, true
	// Among tabs, this would swallow an empty cell.
	r.TrimLeadingSpace = separator != '\t'
	return r
}

// findHeader takes the first line that has every required column, under some separator.
func findHeader(text string, columns []Column) (h header, body string, err error) {
	var lacking []string
	for _, c := range columns {
		if c.Required {
			lacking = append(lacking, c.Names[0])
		}
	}
	for number, seen := 1, 0; text != "" && seen < maxAboveHeader; number++ {
		var line string
		if line, text, _ = strings.Cut(text, "\n"); key(line) == "" {
			continue
		}
		seen++
		for _, separator := range ",;\t|" {
			cells, _ := newReader(line, separator).Read()
			h = header{line: number, separator: separator, cells: cells}
			h.padded = strings.Contains(line, " "+string(separator)) || strings.Contains(line, string(separator)+" ")
			missing, err := h.place(columns)
			if len(missing) == 0 {
				return h, text, err
			} else if len(missing) < len(lacking) {
				lacking = missing
			}
		}
	}
	return h, "", fmt.Errorf("no header row has the column %s", strings.Join(lacking, " and the column "))
}

func (h *header) place(columns []Column) (missing []string, err error) {
	keys := make([]string, len(h.cells))
	for i, cell := range h.cells {
		keys[i] = key(cell)
	}
	h.places = map[string]int{}
	for _, c := range columns {
		at := -1
		for i := 0; i < len(c.Names) && at < 0; i++ {
			at = slices.Index(keys, key(c.Names[i]))
		}
		switch {
		case at >= 0 && slices.Contains(keys[at+1:], keys[at]):
			err = fmt.Errorf("line %d has the column %s twice", h.line, c.Names[0])
		case at >= 0:
			if h.places[c.Names[0]] = at; c.Exact {
				h.exact = append(h.exact, c.Names[0])
			}
		case c.Required:
			missing = append(missing, c.Names[0])
		}
	}
	return missing, err
}

func key(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// decoration matches a rule or a fence, a comment, and the count with which psql and SQL*Plus end.
var decoration = regexp.MustCompile("^([-+=` ]*|" + `#.*|\(\d+ \pL+\)|\d+ rows selected\.?)$`)

func (h *header) rows(body string) (rows []Row, err error) {
	r := newReader(body, h.separator)
	for {
		start := r.InputOffset()
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, fmt.Errorf("below line %d: %w", h.line, err)
		}
		line, _ := r.FieldPos(0)
		spellings := h.spell(r, body[start:r.InputOffset()], cells)
		for i := range cells {
			cells[i] = clean(cells[i])
		}
		filled := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return strings.Trim(cell, "-") == "" })
		isHeader := slices.EqualFunc(cells, h.cells, func(a, b string) bool { return key(a) == key(b) })
		if len(filled) > 0 && !isHeader && (len(filled) > 1 || !decoration.MatchString(cells[0]) || cells[0] == "") {
			rows = append(rows, h.row(h.line+line, cells, spellings))
		}
	}
}

func (h *header) row(line int, cells []string, spellings []spelling) Row {
	row := Row{Line: line, values: map[string]string{}}
	for name, at := range h.places {
		if at < len(cells) {
			row.values[name] = cells[at]
		}
	}
	for _, name := range h.exact {
		if at := h.places[name]; at < len(cells) {
			var doubt string
			if row.values[name], doubt = h.exactly(spellings, at); doubt != "" {
				row.Doubts = append(row.Doubts, "the "+name+" "+doubt)
			}
		}
	}
	if len(cells) > len(h.cells) && strings.Join(cells[len(h.cells):], "") != "" {
		row.Err = fmt.Errorf("it has %d cells and the header %d: a value with %q in it needs quotes", len(cells), len(h.cells), h.separator)
	}
	// A quote that is never closed takes the following rows for its value.
	for _, cell := range cells {
		if _, rest, ok := strings.Cut(cell, "\n"); ok && strings.Count(rest, string(h.separator)) >= max(len(h.cells)-1, 1) {
			row.Err = errors.New("a quote is not closed, so that the following rows are lost")
		}
	}
	return row
}

func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == 0 || r == '\ufeff' || r == '\u200b' })
}

func clean(cell string) string {
	cell = trim(cell)
	if slices.Contains([]string{`\N`, "NULL", "(null)", "[NULL]", "<null>"}, cell) {
		return ""
	}
	return cell
}
