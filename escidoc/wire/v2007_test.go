package wire_test

import (
	"testing"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlin"
)

var of2007 = wire.Dialect{Vocabulary: wire.Of2007, Base: "http://example.org"}

// update2007 takes a document through all that an update does to it.
func update2007(doc []byte, o *model.Object) error {
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		return model.Errorf(wire.ErrCorrupted, "%w", err)
	}
	s, err := of2007.ReadObject(model.Item, root)
	if err != nil {
		return err
	}
	if err := of2007.Admit(root, o, ""); err != nil {
		return err
	}
	content := o.Clone()
	return s.Apply(&content)
}

func FuzzUpdate2007(f *testing.F) {
	o := sample(model.Item)
	doc := written(f, of2007, o)
	if err := update2007(doc, o); err != nil {
		f.Fatalf("an item cannot be sent back: %v", err)
	}
	f.Add(doc)
	f.Fuzz(func(t *testing.T, doc []byte) {
		if err := update2007(doc, o); err != nil && model.CodeOf(err) == model.ErrInternal {
			t.Fatalf("%v has no code", err)
		}
	})
}
