package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
)

const maxNeighbours = 16

// The picture has a column for what points to the object, one for the object,
// and one for what it points to.
const (
	nodeWidth   = 230
	nodeHeight  = 52
	rowHeight   = 68
	columnWidth = 390
	// labelRoom is the straight end of an arc, on which its predicate stands.
	labelRoom = 112
)

type node struct {
	adapter.Neighbour
	X, Y int
	// Arc is an SVG path, and LabelX the middle of its predicate.
	Arc    string
	LabelX int
	Href   string
	Type   string
}

func (n node) Label() string    { return shorten(n.Link.Label(), 26) }
func (n node) Caption() string  { return shorten(n.Type+" · "+n.ID, 34) }
func (n node) Relation() string { return shorten(localName(n.Predicate), 19) }

type connectionsPage struct {
	heading
	Width, Height int
	Centre        node
	In, Out       []node
	More          bool
	Protocols     []protocolLink
}

func connections(v *visit) (err error) {
	var p connectionsPage
	if p.heading, err = v.heading("connections"); err != nil {
		return err
	}
	around, err := v.repo.Neighbours(v.ctx, v.caller, v.ref(""), maxNeighbours)
	if err != nil {
		return err
	}
	around.Out = slices.DeleteFunc(around.Out, func(n adapter.Neighbour) bool { return n.Kind == access.Component && p.Component(n.ID) == nil })
	p.draw(v, around)
	p.Protocols = protocolLinks(p.Object, p.Ref)
	return v.show("connections", "Connections of "+p.Label(), p, nil)
}

func (p *connectionsPage) draw(v *visit, around adapter.Neighbourhood) {
	p.More, p.Height = around.More, max(len(around.In), len(around.Out), 1)*rowHeight
	p.Centre = node{Y: (p.Height - nodeHeight) / 2}
	p.Centre.Link, p.Centre.Type = p.Link(), typeName(p.Object)
	if len(around.In) > 0 {
		p.Centre.X = columnWidth
	}
	if p.Width = p.Centre.X + nodeWidth; len(around.Out) > 0 {
		p.Width += columnWidth
	}
	middle := p.Height / 2
	place := func(n adapter.Neighbour, x, row, rows int) (node, int) {
		y := middle + (2*row+1-rows)*rowHeight/2
		href, sort := objectPath(n.ID, "connections"), kindName(n.Kind)
		if n.Kind == access.Component {
			href = objectPath(p.Ref) + "#files"
		} else if o, err := v.repo.Retrieve(v.ctx, v.caller, model.Ref{ID: n.ID}); err == nil {
			sort = typeName(o)
		}
		return node{Neighbour: n, X: x, Y: y - nodeHeight/2, Href: v.prefix + href, Type: sort}, y
	}
	for row, neighbour := range around.In {
		n, y := place(neighbour, 0, row, len(around.In))
		bend := nodeWidth + labelRoom
		n.Arc, n.LabelX = fmt.Sprintf("M%d %dH%d%sH%d", nodeWidth, y, bend, curve(bend, y, p.Centre.X-10, middle), p.Centre.X), bend-labelRoom/2
		p.In = append(p.In, n)
	}
	for row, neighbour := range around.Out {
		n, y := place(neighbour, p.Centre.X+columnWidth, row, len(around.Out))
		start := p.Centre.X + nodeWidth
		n.Arc, n.LabelX = fmt.Sprintf("M%d %d%sH%d", start, middle, curve(start, middle, n.X-labelRoom, y), n.X), n.X-labelRoom/2-4
		p.Out = append(p.Out, n)
	}
}

func curve(x1, y1, x2, y2 int) string {
	return fmt.Sprintf("C%[1]d %[2]d %[1]d %[3]d %[4]d %[3]d", (x1+x2)/2, y1, y2, x2)
}

func localName(iri string) string { return iri[strings.LastIndexAny(iri, "/#")+1:] }

type protocolLink struct{ Protocol, Path, Note string }

var eSciDocRoots = map[model.Kind]string{
	model.Item: "/ir/item", model.Container: "/ir/container", model.Context: "/ir/context",
	model.ContentModel: "/cmm/content-model", model.OrganizationalUnit: "/oum/organizational-unit",
	model.ContentRelation: "/ir/content-relation",
}

func protocolLinks(o *model.Object, ref string) []protocolLink {
	links := []protocolLink{{"eSciDoc", pathOf(eSciDocRoots[o.Kind], ref), "XML"}}
	if o.Kind == model.Item {
		entity := pathOf("/scape/entity", cmp.Or(o.Identifier, o.ID))
		if ref != o.ID {
			entity += fmt.Sprint("/", o.Version.Number)
		}
		links = append(links, protocolLink{"SCAPE", entity, "METS"})
	}
	if o.Kind.Deposited() {
		links = append(links, protocolLink{"Trident", pathOf("/trident/items", o.ID), "METS, of the newest version"})
	}
	return append(links, protocolLink{"Fedora", pathOf("/fedora/objects", o.ID), "needs a login of Fedora's own"})
}
