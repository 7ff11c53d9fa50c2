package store

import (
	"strconv"

	"hatband/adapter/model"
)

// Our predicates for what eSciDoc's layout has no place for.
const (
	hbIdentifier = nsHatband + "identifier"
	hbAltID      = nsHatband + "alternative-id"
	hbGroup      = nsHatband + "group"
	hbBitstream  = nsHatband + "bitstream"
	hbPlace      = nsHatband + "place"
	hbShares     = nsHatband + "shares"
)

func encodeGroups(w *tripleWriter, o *model.Object) {
	w.fields(hbIdentifier, "value", o.Identifier)
	for i, id := range o.AltIDs {
		w.fields(hbAltID, "n", place(i), "type", id.Type, "value", id.Value)
	}
	for i, g := range o.Groups {
		w.fields(hbGroup, "n", place(i), "id", g.ID, "title", g.Title)
	}
}

func decodeGroups(r *tripleReader, o *model.Object) {
	o.Identifier = parseFields(r.text(hbIdentifier))["value"]
	for _, f := range r.fields(hbAltID) {
		o.AltIDs = append(o.AltIDs, model.AltID{Type: f["type"], Value: f["value"]})
	}
	for _, f := range r.fields(hbGroup) {
		o.Groups = append(o.Groups, model.Group{ID: f["id"], Title: f["title"]})
	}
}

func encodeBitstreams(w *tripleWriter, k *model.Component) {
	w.fields(hbIdentifier, "value", k.Identifier)
	if k.Place != (model.Place{}) {
		w.fields(hbPlace, "order", strconv.Itoa(k.Order), "type", k.Type, "relation", k.Relation)
	}
	for i, b := range k.Bitstreams {
		w.fields(hbBitstream, "n", place(i), "id", b.ID, "mime-type", b.MIMEType, "record", b.Record,
			"offset", strconv.FormatInt(b.Offset, 10), "length", strconv.FormatInt(b.Length, 10))
	}
	for i, name := range k.Shares {
		w.fields(hbShares, "n", place(i), "name", name)
	}
}

func decodeBitstreams(r *tripleReader, k *model.Component) {
	k.Identifier = parseFields(r.text(hbIdentifier))["value"]
	for _, f := range r.fields(hbPlace) {
		k.Place = model.Place{Order: int(f.number("order")), Type: f["type"], Relation: f["relation"]}
	}
	for _, f := range r.fields(hbBitstream) {
		k.Bitstreams = append(k.Bitstreams, model.Bitstream{
			ID: f["id"], MIMEType: f["mime-type"], Record: f["record"], Offset: f.number("offset"), Length: f.number("length"),
		})
	}
	for _, f := range r.fields(hbShares) {
		k.Shares = append(k.Shares, f["name"])
	}
}
