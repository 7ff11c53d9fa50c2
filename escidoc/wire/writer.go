package wire

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/edge"
)

// writer builds one document in a dialect.
type writer struct {
	Dialect
	out xmlout.Writer
	// below is the path of Base, which a link that begins with a slash would otherwise lose.
	below string
	// modified is the root's last-modification-date, if it has one.
	modified time.Time
	root     string
	prefixes []string
	err      error
}

// write returns the document that build makes. Its root declares the prefixes
// that were used, and never a default namespace, which records would inherit.
func (d Dialect) write(modified time.Time, build func(*writer)) ([]byte, error) {
	w := &writer{Dialect: d, below: edge.Prefix(d.Base), modified: modified}
	build(w)
	if w.err != nil {
		return nil, w.err
	}
	var declarations []byte
	for _, prefix := range w.prefixes {
		declarations = append(declarations, " xmlns:"+prefix+`="`+d.Vocabulary.namespaces[prefix]+`"`...)
	}
	doc, nameEnd := w.out.Bytes(), len("<")+len(w.root)
	return slices.Concat(doc[:nameEnd], declarations, doc[nameEnd:]), nil
}

func (w *writer) open(name string, attrs ...string) {
	if w.root == "" {
		w.root = name
		if !w.modified.IsZero() {
			attrs = slices.Concat(attrs, w.base(), []string{modifiedAttribute, FormatTime(w.modified)})
		}
	}
	w.use(name)
	for i := 0; i < len(attrs); i += 2 {
		w.use(attrs[i])
		if attrs[i] == "xlink:href" && w.below != "" && isPath(attrs[i+1]) {
			attrs = slices.Clone(attrs)
			attrs[i+1] = w.below + attrs[i+1]
		}
	}
	w.out.Open(name, attrs...)
}

func isPath(link string) bool { return strings.HasPrefix(link, "/") && !strings.HasPrefix(link, "//") }

func (w *writer) use(name string) {
	if prefix, _, ok := strings.Cut(name, ":"); ok && prefix != "xml" && !slices.Contains(w.prefixes, prefix) {
		w.prefixes = append(w.prefixes, prefix)
	}
}

func (w *writer) close() { w.out.Close() }

func (w *writer) empty(name string, attrs ...string) {
	w.open(name, attrs...)
	w.close()
}

func (w *writer) leaf(name, text string, attrs ...string) {
	w.open(name, attrs...)
	w.characters(text)
	w.close()
}

func (w *writer) optional(name, text string) {
	if text != "" {
		w.leaf(name, text)
	}
}

func (w *writer) date(name string, t time.Time) { w.leaf(name, FormatTime(t)) }

func (w *writer) base() []string {
	if w.Links == ObjIDs {
		return nil
	}
	return []string{"xml:base", w.Base}
}

// xlink is the attributes of a link to bytes, which every dialect has.
func xlink(title, href string) []string {
	return []string{"xlink:type", "simple", "xlink:title", title, "xlink:href", href}
}

// section is the attributes of a sub-resource that has a path but no id.
func (w *writer) section(title, path string) []string {
	if w.Links == ObjIDs {
		return nil
	}
	return xlink(title, path)
}

// identity is the attributes of a resource, or of a reference to one.
func (w *writer) identity(id, title, path string) []string {
	if w.Links == ObjIDs {
		return []string{"objid", id}
	}
	return xlink(cmp.Or(title, id), path)
}

func (w *writer) reference(ref model.Ref, title string) []string {
	return w.identity(ref.String(), title, objectPath(ref))
}

// link writes a reference to an object, of the given kind unless it says another.
func (w *writer) link(name string, kind model.Kind, l model.Link, attrs ...string) {
	w.empty(name, append(attrs, w.reference(model.Ref{Kind: cmp.Or(l.Kind, kind), ID: l.ID}, l.Title)...)...)
}

func (w *writer) account(name string, l model.Link) {
	w.empty(name, w.identity(l.ID, l.Title, accountPath(l.ID))...)
}

// with adds an attribute, unless its value is empty.
func with(attrs []string, name, value string) []string {
	if value == "" {
		return attrs
	}
	return append(attrs, name, value)
}

func markInherited(attrs []string, inherited bool) []string {
	if !inherited {
		return attrs
	}
	return append(attrs, "inherited", "true")
}
