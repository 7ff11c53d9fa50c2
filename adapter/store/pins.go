package store

import (
	"cmp"
	"strconv"

	"hatband/adapter/model"
	"hatband/fedora"
)

func pinFields(p model.Pin) []string {
	return []string{"datastream", p.Datastream, "date", formatDate(p.Date), "sha256", p.SHA256, "inline", marker(p.Inline)}
}

func (f fields) pin(object string) model.Pin {
	if f["datastream"] == "" {
		return model.Pin{}
	}
	return model.Pin{
		Object: object, Datastream: f["datastream"], Date: parseDate(f["date"]), SHA256: f["sha256"], Inline: f["inline"] != "",
	}
}

// shown stands in an outline for Data that is yet to be read.
var shown = []byte{}

func encodeParts(w *tripleWriter, parts model.Parts) {
	for i, p := range parts {
		pairs := []string{
			"n", place(i), "role", string(p.Role), "name", p.Name, "title", p.Title, "type", p.Type, "schema", p.Schema,
			"mime-type", p.MIMEType, "storage", string(p.Storage), "location", p.Location,
			"size", strconv.FormatInt(p.Size, 10), "shown", marker(p.Data != nil),
			"identifier", p.Identifier, "purpose", string(p.Purpose), "of", p.Of,
			"verified-algorithm", p.Verified.Algorithm, "verified", p.Verified.Value,
		}
		if p.Checksum != ownChecksum(p.Pin) {
			pairs = append(pairs, "algorithm", p.Checksum.Algorithm, "checksum", cmp.Or(p.Checksum.Value, noChecksum))
		}
		w.fields(hbPart, append(pairs, pinFields(p.Pin)...)...)
	}
}

func decodeParts(r *tripleReader, object string) model.Parts {
	var parts model.Parts
	for _, f := range r.fields(hbPart) {
		p := model.Part{
			Role: model.Role(f["role"]), Name: f["name"], Title: f["title"], Type: f["type"], Schema: f["schema"],
			MIMEType: f["mime-type"], Storage: model.Storage(f["storage"]), Location: f["location"],
			Size: f.number("size"), Pin: f.pin(object),
			Identifier: f["identifier"], Purpose: model.Purpose(f["purpose"]), Of: f["of"],
			Verified: model.Checksum{Algorithm: f["verified-algorithm"], Value: f["verified"]},
		}
		switch f["checksum"] {
		case "":
			p.Checksum = ownChecksum(p.Pin)
		case noChecksum:
		default:
			p.Checksum = model.Checksum{Algorithm: f["algorithm"], Value: f["checksum"]}
		}
		if f["shown"] != "" {
			p.Data = shown
		}
		parts = append(parts, p)
	}
	return parts
}

// noChecksum marks a file for which eSciDoc showed none.
const noChecksum = "none"

func ownChecksum(p model.Pin) model.Checksum {
	if p.SHA256 == "" || p.Inline {
		return model.Checksum{}
	}
	return model.Checksum{Algorithm: fedora.SHA256, Value: p.SHA256}
}
