package rdf

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

var (
	canonicalText  = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#xD;")
	canonicalValue = strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\t", "&#x9;", "\n", "&#xA;", "\r", "&#xD;")
)

// canonicalContent returns what is inside e as Exclusive XML Canonicalization
// with comments spells it, which is the value of an XML literal.
func canonicalContent(e *xmlin.Element) (string, error) {
	d := xmlin.NewDecoder(bytes.NewReader(e.Standalone()), xmlin.Stored())
	if _, err := d.Root(); err != nil {
		return "", err
	}
	c := canonicalizer{decoder: d, declared: make(map[string]string)}
	err := c.content()
	return c.out.String(), err
}

type canonicalizer struct {
	decoder  *xmlin.Decoder
	out      strings.Builder
	declared map[string]string // by the open elements in out
}

func (c *canonicalizer) content() error {
	for {
		t, err := c.decoder.Next()
		if err != nil || t.Kind == xmlin.EndElement {
			return err
		}
		switch t.Kind {
		case xmlin.StartElement:
			if err := c.element(t.Element); err != nil {
				return err
			}
		case xmlin.CharData:
			c.out.WriteString(canonicalText.Replace(string(t.Data)))
		case xmlin.Comment:
			c.out.WriteString("<!--" + string(t.Data) + "-->")
		case xmlin.ProcInst:
			instruction := string(t.Data)
			if i := strings.IndexAny(instruction, " \t\n"); i >= 0 {
				data := strings.TrimLeft(instruction[i:], " \t\n")
				instruction = instruction[:i] + " "[:min(1, len(data))] + data
			}
			c.out.WriteString("<?" + instruction + "?>")
		}
	}
}

func (c *canonicalizer) element(e *xmlin.Element) error {
	c.out.WriteString("<" + qualified(e.Prefix, e.Local))
	shadowed := c.declare(e)
	slices.SortFunc(e.Attrs, func(a, b xmlin.Attr) int {
		return cmp.Or(strings.Compare(a.Space, b.Space), strings.Compare(a.Local, b.Local))
	})
	for _, a := range e.Attrs {
		c.attribute(qualified(a.Prefix, a.Local), a.Value)
	}
	c.out.WriteString(">")
	err := c.content()
	c.out.WriteString("</" + qualified(e.Prefix, e.Local) + ">")
	maps.Copy(c.declared, shadowed)
	return err
}

// declare writes the declarations that e's names lack, and returns what those
// prefixes meant before.
func (c *canonicalizer) declare(e *xmlin.Element) map[string]string {
	used := map[string]string{e.Prefix: e.Space}
	for _, a := range e.Attrs {
		if a.Prefix != "" {
			used[a.Prefix] = a.Space
		}
	}
	shadowed := make(map[string]string)
	for _, prefix := range slices.Sorted(maps.Keys(used)) {
		if space := used[prefix]; prefix != "xml" && c.declared[prefix] != space {
			shadowed[prefix], c.declared[prefix] = c.declared[prefix], space
			c.attribute(strings.TrimSuffix("xmlns:"+prefix, ":"), space)
		}
	}
	return shadowed
}

func (c *canonicalizer) attribute(name, value string) {
	c.out.WriteString(" " + name + `="` + canonicalValue.Replace(value) + `"`)
}
