package soap

import (
	"strings"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// MapSpace is the namespace of the type Map, as which Axis sends a HashMap.
const MapSpace = "http://xml.apache.org/xml-soap"

// References let a small message stand for a huge one, or for an endless one.
// A call may expand to this many values, and to twice its text plus this slack.
const (
	maxValues = 10_000
	textSlack = 1 << 20
)

// Call is an rpc/encoded request.
type Call struct {
	Operation string
	Arguments []Argument
}

// Argument is a string or a map from strings to lists of them. A null is the
// empty string.
type Argument struct {
	Name, Text string
	// Map is nil unless the argument is a map.
	Map map[string][]string
}

// CallIn reads a message's Body as an rpc/encoded call.
func CallIn(body *xmlin.Element) (Call, error) {
	operation := serializationRoot(body)
	if operation == nil {
		return Call{}, Faultf(Client, "the Body names no operation")
	}
	g, err := newGraph(body)
	if err != nil {
		return Call{}, err
	}
	call := Call{Operation: operation.Local}
	for _, accessor := range operation.Children {
		argument, err := g.argument(accessor)
		if err != nil {
			return Call{}, err
		}
		call.Arguments = append(call.Arguments, argument)
	}
	return call, nil
}

// serializationRoot finds the operation among the values that it refers to.
func serializationRoot(body *xmlin.Element) *xmlin.Element {
	for _, e := range body.Children {
		if root := e.Attr(EncodingSpace, "root"); isTrue(root) || root == "" && e.Attr("", "id") == "" {
			return e
		}
	}
	return nil
}

// graph follows the references in a body, and counts what is left to spend.
type graph struct {
	byID         map[string]*xmlin.Element
	values, text int
}

func newGraph(body *xmlin.Element) (*graph, error) {
	g := &graph{byID: map[string]*xmlin.Element{}, values: maxValues, text: 2*len(body.Text()) + textSlack}
	for e := range body.Descendants() {
		id := e.Attr("", "id")
		if g.byID[id] != nil {
			return nil, Faultf(Client, "line %d: the id %.80q is given twice", e.Line, id)
		} else if id != "" {
			g.byID[id] = e
		}
	}
	return g, nil
}

// value returns the element that holds an accessor's value: nil for a null.
func (g *graph) value(e *xmlin.Element) (*xmlin.Element, error) {
	for {
		if g.values--; g.values < 0 {
			return nil, Faultf(Client, "the call has more than %d values, or a reference leads back to itself", maxValues)
		}
		href, refers := e.LookupAttr("", "href")
		if !refers {
			break
		}
		id, local := strings.CutPrefix(href, "#")
		if !local || g.byID[id] == nil {
			return nil, Faultf(Client, "line %d: the reference %.200q leads to nothing in the Body", e.Line, href)
		}
		e = g.byID[id]
	}
	// The drafts of XML Schema had other namespaces, and said null.
	if isTrue(e.Attr(xmlin.Any, "nil")) || isTrue(e.Attr(xmlin.Any, "null")) {
		return nil, nil
	}
	return e, nil
}

func (g *graph) argument(accessor *xmlin.Element) (Argument, error) {
	a := Argument{Name: accessor.Local}
	e, err := g.value(accessor)
	switch {
	case err != nil:
	case typeOf(e) == "Map", e.Child(xmlin.Any, "item") != nil && e.Children[0].Child(xmlin.Any, "key") != nil:
		a.Map, err = g.mapOf(e)
	default:
		a.Text, err = g.textOf(e)
	}
	return a, err
}

// typeOf returns the local name of the type that an element claims.
func typeOf(e *xmlin.Element) string {
	name := e.Attr(xmlin.Any, "type")
	return name[strings.IndexByte(name, ':')+1:]
}

func (g *graph) textOf(e *xmlin.Element) (string, error) {
	if len(e.Elements()) > 0 {
		return "", Faultf(Client, "line %d: <%.80s> holds elements, but must be a string; escape a document as text", e.Line, e.Local)
	}
	text := e.Text()
	if g.text -= len(text); g.text < 0 {
		return "", Faultf(Client, "the call's references repeat too much text")
	}
	return text, nil
}

func (g *graph) stringAt(accessor *xmlin.Element) (string, error) {
	e, err := g.value(accessor)
	if err != nil {
		return "", err
	}
	return g.textOf(e)
}

func (g *graph) mapOf(e *xmlin.Element) (map[string][]string, error) {
	entries := map[string][]string{}
	for _, accessor := range e.Children {
		item, err := g.value(accessor)
		if err != nil {
			return nil, err
		}
		if item.Child(xmlin.Any, "key") == nil {
			return nil, Faultf(Client, "line %d: an item of a Map has no key", accessor.Line)
		}
		key, err := g.stringAt(item.Child(xmlin.Any, "key"))
		if err != nil {
			return nil, err
		}
		values, err := g.stringsAt(item.Child(xmlin.Any, "value"))
		if err != nil {
			return nil, err
		}
		if len(values) > 0 {
			entries[key] = append(entries[key], values...)
		}
	}
	return entries, nil
}

// stringsAt reads one string, or an array without its nulls.
func (g *graph) stringsAt(accessor *xmlin.Element) ([]string, error) {
	e, err := g.value(accessor)
	if err != nil || e == nil {
		return nil, err
	}
	if _, array := e.LookupAttr(EncodingSpace, "arrayType"); !array && len(e.Children) == 0 {
		text, err := g.textOf(e)
		return []string{text}, err
	}
	var all []string
	for _, accessor := range e.Children {
		member, err := g.value(accessor)
		if err != nil {
			return nil, err
		} else if member == nil {
			continue
		}
		text, err := g.textOf(member)
		if err != nil {
			return nil, err
		}
		all = append(all, text)
	}
	return all, nil
}

// Response returns the answer of an rpc/encoded operation whose result is a
// string, or nothing if it is nil. The names must not come from a user.
func Response(namespace, operation string, result []byte) []byte {
	return envelope(func(w *xmlout.Writer) {
		w.Open("ns1:"+operation+"Response", "soapenv:encodingStyle", EncodingSpace, "xmlns:ns1", namespace)
		if result != nil {
			w.Leaf(operation+"Return", string(result), "xsi:type", "xsd:string")
		}
		w.Close()
	})
}
