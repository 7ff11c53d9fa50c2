package oai

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"

	"hatband/adapter/harvest"
	"hatband/internal/format/xmlin"
)

// An idSet counts how often each value of MODS's ID attribute has been met in one answer.
type idSet map[string]int

// attribute captures a name, and a value with its quotes.
var attribute = regexp.MustCompile(`([^\s=]+)\s*=\s*("[^"]*"|'[^']*')`)

// keepApart numbers those IDs of a record that an earlier one has, and its links to them. Records
// from one template all have the same, and XML Schema allows each only once in a whole answer.
func (taken idSet) keepApart(record []byte) []byte {
	if !bytes.Contains(record, []byte("ID")) {
		return record
	}
	root, err := xmlin.ParseBytes(record)
	if err != nil {
		return record
	}
	elements, suffixes := slices.AppendSeq([]*xmlin.Element{root}, root.Descendants()), make(map[string]string)
	for _, e := range elements {
		id, has := e.LookupAttr("", "ID")
		if _, met := suffixes[id]; !has || met || e.Space != harvest.MODS {
			continue
		}
		suffix := ""
		for taken[id+suffix] > 0 {
			taken[id]++
			suffix = "-" + strconv.Itoa(taken[id])
		}
		suffixes[id], taken[id+suffix] = suffix, 1
	}
	var edited []byte
	source, from := root.Source(), 0
	for _, e := range elements {
		tag := e.Span()
		for _, at := range attribute.FindAllSubmatchIndex(source[tag.Start:tag.Open], -1) {
			name, end := source[tag.Start+at[2]:tag.Start+at[3]], tag.Start+at[5]-1
			id, isLink := bytes.CutPrefix(source[tag.Start+at[4]+1:end], []byte("#"))
			if isLink && bytes.HasSuffix(name, []byte("href")) || string(name) == "ID" || string(name) == "IDREF" {
				edited, from = append(append(edited, source[from:end]...), suffixes[string(id)]...), end
			}
		}
	}
	return append(edited, source[from:]...)
}
