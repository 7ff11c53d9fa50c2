package store

import (
	"testing"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
)

// FuzzDecode covers the readers of a RELS-EXT, which anyone may have written directly in Fedora.
func FuzzDecode(f *testing.F) {
	c := &Commit{id: "C"}
	pin := model.Pin{Object: "test:1", Datastream: "d", Date: time.UnixMilli(1), SHA256: "ab"}
	c.ID, c.Kind, c.Latest = pin.Object, model.Item, model.Version{Number: 1, Date: pin.Date}
	c.Parts, c.Components = model.Parts{{Role: model.Record, Name: "r", Pin: pin}}, []model.Component{{ID: "test:2", Pin: pin}}
	c.Members = []model.Link{{ID: "test:3", Kind: model.Item}}
	doc, err := c.encode()
	if err != nil {
		f.Fatal(err)
	}
	f.Add(doc)
	f.Fuzz(func(t *testing.T, doc []byte) {
		_, commitErr := decodeCommit(c.ID, fedora.Profile{}, doc)
		_, componentErr := decodeComponent(pin, doc)
		for _, err := range []error{commitErr, componentErr} {
			if err != nil && model.CodeOf(err) != model.ErrIntegrity {
				t.Errorf("not reported as damage: %v", err)
			}
		}
	})
}
