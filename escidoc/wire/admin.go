package wire

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// Messages writes an answer of the admin handler.
func (d Dialect) Messages(messages ...string) ([]byte, error) {
	return d.result(time.Time{}, func(w *writer) {
		for _, m := range messages {
			w.leaf("message", m)
		}
	})
}

// Created is the message for an example that has been loaded, which clients take apart.
func Created(o *model.Object) string { return "created " + spellings[o.Kind].noun + ": " + o.ID }

// ReadIDs reads a param that names objects, and needs no date.
func (d Dialect) ReadIDs(root *xmlin.Element) (ids []string, _ error) {
	if err := d.checkParam(root, leaf("id", anyText).many()); err != nil {
		return nil, err
	}
	r := reader{Dialect: d}
	for _, e := range root.All(d.match("id")) {
		ids = append(ids, r.required(e))
	}
	return ids, r.err
}

// Namespaces has those of the main documents, by their keys in the repository's information.
func Namespaces() map[string]string {
	all := map[string]string{"user-account": schemas + "useraccount/0.7"}
	for _, kind := range []model.Kind{model.Item, model.Container, model.Context, model.OrganizationalUnit} {
		all[spellings[kind].noun], _ = Current.resolve(spellings[kind].element())
	}
	return all
}

// JavaProperties writes the form that java.util.Properties loads. It insists on the DOCTYPE, and fetches nothing for it.
func JavaProperties(properties map[string]string) []byte {
	var w xmlout.Writer
	w.Open("properties")
	for _, key := range slices.Sorted(maps.Keys(properties)) {
		w.Leaf("entry", properties[key], "key", key)
	}
	w.Close()
	return append([]byte(`<!DOCTYPE properties SYSTEM "http://java.sun.com/dtd/properties.dtd">`+"\n"), w.Bytes()...)
}

// An Index is a database of the search service.
type Index struct {
	Name  string
	Kinds []model.Kind
	// Released says that it has the latest release of an object, and not its latest version.
	Released bool
}

// IndexConfiguration writes which indexes hold each kind of object.
func IndexConfiguration(indexes []Index) []byte {
	var w xmlout.Writer
	w.Open("index-configuration", "xmlns", schemas+"index-configuration/0.1")
	for _, kind := range slices.Sorted(maps.Keys(spellings)) {
		w.Open("resource")
		w.Leaf("resource-name", core+"resources/"+string(kind))
		for _, index := range indexes {
			if slices.Contains(index.Kinds, kind) {
				w.Open("index")
				w.Leaf("index-name", index.Name)
				w.Leaf("index-asynchronous", "false") // A write is indexed before it is answered.
				w.Leaf("index-released-version", strconv.FormatBool(index.Released))
				w.Close()
			}
		}
		w.Close()
	}
	w.Close()
	return w.Bytes()
}
