package demo

import (
	"context"
	"fmt"
	"image"
	"strconv"
	"strings"

	"hatband/fedora"
	"hatband/internal/format/xmlout"
)

// Mapping is the entry of a file of mappings that opens what [Plant] writes.
const Mapping = `{model: "islandora:*", public: true}`

const bookTitle = "A Little Book of Hats"

// loadingOrder has the book's pages as a batch load met them, which is the order of their PIDs.
var loadingOrder = []int{4, 1, 7, 2, 6, 3, 5}

// foreignObject is an object as Islandora 7 writes it.
type foreignObject struct {
	pid, label, model string
	// links and facts are predicates, each followed by a PID or by a value.
	links, facts []string
	datastreams  []fedora.Datastream
}

// Plant writes a collection with a book and a postcard straight into Fedora, as
// Islandora would, and returns their PIDs.
func Plant(ctx context.Context, client *fedora.Client, namespace string) (pids []string, _ error) {
	collection, book, postcard := namespace+":hatters", namespace+":book", namespace+":postcard"
	inCollection := []string{"fedora:isMemberOfCollection", collection}
	texts := []string{bookTitle + "\n\nSix shapes, drawn and described."}
	pages := []*printed{titlePage(bookTitle, "Six shapes, drawn and described.")}
	for _, p := range plates {
		texts, pages = append(texts, p.title+"\n\n"+p.description), append(pages, p.page())
	}
	front := plates[1].draw()
	objects := []foreignObject{
		{pid: collection, label: "The hatters' library", model: "collectionCModel", datastreams: []fedora.Datastream{
			mods("The hatters' library", "Written into Fedora as Islandora would. Hatband shows it, and changes nothing in it.", ""),
		}},
		{pid: book, label: bookTitle, model: "bookCModel", links: inCollection, datastreams: []fedora.Datastream{
			mods(bookTitle, "Its pages were loaded out of order. Their sequence numbers put them right.", "Case 2, shelf 1"),
			datastream("PDF", "PDF", "application/pdf", pdfOf(pages)), thumbnail(pages[0].RGBA),
		}},
		{pid: postcard, label: "Postcard of a boater", model: "compoundCModel", links: inCollection, datastreams: []fedora.Datastream{
			mods("Postcard of a boater", "One card, with a picture of each side.", "Box 4"),
		}},
	}
	for loaded, number := range loadingOrder {
		objects = append(objects, foreignObject{
			pid: fmt.Sprint(namespace, ":", loaded+1), label: fmt.Sprintf("%04d", number), model: "pageCModel",
			links: []string{"fedora:isMemberOf", book, "islandora:isPageOf", book}, facts: []string{"islandora:isSequenceNumber", strconv.Itoa(number)},
			datastreams: append(scan(pages[number-1].RGBA),
				datastream("OCR", "OCR", "text/plain", []byte(texts[number-1])), datastream("HOCR", "HOCR", "text/html", pages[number-1].hOCR())),
		})
	}
	for i, side := range []string{"Front", "Back"} {
		objects = append(objects, foreignObject{
			pid: namespace + ":" + strings.ToLower(side), label: side, model: "sp_basic_image", links: []string{"fedora:isConstituentOf", postcard},
			facts:       []string{"islandora:isSequenceNumberOf" + strings.ReplaceAll(postcard, ":", "_"), strconv.Itoa(i + 1)},
			datastreams: scan([]image.Image{front, greeting("Wish you were here, in this.")}[i]),
		})
	}
	for _, o := range objects {
		if _, err := client.Ingest(ctx, o.stored(), ""); err != nil {
			return nil, fmt.Errorf("write %s into Fedora: %w", o.pid, err)
		}
		pids = append(pids, o.pid)
	}
	return pids, nil
}

func (o foreignObject) stored() *fedora.Object {
	var w xmlout.Writer
	w.Open("rdf:RDF", "xmlns:rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#", "xmlns:model", "info:fedora/fedora-system:def/model#",
		"xmlns:fedora", "info:fedora/fedora-system:def/relations-external#", "xmlns:islandora", "http://islandora.ca/ontology/relsext#")
	w.Open("rdf:Description", "rdf:about", "info:fedora/"+o.pid)
	w.Leaf("model:hasModel", "", "rdf:resource", "info:fedora/islandora:"+o.model)
	for i := 0; i < len(o.links); i += 2 {
		w.Leaf(o.links[i], "", "rdf:resource", "info:fedora/"+o.links[i+1])
	}
	for i := 0; i < len(o.facts); i += 2 {
		w.Leaf(o.facts[i], o.facts[i+1])
	}
	w.Close()
	w.Close()
	rels := datastream("RELS-EXT", "Relationships", "application/rdf+xml", w.Bytes())
	rels.ControlGroup = fedora.Inline
	return &fedora.Object{PID: o.pid, Label: o.label, Datastreams: append(o.datastreams, rels)}
}

func datastream(id, label, mimeType string, content []byte) fedora.Datastream {
	return fedora.Datastream{ID: id, Versionable: true, Versions: []fedora.Version{{Label: label, MIMEType: mimeType, Content: fedora.Bytes(content)}}}
}

func scan(picture image.Image) []fedora.Datastream {
	return []fedora.Datastream{datastream("OBJ", "OBJ Datastream", "image/jpeg", jpegOf(picture)), thumbnail(picture)}
}

func thumbnail(picture image.Image) fedora.Datastream {
	return datastream("TN", "Thumbnail", "image/jpeg", jpegOf(shrunk(picture)))
}

// mods has an author and a shelf mark only for what stands on a shelf.
func mods(title, abstract, shelfMark string) fedora.Datastream {
	var w xmlout.Writer
	within := func(outer, inner, text string) {
		w.Open(outer)
		w.Leaf(inner, text)
		w.Close()
	}
	w.Open("mods", "xmlns", "http://www.loc.gov/mods/v3")
	within("titleInfo", "title", title)
	w.Leaf("abstract", abstract)
	within("subject", "topic", "Hats")
	w.Leaf("accessCondition", "Apache-2.0, like the program that made it", "type", "use and reproduction")
	if shelfMark != "" {
		w.Open("name", "type", "corporate")
		w.Leaf("namePart", "The Hatband demo")
		within("role", "roleTerm", "author")
		w.Close()
		within("location", "shelfLocator", shelfMark)
	}
	w.Close()
	return datastream("MODS", "MODS Record", "application/xml", w.Bytes())
}
